// Two ways to order: a form, and a file. The form writes the same XML that a file holds.

import { get } from '../app/api.js';
import { h, swap } from '../lib/dom.js';
import { DAY, number, wall } from '../lib/format.js';
import { WHOLE, amount, choice, field, fields, fileButton, suggesting, text } from '../ui/form.js';
import { card, folded, heading, icon } from '../ui/parts.js';
import { negotiationForm } from './negotiation.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Order } from '../lib/types.js' */

const DATE = { type: 'datetime-local' };
const back = () => h('a', { href: '#/orders' }, 'Orders');

/** @param {Visit} visit */
export async function newOrderPage({ signal, status: { zone } }) {
  const [products, placed] = await Promise.all([get('/products', signal), get('/orders?newest=true&limit=1000', signal)]);
  const due = `${wall(Date.now() + 7 * DAY, zone).toISOString().slice(0, 10)}T16:00`;
  const order = { id: nextId(placed), product: '', quantity: 1, due, latest: '' };
  const penalty = { early: 1, late: 10, kind: 'per-period' };
  const grid = { start: '', period: '' };

  const inputs = card('What and when', { note: `Dates are in ${zone} time.` },
    h('div', { class: 'body' }, fields(
      field('Product', suggesting(order, 'product', products, { required: true }), products.length === 0 ? 'No site offers a product yet.' : undefined),
      field('Quantity', amount(order, 'quantity', WHOLE)),
      field('Due', text(order, 'due', { ...DATE, required: true })),
      field('Order id', text(order, 'id', { required: true })))),
    folded('Deadline, penalties and time grid', () => h('div', { class: 'body' }, fields(
      field('Latest', text(order, 'latest', DATE), 'If any unit would come later, the order is refused.'),
      field('Penalty when early', amount(penalty, 'early'), 'For each unit.'),
      field('Penalty when late', amount(penalty, 'late'), 'For each unit.'),
      field('Penalties count', choice(penalty, 'kind', [['per-period', 'for each period'], ['flat', 'once']])),
      field('Earliest start', text(grid, 'start', DATE), 'Now, if left empty.'),
      field('Period', text(grid, 'period', { placeholder: '10m' }), 'Runs start on this grid. If left empty, one is chosen to suit the times.')))));

  const orderFile = () => {
    const xml = element('orders', { ...grid, zone }, element('order', order, element('penalty', penalty)));
    return new File([new XMLSerializer().serializeToString(xml)], 'the form');
  };
  return [heading('New order', { back: back() }), ...negotiationForm(inputs, orderFile, signal)];
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...Element} children
 */
function element(tag, attributes, ...children) {
  const made = document.createElementNS(null, tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== '') made.setAttribute(name, String(value));
  }
  made.append(...children);
  return made;
}

/**
 * Counts on from the highest id that ends in a number.
 * @param {Order[]} placed
 */
function nextId(placed) {
  const numbered = placed.map(({ id }) => /^(.*?)(\d{1,12})$/.exec(id)).filter((match) => match !== null).sort((a, b) => Number(b[2]) - Number(a[2]));
  const [, stem, digits] = numbered[0] ?? ['', 'PO-', '1000'];
  return stem + String(Number(digits) + 1).padStart(digits.length, '0');
}

/** @param {Visit} visit */
export function uploadOrdersPage({ signal, status: { zone } }) {
  /** @type {File | undefined} */
  let file;
  const chosen = h('p', { role: 'status' }, 'Drop a workbook, or a CSV or XML file, here.');
  /** @param {File | undefined} picked */
  const take = (picked) => {
    file = picked ?? file;
    if (file) swap(chosen, h('strong', {}, file.name), ` (${number(file.size)} bytes)`);
  };
  /** @param {DragEvent} event */
  const drag = (event) => {
    event.preventDefault();
    take(event.dataTransfer?.files[0]);
  };
  const inputs = card('Order file', { note: `Its orders are planned together. A quote that holds nothing shows the plan and changes nothing. Dates without an offset are in ${zone} time, unless it names a zone.` },
    h('div', { class: 'body' },
      h('div', { class: 'empty drop', ondragover: drag, ondrop: drag }, icon('orders'), chosen, fileButton('Choose a file', '.xlsx,.xlsm,.xml,.csv,.tsv,.txt', take)),
      h('p', { class: 'note' }, 'A spreadsheet needs these four columns:'),
      h('pre', {}, 'id,product,quantity,due\nPO-1001,bicycle,5,2030-04-26 16:00')));
  const orderFile = () => {
    if (!file) throw new Error('Choose a file first.');
    return file;
  };
  return [heading('Upload orders', { back: back() }), ...negotiationForm(inputs, orderFile, signal)];
}
