// A table of text that is edited in place, a page of rows at a time.

import { h, swap } from '../lib/dom.js';
import { number } from '../lib/format.js';
import { most } from '../lib/lists.js';
import { iconButton } from './parts.js';
import { noteEdit } from './unsaved.js';

const PAGE = 40;
const LETTERS = 26;

/** @type {(index: number) => string} */
const columnName = (index) => (index >= LETTERS ? columnName(Math.floor(index / LETTERS) - 1) : '') + String.fromCharCode('A'.charCodeAt(0) + (index % LETTERS));

/**
 * Rows and columns are numbered as in a spreadsheet, so that a fault's place can be found.
 * @param {string} label
 * @param {string[][]} rows Edited in place. The first is the header.
 */
export function grid(label, rows) {
  const body = h('div');
  const search = h('input', { type: 'search', placeholder: 'Filter rows', 'aria-label': 'Filter rows', oninput: (event) => filter(event) });
  let first = 0;
  const width = () => most(rows.map((row) => row.length));

  /** @type {(row: number, column: number) => HTMLElement} */
  const cell = (row, column) => {
    const place = `${columnName(column)}${row + 1}`;
    const input = h('input', {
      name: place, 'data-key': place, 'aria-label': `${rows[0][column] ?? ''}, ${place}`, autocomplete: 'off', spellcheck: 'false',
      value: (rows[row][column] ?? '').replace(/\r?\n/g, ' '), oninput: () => (rows[row][column] = input.value),
    });
    return h('td', {}, input);
  };
  /** @type {(change: () => void, focus?: string) => () => void} */
  const edit = (change, focus) => () => {
    change();
    draw();
    noteEdit(body);
    /** @type {HTMLElement | null} */ (body.querySelector(focus ?? 'input'))?.focus();
  };
  /** @param {number} row */
  const line = (row) => h('tr', {}, h('th', { scope: 'row' }, row + 1), Array.from({ length: width() }, (_, column) => cell(row, column)),
    h('td', {}, row > 0 && iconButton(`Remove row ${row + 1}`, edit(() => rows.splice(row, 1)), 'close')));
  /** @type {(text: string, step: number) => HTMLElement} */
  const turn = (text, step) => h('button', {
    type: 'button', class: 'small', 'data-key': text,
    onclick: () => {
      first += step * PAGE;
      draw();
    },
  }, text);

  function draw() {
    const word = search.value.toLowerCase();
    const matching = [...rows.keys()].filter((row) => row > 0 && (!word || rows[row].some((text) => text.toLowerCase().includes(word))));
    first = Math.max(0, Math.min(first, Math.floor((matching.length - 1) / PAGE) * PAGE));
    swap(body,
      h('div', { class: 'scroll' }, h('table', { class: 'cells', 'aria-label': label },
        h('thead', {}, h('tr', {}, h('td'), Array.from({ length: width() }, (_, column) => h('th', { scope: 'col' }, columnName(column))), h('td'))),
        h('tbody', {}, [0, ...matching.slice(first, first + PAGE)].map(line)))),
      matching.length > PAGE && h('div', { class: 'pager' },
        `${number(first + 1)}–${number(Math.min(first + PAGE, matching.length))} of ${number(matching.length)}`, turn('Previous', -1), turn('Next', 1)));
  }
  /** @param {Event} event */
  function filter(event) {
    event.stopPropagation(); // Filtering is no edit.
    first = 0;
    draw();
  }
  const addRow = () => {
    rows.push(Array(width()).fill(''));
    search.value = '';
    first = rows.length;
  };
  draw();
  return h('div', {},
    h('div', { class: 'table-tools' }, search,
      h('button', { type: 'button', onclick: edit(addRow, 'tbody tr:last-child input') }, 'Add a row'),
      h('button', { type: 'button', onclick: edit(() => (rows[0][width()] = ''), 'tbody td:nth-last-child(2) input') }, 'Add a column')),
    body);
}
