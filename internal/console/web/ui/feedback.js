// Tells the user how an action went.

import { h } from '../lib/dom.js';
import { notice } from './parts.js';

/** @import { Fault } from '../lib/types.js' */

const TOAST_TIME = 6000;

/** @param {Fault[]} faults */
export const faultList = (faults) => h('ul', { class: 'faults' }, faults.map(({ file, line, element, cause }) => {
  const where = [file?.split(/[/\\]/).pop(), line && `line ${line}`, element].filter(Boolean).join(', ');
  return h('li', {}, cause, where && h('small', {}, where));
}));

/** @param {unknown} error */
export function problemView(error) {
  const { message, faults } = /** @type {Error & { faults?: Fault[] }} */ (error);
  if (faults?.length) return notice('bad', 'Nothing was changed, because of this', faultList(faults));
  return notice('bad', 'That did not work', h('p', {}, message));
}

/**
 * @param {string} text
 * @param {'good' | 'bad'} [tone]
 */
export function toast(text, tone = 'good') {
  const shelf = document.querySelector('.toasts') ?? document.body.appendChild(h('div', { class: 'toasts' }));
  const item = h('div', { class: `toast ${tone}`, role: 'alert' }, text);
  shelf.querySelector('.good')?.remove();
  shelf.append(item);
  setTimeout(() => item.remove(), tone === 'bad' ? 3 * TOAST_TIME : TOAST_TIME);
}

/**
 * A button that does one thing, once at a time, and says if that failed.
 * @param {string} label
 * @param {() => unknown} act
 * @param {import('../lib/dom.js').Attributes} [attributes]
 */
export function actionButton(label, act, attributes) {
  const onclick = async () => {
    if (button.ariaDisabled === 'true') return;
    button.ariaDisabled = 'true';
    try {
      await act();
    } catch (error) {
      toast(/** @type {Error} */ (error).message, 'bad');
    }
    button.ariaDisabled = null;
  };
  const button = h('button', { type: 'button', 'data-key': label, onclick, ...attributes }, label);
  return button;
}
