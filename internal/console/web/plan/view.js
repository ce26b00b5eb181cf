// A whole plan with its pictures. The console and the report both show this.

import { palette } from '../draw/canvas.js';
import { contractGraph } from '../draw/contracts.js';
import { gantt } from '../draw/gantt.js';
import { loadChart } from '../draw/load.js';
import { around } from '../draw/timeline.js';
import { h, swap } from '../lib/dom.js';
import { millis, number } from '../lib/format.js';
import { groups, keyOf, least, most } from '../lib/lists.js';
import { usesOf } from '../lib/runs.js';
import { card, folded } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { optimizerCard } from './optimizer.js';
import { arrival, orderBadges, stands, summary } from './summary.js';
import { contractColumns, purchaseColumns, runColumns, stockColumns, timeColumn } from './tables.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { Hours, Order, Plan, Run } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */
/** @typedef {(site: string | undefined) => string} Colour */
/** @typedef {(run: Run) => Hours | undefined} HoursOf */

const resourceKey = (/** @type {Run} */ run) => keyOf(run.resource_site ?? run.site, run.resource);

/**
 * @param {Plan} plan
 * @param {Hours[]} hours of the resources whose files are at hand
 */
export function planView(plan, hours) {
  const zone = plan.zone || 'UTC';
  const colour = palette(plan.orders.flatMap((o) => [...o.runs.map((r) => r.site ?? ''), ...o.contracts.map((c) => c.seller_site ?? '')]));
  const known = new Map(hours.map((entry) => [keyOf(entry.site, entry.resource), entry]));
  /** @type {HoursOf} */
  const hoursOf = (run) => known.get(resourceKey(run));
  const chosen = h('div', { class: 'stack' });
  const several = plan.orders.length > 1;
  /** @param {Order} order */
  const choose = (order) => swap(chosen,
    several && h('h2', { class: 'titled', tabindex: -1 }, order.id, orderBadges(order)), orderView(order, plan, zone, colour, hoursOf));
  /** @param {Order} order */
  const chooser = (order) => h('button', {
    type: 'button', class: 'link',
    onclick: () => {
      choose(order);
      chosen.querySelector('h2')?.focus();
    },
  }, order.id);
  if (plan.orders.length > 0) choose(plan.orders[0]);
  return h('div', { class: 'stack' },
    several && card('Orders', { note: 'Planned together. Choose one to see its schedule.' }, new Table('Orders', orderColumns(zone, chooser)).show(plan.orders)),
    chosen, loadCard(plan, zone, colour, hoursOf), plan.orders.some(stands) && optimizerCard(plan.optimizers ?? [], zone));
}

/**
 * Sorts orders at risk first, then the latest, and those with no schedule last.
 * @param {Order} order
 */
export function urgency(order) {
  if (order.at_risk) return -Number.MAX_SAFE_INTEGER;
  return stands(order) ? -Math.max(arrival(order)?.delay ?? 0, 0) : 1;
}

/**
 * @param {Order} order
 * @param {Plan} plan
 * @param {string} zone
 */
function materialsCard({ id, from_stock: taken = [], to_stock: left = [] }, plan, zone) {
  const purchases = (plan.purchases ?? []).filter((purchase) => purchase.order === id);
  const stock = [...taken.map((change) => ({ ...change, quantity: -change.quantity })), ...left];
  return purchases.length + stock.length > 0 && card('Materials', { note: 'What is bought for it, and what it takes from stock or leaves there.' },
    purchases.length > 0 && [h('h3', {}, 'Purchases'), new Table('Purchases', purchaseColumns(zone)).show(purchases)],
    stock.length > 0 && [h('h3', {}, 'Stock'), new Table('Stock', stockColumns).show(stock)]);
}

/**
 * @param {string} zone
 * @param {(order: Order) => Child} name
 * @returns {Column<Order>[]}
 */
export const orderColumns = (zone, name) => [
  { title: 'Order', value: (o) => o.id, cell: name },
  { title: 'Status', value: (o) => o.status, rank: urgency, cell: (o) => h('span', { class: 'badges' }, orderBadges(o)) },
  { title: 'Product', value: (o) => o.product ?? '' },
  { title: 'Units', kind: 'number', minor: true, value: (o) => o.quantity ?? 0 },
  { ...timeColumn('Due', (/** @type {Order} */ o) => o.due, zone), minor: true },
  { title: 'Cost', kind: 'number', minor: true, value: (o) => o.cost, cell: (o) => (stands(o) ? o.cost : '–') },
  { title: 'Penalty', kind: 'number', minor: true, value: (o) => o.penalty, cell: (o) => (stands(o) ? o.penalty : '–') },
];

/**
 * @param {Order} order
 * @param {Plan} plan
 * @param {string} zone
 * @param {Colour} colour
 * @param {HoursOf} hoursOf
 */
function orderView(order, plan, zone, colour, hoursOf) {
  if (!stands(order)) return summary(order, plan, zone);
  return [
    ...summary(order, plan, zone),
    order.runs.length + (order.deliveries?.length ?? 0) > 0 && card('Schedule', { note: `What each resource does when, in ${zone} time.` },
      gantt(order, zone, colour, (run) => hoursOf(run)?.closed ?? []),
      order.runs.length > 0 && folded(`All runs (${number(order.runs.length)})`, () => new Table('Runs', runColumns(zone)).show(order.runs))),
    materialsCard(order, plan, zone),
    order.contracts.length > 0 && card('Contracts', { note: 'Who supplies whom, and how many.' },
      contractGraph(order, colour),
      folded(`All contracts (${number(order.contracts.length)})`, () => new Table('Contracts', contractColumns(zone)).show(order.contracts))),
  ];
}

/**
 * @param {Plan} plan
 * @param {string} zone
 * @param {Colour} colour
 * @param {HoursOf} hoursOf
 */
function loadCard(plan, zone, colour, hoursOf) {
  const bookings = plan.orders.flatMap((o) => o.runs.flatMap((run) =>
    usesOf(run).map(({ resource, units }) => ({ ...run, resource, uses: [{ resource, units }], order: o.id }))));
  if (bookings.length === 0) return undefined;
  const loads = [...groups(bookings, resourceKey).values()].map((own) => {
    const site = own[0].resource_site ?? own[0].site;
    return { ...hoursOf(own[0]), resource: own[0].resource ?? '', site, bookings: own, colour: colour(site) };
  });
  return card('Resources', { note: 'The load that this plan puts on each resource, the busiest first.' },
    loadChart(loads, { ...around(least(bookings.map((b) => millis(b.start))), most(bookings.map((b) => millis(b.end)))), zone }));
}
