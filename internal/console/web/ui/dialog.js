// Modal dialogs. The browser keeps the focus inside, and gives it back.

import { h, uniqueId } from '../lib/dom.js';
import { form } from './form.js';
import { iconButton } from './parts.js';

/** @import { Child } from '../lib/dom.js' */

/**
 * @param {string} title
 * @param {Child} body
 */
export function dialog(title, body, kind = '') {
  const id = uniqueId();
  const close = () => element.close();
  const element = h('dialog', { class: kind, 'aria-labelledby': id, onclose: () => element.remove() },
    h('h2', { id }, title), body, iconButton('Close', close, 'close'));
  addEventListener('hashchange', close, { once: true });
  document.body.append(element);
  element.showModal();
  return element;
}

/**
 * A dialog with a form, which closes once submit has succeeded.
 * @param {string} title
 * @param {Child} body
 * @param {string} verb
 * @param {() => unknown} submit
 * @param {'primary' | 'danger'} [weight]
 */
export function ask(title, body, verb, submit, weight = 'primary') {
  const done = async () => {
    await submit();
    element.close();
  };
  const element = dialog(title, form(done, body, [
    h('button', { type: 'button', onclick: () => element.close() }, 'Back'), h('button', { class: `primary ${weight}` }, verb),
  ]));
  return element;
}
