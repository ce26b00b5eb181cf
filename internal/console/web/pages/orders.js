// The orders placed through this container, and one of them with its plan.

import { download, get, path, send } from '../app/api.js';
import { watch } from '../app/live.js';
import { h, swap } from '../lib/dom.js';
import { stands, statusBadge, timingBadge } from '../plan/summary.js';
import { orderColumns, planView } from '../plan/view.js';
import { ask } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { empty, heading } from '../ui/parts.js';
import { Table } from '../ui/table.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Hours, Order, Plan } from '../lib/types.js' */

/** @param {string} id */
export const orderAddress = (id) => path`#/orders/show/${id}`;

/** @param {Visit} visit */
export async function ordersPage({ signal, status }) {
  const enter = () => h('a', { class: 'button primary', href: '#/orders/new' }, 'New order');
  const table = new Table('Orders', orderColumns(status.zone, ({ id }) => h('a', { href: orderAddress(id), 'data-key': `order ${id}` }, id)),
    empty('orders', 'No orders yet', 'Ask for a product by a date. The order finds its own suppliers and agrees a schedule with them.', enter()));
  await watch(['orders'], signal, () => get('/orders', signal), (orders) => table.show(orders));
  return [
    heading('Orders', {
      lead: `Placed through this container. Dates are in ${status.zone} time.`,
      actions: [h('a', { class: 'button', href: '#/orders/upload' }, 'Upload a file'), enter()],
    }),
    h('div', { class: 'card' }, table.element),
  ];
}

/** @param {Visit} visit */
export async function orderPage({ names: [id], signal }) {
  const page = h('div');
  /** @returns {Promise<{ plan: Plan, hours: Hours[] }>} */
  const load = () => get(path`/orders/${id}/pictures`, signal);
  const reload = await watch(['orders'], signal, load, ({ plan, hours }) => {
    const [order] = plan.orders;
    swap(page,
      heading([order.id, statusBadge(order), timingBadge(order)], { back: h('a', { href: '#/orders' }, 'Orders'), actions: actions(order, () => reload()) }),
      planView(plan, hours));
  });
  return page;
}

/**
 * @param {Order} order
 * @param {() => unknown} reload
 */
function actions(order, reload) {
  const { id, status } = order;
  const route = path`/orders/${id}`;
  /** @type {(step: string, done: string) => () => Promise<void>} */
  const settle = (step, done) => async () => {
    await send('POST', `${route}/${step}`);
    toast(`${id} is ${done}.`);
    await reload();
  };
  const cancel = () => ask(`Cancel ${id}?`, h('p', {}, 'Its contracts are released through the whole chain. This cannot be undone.'),
    'Cancel the order', settle('cancel', 'cancelled'), 'danger');
  return [
    h('div', { class: 'joined', role: 'group', 'aria-label': 'Export' }, [['Report', 'html'], ['CSV', 'csv'], ['iCalendar', 'ics']].map(([label, format]) =>
      actionButton(label, () => download(`${route}?format=${format}`, `${id}.${format}`), { title: `Save as ${id}.${format}` }))),
    stands(order) && actionButton('Cancel order', cancel, { class: 'danger' }),
    status === 'quoted' && actionButton('Confirm', settle('confirm', 'confirmed'), { class: 'primary' }),
  ];
}
