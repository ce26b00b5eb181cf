// Tries changes on a copy of the site, beside the standing plan.

import { get, send } from '../app/api.js';
import { chooseSite } from '../app/site-choice.js';
import { h, swap } from '../lib/dom.js';
import { DAY, count, dotted, duration, inputTime, millis, number, signed, when } from '../lib/format.js';
import { sum } from '../lib/lists.js';
import { actionButton } from '../ui/feedback.js';
import { WHOLE, amount, choice, field, form, listEditor, suggesting, text } from '../ui/form.js';
import { badge, card, heading, notice, twoLines } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { noSitePage } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Site } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */
/** @typedef {{ complete?: string, penalty: number, cost: number, refused?: boolean, cause?: string }} Outcome */
/** @typedef {{ id: string, product: string, quantity: number, due: string, standing?: Outcome, unchanged?: Outcome, changed: Outcome }} TriedOrder */
/** @typedef {'standing' | 'unchanged' | 'changed'} Side */

/** @type {[Side, string][]} */
const SIDES = [['standing', 'Standing plan'], ['unchanged', 'Planned afresh'], ['changed', 'With the changes']];
const DATE = { type: 'datetime-local', required: true };

/** @param {Visit} visit */
export async function whatIfPage({ query, signal }) {
  const { site: name, sitePicker } = await chooseSite(query);
  /** @type {Site[]} */
  const sites = await get('/sites', signal);
  const site = sites.find((s) => s.name === name);
  if (!site) return noSitePage('What if');
  const { zone } = site;
  const resources = site.resources.map((resource) => resource.name);
  const products = [...new Set(sites.flatMap((s) => s.workflows.map((workflow) => workflow.product)))];
  const inDays = (/** @type {number} */ days, /** @type {string} */ time) => inputTime(Date.now() + days * DAY, zone).replace(/T.*/, `T${time}`);
  /** @type {{ machines: { resource: string, units: number }[], shifts: { resource: string, days: string, from: string, to: string }[],
   *   orders: { product: string, quantity: number, due: string }[], breakdowns: { resource: string, from: string, to: string }[] }} */
  const changes = { machines: [], shifts: [], orders: [], breakdowns: [] };
  const inputs = card('Changes', { note: `To ${site.name}. Dates are in ${zone} time.` }, h('div', { class: 'body' },
    listEditor('machine', changes.machines, () => ({ resource: '', units: 1 }), (machine) => [
      field('Another like', choice(machine, 'resource', resources)), field('How many', amount(machine, 'units', WHOLE)),
    ]),
    listEditor('shift', changes.shifts, () => ({ resource: '', days: 'Sat', from: '06:00', to: '14:00' }), (shift) => [
      field('A shift for', choice(shift, 'resource', [['', 'All resources'], ...resources])), field('Days', text(shift, 'days', { required: true })),
      field('From', text(shift, 'from', { required: true })), field('To', text(shift, 'to', { required: true })),
    ]),
    listEditor('rush order', changes.orders, () => ({ product: '', quantity: 1, due: inDays(2, '16:00') }), (order) => [
      field('A rush order for', suggesting(order, 'product', products, { required: true })), field('Quantity', amount(order, 'quantity', WHOLE)), field('Due', text(order, 'due', DATE)),
    ]),
    listEditor('breakdown', changes.breakdowns, () => ({ resource: '', from: inDays(1, '00:00'), to: inDays(2, '00:00') }), (breakdown) => [
      field('A breakdown of', choice(breakdown, 'resource', resources)), field('From', text(breakdown, 'from', DATE)), field('Until', text(breakdown, 'to', DATE)),
    ])));

  const outcome = h('div', { class: 'stack outcome' });
  const submit = async () => {
    const stop = new AbortController();
    swap(outcome, h('div', { class: 'card progress' }, h('i', { class: 'spinner' }),
      h('span', { role: 'status' }, 'Planning the open orders twice: as they are, and with the changes'), actionButton('Stop', () => stop.abort())));
    try {
      const { orders } = await send('POST', '/what-if', { json: { site: site.name, ...changes }, signal: AbortSignal.any([signal, stop.signal]) });
      swap(outcome, comparison(orders, zone));
      outcome.scrollIntoView({ block: 'nearest' });
    } catch (error) {
      swap(outcome);
      if (!stop.signal.aborted) throw error;
    }
  };
  return [
    heading('What if', { lead: 'Try changes on a copy. Nothing is booked, here or at a partner.', actions: sitePicker }),
    form(submit, inputs, h('button', { class: 'primary' }, 'Try it')), outcome,
  ];
}

/** @type {(order: TriedOrder, side: Side) => number} */
const lateness = (order, side) => Math.max(0, millis(order[side]?.complete ?? order.due) - millis(order.due));

/**
 * @param {TriedOrder[]} orders
 * @param {string} zone
 */
function comparison(orders, zone) {
  /** @type {[string, (order: TriedOrder, side: Side) => number][]} */
  const measures = [
    ['Late orders', (order, side) => Number(lateness(order, side) > 0)],
    ['Days late in all', (order, side) => lateness(order, side) / DAY],
    ['Refused orders', (order, side) => Number(order[side]?.refused ?? false)],
    ['Penalty', (order, side) => order[side]?.penalty ?? 0],
    ['Cost', (order, side) => order[side]?.cost ?? 0],
  ];
  /** @type {(measure: (typeof measures)[number], side: Side) => number} */
  const total = ([, of], side) => sum(orders.map((order) => of(order, side)));
  /** @type {Column<(typeof measures)[number]>[]} */
  const totals = [
    { title: 'Measure', cell: ([title]) => title },
    ...SIDES.map(([side, title]) => ({ title, kind: /** @type {const} */ ('number'), cell: (/** @type {(typeof measures)[number]} */ m) => total(m, side) })),
    { title: 'Effect', kind: 'number', cell: (m) => effect(total(m, 'changed') - total(m, 'unchanged')) },
  ];
  const objective = (/** @type {Outcome | undefined} */ o) => (o ? o.penalty + o.cost : 0);
  const difference = (/** @type {TriedOrder} */ o) => objective(o.changed) - objective(o.unchanged);
  /** @type {Column<TriedOrder>[]} */
  const columns = [
    { title: 'Order', value: (o) => dotted(o.id, o.product), cell: (o) => twoLines(o.id, `${number(o.quantity)} × ${o.product}`) },
    ...SIDES.map(([side, title]) => ({ title, minor: side === 'unchanged', cell: (/** @type {TriedOrder} */ o) => outcomeCell(o, side, zone) })),
    { title: 'Cost and penalty', kind: 'number', minor: true, value: difference, cell: (o) => effect(difference(o)) },
  ];
  return [
    card('Side by side', { note: 'The effect compares the last two columns, which were planned in the same way.' }, new Table('Totals', totals).show(measures)),
    card(count(orders.length, 'order'), { note: 'When each is complete, the most affected first.' },
      new Table('Orders', columns).show(orders.toSorted((a, b) => Math.abs(difference(b)) - Math.abs(difference(a))))),
    notice('plain', 'What the copy leaves out', h('p', {},
      'It plans the open orders from their first step, with the stock in the site’s files, so it knows nothing of work that has begun, pins, or purchases that are placed. ',
      'Partners in other processes are not asked: their parts arrive as contracted and cost nothing, and their resources are missing.')),
  ];
}

/** @param {number} difference Less is better. */
const effect = (difference) => (signed(difference) === '0' ? '–' : badge(signed(difference), difference < 0 ? 'good' : 'bad'));

/**
 * @param {TriedOrder} order
 * @param {Side} side
 * @param {string} zone
 */
function outcomeCell(order, side, zone) {
  const outcome = order[side];
  if (!outcome) return '–';
  if (outcome.refused) return twoLines(badge('Refused', 'bad'), h('span', { class: 'clamped' }, outcome.cause));
  const late = lateness(order, side);
  return twoLines(when(outcome.complete, zone), late > 0 ? h('span', { title: outcome.cause }, badge(`${duration(late)} late`, 'warn')) : 'On time');
}
