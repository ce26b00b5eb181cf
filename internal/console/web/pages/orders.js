// The orders placed through this container, and one of them with its plan.

import { download, get, path } from '../app/api.js';
import { watch } from '../app/live.js';
import { may } from '../app/role.js';
import { addressOf, siteNames } from '../app/site-choice.js';
import { h, swap } from '../lib/dom.js';
import { number } from '../lib/format.js';
import { sum } from '../lib/lists.js';
import { orderBadges, stands } from '../plan/summary.js';
import { orderColumns, planView } from '../plan/view.js';
import { actionButton } from '../ui/feedback.js';
import { empty, heading } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { askReplan, orderActions } from './order-actions.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Hours, Order, OrderCounts, Plan } from '../lib/types.js' */

const MOST_ORDERS = 10_000;

/** @type {Record<string, { label: string, filter: string, count: (counts: OrderCounts) => number }>} */
const VIEWS = {
  'all': { label: 'All', filter: '', count: ({ orders }) => sum(Object.values(orders)) },
  'open': { label: 'Open', filter: '&open=true', count: ({ orders }) => sum([orders.quoted ?? 0, orders.confirming ?? 0, orders.contracted ?? 0]) },
  'late': { label: 'Late', filter: '&open=true&late=true', count: ({ late }) => late },
  'at-risk': { label: 'At risk', filter: '&at_risk=true', count: (counts) => counts.at_risk },
  'quoted': { label: 'Quotes', filter: '&status=quoted', count: ({ orders }) => orders.quoted ?? 0 },
  'refused': { label: 'Refused', filter: '&status=refused', count: ({ orders }) => orders.refused ?? 0 },
  'delivered': { label: 'Delivered', filter: '&status=delivered', count: ({ orders }) => orders.delivered ?? 0 },
};

/** @param {string} id */
export const orderAddress = (id) => path`#/orders/show/${id}`;

/** @param {{ id: string }} order */
export const orderLink = ({ id }) => h('a', { href: orderAddress(id), 'data-key': `order ${id}` }, id);

/** @param {Visit} visit */
export async function ordersPage({ query, signal, status: { zone } }) {
  const view = Object.keys(VIEWS).find((name) => name === query.get('view')) ?? 'all';
  const enter = () => may('planner') && h('a', { class: 'button primary', href: '#/orders/new' }, 'New order');
  const search = h('input', { type: 'search', name: 'search', placeholder: 'Order or product', 'aria-label': 'Search orders', oninput: () => reload() });
  const tabs = h('div', { class: 'tabs' });
  const blank = h('div');
  const note = h('p', { class: 'note' });
  const table = new Table('Orders', [
    ...orderColumns(zone, orderLink),
    may('planner') && { title: 'Actions', kind: 'buttons', minor: true, cell: (order) => orderActions(order, zone, () => reload(), 'small') },
  ], blank);
  table.element.classList.add('searched');

  /** @returns {Promise<[Order[], OrderCounts]>} */
  const load = () => Promise.all([
    get(`/orders?newest=true&limit=${MOST_ORDERS}${VIEWS[view].filter}&q=${encodeURIComponent(search.value.trim())}`, signal),
    get('/order-counts', signal),
  ]);
  const reload = await watch(['orders'], signal, load, ([orders, counts]) => {
    swap(tabs, Object.entries(VIEWS).map(([name, { label, count }]) =>
      h('a', { href: addressOf('orders', { view: name }), 'data-key': name, 'aria-current': name === view && 'true' }, label, h('small', {}, number(count(counts))))));
    swap(blank, VIEWS.all.count(counts) > 0 ? h('p', { class: 'blank' }, 'No order matches.') : empty('orders', 'No orders yet', [
      'Ask for a product by a date. The order finds its own suppliers and agrees a schedule with them. What partners have ordered is under ',
      h('a', { href: '#/contracts' }, 'Contracts'), '.',
    ], enter()));
    swap(note, orders.length === MOST_ORDERS && `These are the newest ${number(MOST_ORDERS)}. A search finds older ones too.`);
    table.show(orders);
  });
  return [
    heading('Orders', {
      lead: `Placed through this container. Dates are in ${zone} time.`,
      actions: [
        actionButton('Export', () => download('/export?format=xlsx', 'orders.xlsx'), { title: 'Save the open orders and their plan as a workbook' }),
        may('planner') && actionButton('Replan all', () => askReplan([], zone, reload)),
        may('planner') && h('a', { class: 'button', href: '#/orders/upload' }, 'Upload a file'),
        enter(),
      ],
    }),
    h('div', { class: 'card' }, h('div', { class: 'table-tools' }, tabs, note, search), table.element),
  ];
}

/** @param {Visit} visit */
export async function orderPage({ names: [id], signal, status: { zone } }) {
  const page = h('div');
  const sites = await siteNames();
  /** @returns {Promise<{ plan: Plan, hours: Hours[] }>} */
  const load = () => get(path`/orders/${id}/pictures`, signal);
  const reload = await watch(['orders'], signal, load, ({ plan, hours }) => {
    const only = plan.orders.length === 1 && plan.orders[0];
    const site = only && stands(only) && only.runs.findLast((run) => sites.includes(run.site ?? ''))?.site;
    swap(page,
      heading([id, ...(only ? orderBadges(only) : [])], {
        back: h('a', { href: '#/orders' }, 'Orders'),
        actions: [
          exportButtons(id),
          site && h('a', { class: 'button', href: addressOf('schedule', { site, order: id }) }, 'In the schedule'),
          only && may('planner') && orderActions(only, plan.zone || zone, () => reload()),
        ],
      }),
      planView(plan, hours));
  });
  return page;
}

/** @param {string} id */
const exportButtons = (id) => h('div', { class: 'joined', role: 'group', 'aria-label': 'Export' },
  [['Report', 'html'], ['CSV', 'csv'], ['iCalendar', 'ics']].map(([label, format]) =>
    actionButton(label, () => download(path`/orders/${id}?format=${format}`, `${id}.${format}`), { title: `Save as ${id}.${format}` })));
