// Forms whose inputs write straight into a plain object.

import { h, swap, uniqueId } from '../lib/dom.js';
import { problemView } from './feedback.js';
import { icon, iconButton } from './parts.js';
import { markUnsaved, noteEdit } from './unsaved.js';

/** @import { Attributes, Child } from '../lib/dom.js' */

/**
 * A form that submits once at a time, and shows above its buttons why that failed.
 * @param {(button: string) => unknown} submit Gets the value of the button that was pressed.
 * @param {Child} body
 * @param {Child} buttons
 */
export function form(submit, body, buttons) {
  const trouble = h('div', { class: 'trouble' });
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    if (element.ariaBusy === 'true') return;
    element.ariaBusy = 'true';
    swap(trouble);
    const wasUnsaved = element.hasAttribute('data-unsaved');
    markUnsaved(element, false); // A submit that succeeds may go to another page.
    try {
      await submit(event.submitter?.getAttribute('value') ?? '');
    } catch (error) {
      markUnsaved(element, wasUnsaved);
      swap(trouble, problemView(error));
      trouble.scrollIntoView({ block: 'center' });
    }
    element.ariaBusy = null;
  };
  const element = h('form', { class: 'stack', onsubmit, oninput: () => markUnsaved(element, true) }, body, trouble, h('div', { class: 'actions' }, buttons));
  return element;
}

/**
 * @param {string} label
 * @param {Child} control
 * @param {string} [help]
 */
export const field = (label, control, help) => h('label', { class: 'field' }, h('span', {}, label), control, help && h('small', {}, help));

/** @param {...Child} children */
export const fields = (...children) => h('div', { class: 'fields' }, ...children);

/**
 * @template {string} K
 * @param {Partial<Record<K, string>>} object
 * @param {K} key
 * @param {Attributes} [attributes]
 */
export function text(object, key, attributes) {
  const input = h('input', { name: key, autocomplete: 'off', spellcheck: 'false', oninput: () => (object[key] = input.value), ...attributes });
  // An input cannot hold a line break. A name with one keeps it, unless it is typed over.
  input.value = (object[key] ?? '').replace(/\r?\n/g, ' ');
  return input;
}

/**
 * A text input that offers choices.
 * @template {string} K
 * @param {Partial<Record<K, string>>} object
 * @param {K} key
 * @param {string[]} choices
 * @param {Attributes} [attributes]
 */
export function suggesting(object, key, choices, attributes) {
  const id = uniqueId();
  return [text(object, key, { list: id, ...attributes }), h('datalist', { id }, choices.map((value) => h('option', { value })))];
}

/**
 * @template {string} K
 * @param {Record<K, number>} object
 * @param {K} key
 * @param {Attributes} [attributes]
 */
export function amount(object, key, attributes) {
  const input = h('input', { type: 'number', name: key, min: 0, step: 'any', value: object[key], oninput: () => (object[key] = Number(input.value)), ...attributes });
  return input;
}

/** Attributes of a count of one or more. */
export const WHOLE = { min: 1, step: 1, required: true };

/**
 * @template {string} K
 * @param {Partial<Record<K, string>>} object
 * @param {K} key
 * @param {(string | [value: string, label: string])[]} options
 * @param {() => void} [changed]
 */
export function choice(object, key, options, changed) {
  const pairs = options.map((option) => (typeof option === 'string' ? [option, option] : option));
  if (!pairs.some(([value]) => value === object[key])) object[key] = pairs[0]?.[0];
  const onchange = () => {
    object[key] = pairs[select.selectedIndex][0];
    changed?.();
  };
  const select = h('select', { name: key, onchange }, pairs.map(([value, label]) => h('option', { value, selected: value === object[key] }, label)));
  return select;
}

/**
 * @param {Child} label
 * @param {boolean} checked
 * @param {(checked: boolean) => void} set
 */
export function checkbox(label, checked, set) {
  const input = h('input', { type: 'checkbox', checked, onchange: () => set(input.checked) });
  return h('label', { class: 'check' }, input, label);
}

/**
 * A button that opens a file.
 * @param {string} label
 * @param {string} accept
 * @param {(file: File) => unknown} take
 */
export function fileButton(label, accept, take) {
  const onchange = () => {
    if (input.files?.[0]) take(input.files[0]);
    input.value = '';
  };
  const input = h('input', { type: 'file', class: 'unseen', accept, 'data-key': label, onchange });
  return h('label', { class: 'button' }, label, input);
}

/**
 * Edits a list in place, with a row of inputs for each item.
 * @template T
 * @param {string} noun
 * @param {T[]} list
 * @param {() => T} blank
 * @param {(item: T) => Child} inputs
 * @param {() => void} [changed] Called when an item is added or removed.
 */
export function listEditor(noun, list, blank, inputs, changed) {
  /** @param {T} item */
  const row = (item) => {
    const remove = () => {
      list.splice(list.indexOf(item), 1);
      element.remove();
      adder.focus();
      noteEdit(adder);
      changed?.();
    };
    const element = h('div', { class: 'item' }, fields(inputs(item)), iconButton(`Remove this ${noun}`, remove, 'close'));
    return element;
  };
  const add = () => {
    const added = row(list[list.push(blank()) - 1]);
    adder.before(added);
    noteEdit(adder);
    /** @type {HTMLElement | null} */ (added.querySelector('input, select'))?.focus();
    changed?.();
  };
  const adder = h('button', { type: 'button', class: 'small', onclick: add }, icon('plus'), `Add ${noun}`);
  return h('div', { class: 'items' }, list.map(row), adder);
}
