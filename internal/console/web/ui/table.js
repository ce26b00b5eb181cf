// A table that sorts, filters and pages, and keeps all three when its rows are replaced.

import { h, swap } from '../lib/dom.js';
import { number } from '../lib/format.js';

/** @import { Child } from '../lib/dom.js' */

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {(row: T) => string | number} [value] What it is sorted and filtered by, and shown as by default.
 * @property {(row: T) => number} [rank] What it is sorted by, if not by its value.
 * @property {(row: T) => Child} [cell]
 * @property {'number' | 'time' | 'buttons'} [kind]
 * @property {boolean} [minor] Left out on a narrow screen.
 */

const PAGE = 50;
const FILTER_FROM = 8;
const collator = new Intl.Collator('en', { numeric: true });

/** @template T */
export class Table {
  /** @type {T[]} */
  #rows = [];
  /** @type {Column<T> | undefined} */
  #sortedBy;
  #direction = 1;
  #page = 0;
  #columns;
  #whenEmpty;
  #label;
  #pageSize;
  #search = h('input', { type: 'search', placeholder: 'Filter', oninput: () => this.#turnTo(0) });
  #tools = h('div', { class: 'table-tools' }, this.#search);
  #body = h('div');
  element = h('div', { class: 'table' }, this.#tools, this.#body);

  /**
   * @param {string} label
   * @param {(Column<T> | false)[]} columns
   * @param {Child} [whenEmpty]
   */
  constructor(label, columns, whenEmpty, pageSize = PAGE) {
    this.#pageSize = pageSize;
    this.#label = label;
    this.#columns = columns.filter((column) => column !== false);
    this.#whenEmpty = whenEmpty;
    this.#search.setAttribute('aria-label', `Filter ${label.toLowerCase()}`);
  }

  /** @param {T[]} rows */
  show(rows) {
    this.#rows = rows;
    this.#turnTo(this.#page);
    return this.element;
  }

  /** @param {number} page */
  #turnTo(page) {
    this.#tools.hidden = this.#rows.length < FILTER_FROM && !this.#search.value;
    if (this.#rows.length === 0) return swap(this.#body, this.#whenEmpty);
    const rows = this.#matching();
    this.#page = Math.max(0, Math.min(page, Math.ceil(rows.length / this.#pageSize) - 1));
    const first = this.#page * this.#pageSize;
    swap(this.#body,
      h('div', { class: 'scroll' }, h('table', { 'aria-label': this.#label },
        h('thead', {}, h('tr', {}, this.#columns.map((column) => this.#header(column)))),
        h('tbody', {}, rows.slice(first, first + this.#pageSize).map((row) => h('tr', {}, this.#columns.map((column) => cell(column, row))))))),
      rows.length === 0 && h('p', { class: 'blank' }, 'Nothing matches the filter.'),
      rows.length > this.#pageSize && this.#pager(first, rows.length));
  }

  #matching() {
    const words = this.#search.value.toLowerCase().split(/\s+/).filter(Boolean);
    const rows = this.#rows.filter((row) => words.every((word) =>
      this.#columns.some(({ value, kind }) => value && kind !== 'time' && String(value(row)).toLowerCase().includes(word))));
    const value = this.#sortedBy?.rank ?? this.#sortedBy?.value;
    if (!value) return rows;
    const keyed = rows.map((row) => ({ row, key: value(row) }));
    return keyed.sort((a, b) => this.#direction * compare(a.key, b.key)).map(({ row }) => row);
  }

  /** @param {Column<T>} column */
  #header(column) {
    const sorted = this.#sortedBy === column;
    const sort = () => {
      this.#direction = sorted ? -this.#direction : 1;
      this.#sortedBy = column;
      this.#turnTo(0);
    };
    return h('th', { scope: 'col', class: classOf(column), 'aria-sort': sorted && (this.#direction > 0 ? 'ascending' : 'descending') },
      column.value ? h('button', { type: 'button', 'data-key': `sort ${column.title}`, onclick: sort }, column.title)
        : h('span', { class: column.kind === 'buttons' && 'unseen' }, column.title));
  }

  /**
   * @param {number} first
   * @param {number} total
   */
  #pager(first, total) {
    /** @type {(label: string, step: number, end: boolean) => Node} */
    const turn = (label, step, end) => h('button',
      { type: 'button', class: 'small', 'data-key': label, 'aria-disabled': String(end), onclick: () => this.#turnTo(this.#page + step) }, label);
    return h('div', { class: 'pager' }, `${number(first + 1)}–${number(Math.min(first + this.#pageSize, total))} of ${number(total)}`,
      turn('Previous', -1, first === 0), turn('Next', 1, first + this.#pageSize >= total));
  }
}

/** @param {{ kind?: string, minor?: boolean }} column */
const classOf = ({ kind, minor }) => [kind, minor && 'minor'].filter(Boolean).join(' ') || undefined;

/**
 * @template T
 * @param {Column<T>} column
 * @param {T} row
 */
function cell(column, row) {
  const content = column.cell ? column.cell(row) : column.value?.(row);
  return h('td', { class: classOf(column) }, typeof content === 'number' ? number(content) : content);
}

/**
 * @param {string | number} a
 * @param {string | number} b
 */
const compare = (a, b) => (typeof a === 'number' && typeof b === 'number' ? a - b : collator.compare(String(a), String(b)));
