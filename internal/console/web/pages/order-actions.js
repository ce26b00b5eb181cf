// What a planner does to an order, from its row or from its page.

import { path, send } from '../app/api.js';
import { h } from '../lib/dom.js';
import { count, inputTime, number, signed, when, withOffset } from '../lib/format.js';
import { sum } from '../lib/lists.js';
import { ask, dialog } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { WHOLE, amount, field, fields, text } from '../ui/form.js';
import { Table } from '../ui/table.js';

/** @import { Comparison, Order, Plan } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */

/**
 * @param {Order} order
 * @param {string} zone
 * @param {() => unknown} reload
 * @param {'small' | ''} [size]
 */
export function orderActions(order, zone, reload, size = '') {
  const { id, status } = order;
  /** @param {string} step */
  const settle = async (step) => {
    /** @type {Plan} */
    const plan = await send('POST', path`/orders/${id}/${step}`);
    toast(`${id} is ${(plan.orders.find((o) => o.id === id) ?? plan.orders[0]).status}.`);
    await reload();
  };
  const cancel = () => ask(`Cancel ${id}?`, h('p', {}, 'Its contracts are released through the whole chain. This cannot be undone.'),
    'Cancel the order', () => settle('cancel'), 'danger');
  /** @type {(label: string, act: () => unknown, weight?: string) => HTMLElement} */
  const button = (label, act, weight = '') => actionButton(label, act, { class: `${size} ${weight}`, 'data-key': `${label} ${id}`, 'aria-label': `${label} ${id}` });
  return [
    status === 'contracted' && button('Amend', () => askAmendment(order, zone, reload)),
    status === 'contracted' && button('Replan', () => askReplan([id], zone, reload)),
    status === 'quoted' && button('Confirm', () => settle('confirm'), 'primary'),
    (status === 'contracted' || status === 'quoted') && button('Cancel', cancel, 'danger'),
  ];
}

/**
 * @param {Order} order
 * @param {string} zone
 * @param {() => unknown} reload
 */
function askAmendment({ id, quantity = 1, due }, zone, reload) {
  const before = { quantity, due: inputTime(due, zone) };
  const wanted = { ...before };
  ask(`Amend ${id}`, [
    h('p', {}, `The order is planned again. If that is refused, the old contracts stand. Dates are in ${zone} time.`),
    fields(field('Quantity', amount(wanted, 'quantity', WHOLE)), field('Due', text(wanted, 'due', { type: 'datetime-local', required: true }))),
  ], 'Amend', async () => {
    const json = { quantity: wanted.quantity, due: wanted.due === before.due ? undefined : withOffset(wanted.due, zone) };
    await send('POST', path`/orders/${id}/amend`, { json });
    toast(`${id} is amended.`);
    await reload();
  });
}

/**
 * Shows what planning again would do, and does it if the planner agrees.
 * @param {string[]} orders With none, the whole book.
 * @param {string} zone
 * @param {() => unknown} reload
 */
export async function askReplan(orders, zone, reload) {
  const title = orders.length === 1 ? `Replan ${orders[0]}` : 'Replan all orders';
  /** @type {(dryRun: boolean) => Promise<Comparison[]>} */
  const replan = async (dryRun) => (await send('POST', '/replan', { json: { orders, dry_run: dryRun } })).orders;
  const tried = await replan(true);
  const moved = tried.filter((order) => order.moved);
  if (moved.length === 0) {
    dialog(title, h('p', {}, tried.length === 1 && tried[0].reason ? `Nothing would move: ${tried[0].reason}.` : 'Nothing would move.'));
    return;
  }
  /** @type {Column<Comparison>[]} */
  const columns = [
    { title: 'Order', value: (c) => c.id },
    { title: 'Complete now', kind: 'time', cell: (c) => when(c.before.complete, zone) },
    { title: 'Would be', kind: 'time', cell: (c) => when(c.after.complete, zone) },
    { title: 'Cost and penalty', kind: 'number', value: (c) => -c.gain, cell: (c) => signed(-c.gain) },
  ];
  ask(title, [
    h('p', {}, `${count(moved.length, 'order')} would move, for a gain of ${number(sum(moved.map((c) => c.gain)))}.`),
    new Table('Orders that would move', columns).show(moved),
  ], 'Apply', async () => {
    toast(`${count((await replan(false)).filter((order) => order.moved).length, 'order')} moved.`);
    await reload();
  }).classList.add('wide');
}
