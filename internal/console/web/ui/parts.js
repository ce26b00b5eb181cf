// The small pieces that pages are made of.

import { h, svg } from '../lib/dom.js';

/** @import { Child } from '../lib/dom.js' */
/** @typedef {'good' | 'warn' | 'bad' | 'info' | 'plain'} Tone */

const ICONS = {
  today: 'M4 11l8-7 8 7v9h-5v-6H9v6H4z',
  schedule: 'M4 6h8M8 12h9M13 18h7',
  load: 'M5 20v-7M10 20V5M15 20v-10M20 20v-4',
  stock: 'M4 20v-7h8v7zM12 20v-7h8v7zM8 13V6h8v7',
  branch: 'M3 12h6c4 0 3-6 7-6h5M9 12c4 0 3 6 7 6h5',
  tablet: 'M7 3h10a1 1 0 0 1 1 1v16a1 1 0 0 1-1 1H7a1 1 0 0 1-1-1V4a1 1 0 0 1 1-1zM9 11l2 2 4-4',
  tables: 'M4 5h16v14H4zM4 10h16M4 14.5h16M10 5v14',
  orders: 'M7 4h10a2 2 0 0 1 2 2v13a2 2 0 0 1-2 2H7a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2zM9 9h6M9 13h6M9 17h3',
  contracts: 'M4 5h5v4H4zM4 15h5v4H4zM15 10h5v4h-5zM9 7c4 0 2 5 6 5M9 17c4 0 2-5 6-5',
  workflows: 'M8 12a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0zM21 12a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0zM8 12h8M12 6v12',
  resources: 'M3 20V10l6 3v-3l6 3V4h5v16zM8 17h1M13 17h1',
  containers: 'M12 3l8 4.5v9L12 21l-8-4.5v-9zM4 7.5l8 4.5 8-4.5M12 12v9',
  agents: 'M15.5 8a3.5 3.5 0 1 1-7 0 3.5 3.5 0 0 1 7 0zM5 20c0-7 14-7 14 0',
  directory: 'M17 10.5a6.5 6.5 0 1 1-13 0 6.5 6.5 0 0 1 13 0zM15.5 15.5L21 21',
  sniffer: 'M3 12h4l3-7 4 14 3-7h4',
  send: 'M21 3L3 10l7 4 4 7zM21 3L10 14',
  letters: 'M3 6h18v13H3zM3 7l9 7 9-7',
  plus: 'M12 5v14M5 12h14',
  minus: 'M5 12h14',
  close: 'M6 6l12 12M18 6L6 18',
  menu: 'M4 7h16M4 12h16M4 17h16',
};

/** @typedef {keyof typeof ICONS} Icon */

/** @param {Icon} name */
export const icon = (name) => svg('svg', { class: 'icon', viewBox: '0 0 24 24', 'aria-hidden': 'true' }, svg('path', { d: ICONS[name] }));

export const logo = () => svg('svg', { class: 'logo', viewBox: '0 0 32 32', 'aria-hidden': 'true' },
  svg('path', { d: 'M16 1l13 7.5v15L16 31 3 23.5v-15z' }), svg('path', { d: 'M11 21.5v-11l10 11v-11' }));

/**
 * The top of a page.
 * @param {Child} title
 * @param {{ lead?: Child, actions?: Child, back?: Child }} [more]
 */
export const heading = (title, { lead, actions, back } = {}) => h('header', { class: 'heading' },
  h('div', {}, back && h('div', { class: 'back' }, back), h('h1', { tabindex: -1 }, title), lead && h('p', { class: 'lead' }, lead)),
  actions && h('div', { class: 'actions' }, actions));

/**
 * @param {string} title
 * @param {{ note?: Child, actions?: Child }} more
 * @param {...Child} body
 */
export const card = (title, { note, actions }, ...body) => h('section', { class: 'card', 'aria-label': title },
  h('header', {}, h('div', {}, h('h2', {}, title), note && h('p', { class: 'note' }, note)), actions && h('div', { class: 'actions' }, actions)),
  ...body);

/**
 * @param {string} text
 * @param {Tone} [tone]
 */
export const badge = (text, tone = 'plain') => h('span', { class: `badge ${tone}` }, text);

/**
 * @param {Tone} tone
 * @param {string} title
 * @param {...Child} body
 */
export const notice = (tone, title, ...body) => h('div', { class: `notice ${tone}`, role: tone === 'bad' ? 'alert' : undefined },
  h('strong', {}, title), h('div', {}, ...body));

/**
 * What stands in for a list with nothing in it.
 * @param {Icon} picture
 * @param {string} title
 * @param {Child} help
 * @param {Child} [action]
 */
export const empty = (picture, title, help, action) => h('div', { class: 'empty' }, icon(picture), h('h2', {}, title), h('p', {}, help), action);

/** @param {([label: string, value: Child, note?: Child] | false | undefined)[]} items */
export const figures = (items) => h('dl', { class: 'figures' }, items.map((item) => item &&
  h('div', {}, h('dt', {}, item[0]), h('dd', {}, item[1], item[2] && h('small', {}, item[2])))));

/** @param {[label: string, value: Child][]} items Those without a value are left out. */
export const facts = (items) => h('dl', { class: 'facts' }, items.map(([label, value]) => !!value && [h('dt', {}, label), h('dd', {}, value)]));

/**
 * Two lines in the space of a table's cell.
 * @param {Child} main
 * @param {Child} detail
 */
export const twoLines = (main, detail) => h('div', { class: 'two-lines' }, h('span', {}, main), detail && h('small', {}, detail));

/**
 * A section whose content is made when it is first opened.
 * @param {string} title
 * @param {() => Child} content
 */
export function folded(title, content) {
  const details = h('details', {}, h('summary', {}, title));
  details.addEventListener('toggle', () => details.append(h('div', {}, content())), { once: true });
  return details;
}

/**
 * @param {string} label
 * @param {() => void} onclick
 * @param {Icon} picture
 */
export const iconButton = (label, onclick, picture) => h('button', { type: 'button', class: 'square', 'aria-label': label, title: label, onclick }, icon(picture));

/**
 * A drop-down list that chooses what is shown in an element.
 * @template T
 * @param {string} label
 * @param {T[]} items
 * @param {(item: T) => string} name
 * @param {(item: T) => void} show Called at once for the first item.
 */
export function picker(label, items, name, show) {
  const select = h('select', { 'aria-label': label, onchange: () => show(items[select.selectedIndex]) }, items.map((item) => h('option', {}, name(item))));
  show(items[0]);
  return items.length > 1 && select;
}
