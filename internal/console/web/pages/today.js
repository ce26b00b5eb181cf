// The start page: what needs a planner's attention.

import { get, path } from '../app/api.js';
import { watch } from '../app/live.js';
import { may } from '../app/role.js';
import { addressOf, chooseSite } from '../app/site-choice.js';
import { h, swap } from '../lib/dom.js';
import { DAY, count, dayOf, dotted, millis, number, wall, when } from '../lib/format.js';
import { distinct, groups, most } from '../lib/lists.js';
import { arrival, orderBadges } from '../plan/summary.js';
import { timeColumn } from '../plan/tables.js';
import { urgency } from '../plan/view.js';
import { dailyLoad, levelOf, shareText } from '../schedule/capacity.js';
import { badge, card, empty, figures, heading, twoLines } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { fortnight, hoursText } from './load.js';
import { orderLink } from './orders.js';
import { outages } from './resources.js';
import { getSchedule } from './schedule.js';
import { routeOf } from './sites.js';
import { getMaterials, purchaseTable } from './stock.js';

/** @import { Visit } from '../app/router.js' */
/** @import { AuditEvent, Order, Schedule, SiteContract } from '../lib/types.js' */
/** @import { DayLoad } from '../schedule/capacity.js' */
/** @import { Column } from '../ui/table.js' */
/** @typedef {DayLoad & { resource: string }} BusyDay */

const PAGE = 6;
const MOST_EVENTS = 200;
const PURCHASE_DAYS = 7;
const LAST_VISIT = 'nephrite-last-visit';

/** When the start page was last open before this tab, if ever. */
function previousVisit() {
  sessionStorage.setItem(LAST_VISIT, sessionStorage.getItem(LAST_VISIT) ?? localStorage.getItem(LAST_VISIT) ?? '0');
  return Number(sessionStorage.getItem(LAST_VISIT));
}

/** @param {Visit} visit */
export async function todayPage({ query, signal, status }) {
  const { site, sitePicker } = await chooseSite(query);
  const since = previousVisit();
  const page = h('div', { class: 'stack' });
  const load = () => Promise.all([
    /** @type {Promise<Order[]> | Order[]} */ (status.can_order ? get('/orders?open=true', signal) : []),
    /** @type {Promise<AuditEvent[]>} */ (get(path`/audit?last=${String(MOST_EVENTS)}&site=${site ?? ''}`, signal)),
    site === undefined ? undefined : getSchedule(site, signal, { days: '15' }),
    site === undefined ? undefined : getMaterials(site, signal),
    /** @type {Promise<SiteContract[]> | SiteContract[]} */ (site === undefined ? [] : get(path`/sites/${site}/sales`, signal)),
  ]);
  const reload = await watch(['orders', 'sites'], signal, load, ([orders, events, schedule, materials, sales]) => {
    localStorage.setItem(LAST_VISIT, String(Date.now()));
    const zone = schedule?.zone ?? status.zone;
    const own = new Set(orders.map((order) => order.id));
    const promised = sales.filter((sale) => !own.has(sale.order));
    const troubled = orders.filter((order) => urgency(order) < 0).sort((a, b) => urgency(a) - urgency(b));
    const busy = schedule ? busyDays(schedule) : [];
    const due = (materials?.purchases ?? [])
      .filter((p) => !p.arrived && !p.held && millis(p.ordered) < Date.now() + PURCHASE_DAYS * DAY)
      .sort((a, b) => millis(a.ordered) - millis(b.ordered));
    const down = schedule?.resources.map((r) => outages({ ...r, resource: r.name, zone }, routeOf('resources', schedule.site, r.name), () => reload())) ?? [];
    const idle = orders.length + promised.length + (schedule?.runs.length ?? 0) === 0;
    swap(page, down, idle ? nothingYet(status.can_order) : [
      totals(orders, promised, busy, due.length),
      orders.length > 0 && troubleCard(troubled, zone),
      promised.length > 0 && promisesCard(promised, site ?? '', zone),
      schedule && card('Purchases due', { note: `To be ordered within ${PURCHASE_DAYS} days, or still on their way.`, actions: more('stock', 'All purchases') },
        plain(purchaseTable(schedule.site, zone, () => reload(), 'Nothing is due.', PAGE), due)),
    ], h('div', { class: 'halves' }, schedule && !idle && busyCard(busy, schedule), events.length > 0 && changesCard(events, since, zone)));
  });
  return [heading('Today', { lead: dotted(site, dayOf(wall(Date.now(), status.zone))), actions: sitePicker }), page];
}

/** @type {(page: string, label: string) => HTMLElement} */
const more = (page, label) => h('a', { href: `#/${page}`, 'data-key': label }, label);

/**
 * A short table needs no filter.
 * @template T
 * @param {Table<T>} table
 * @param {T[]} rows
 */
function plain(table, rows) {
  table.element.classList.add('searched');
  return table.show(rows);
}

/** @param {boolean} canOrder */
const nothingYet = (canOrder) => h('div', { class: 'card' }, empty('today', 'Nothing is planned',
  'Late orders, full days and purchases appear here once an order is placed, here or by a partner.',
  canOrder && may('planner') && h('a', { class: 'button primary', href: '#/orders/new' }, 'New order')));

/**
 * @param {Order[]} orders
 * @param {SiteContract[]} promised
 * @param {BusyDay[]} busy
 * @param {number} purchases
 */
function totals(orders, promised, busy, purchases) {
  /** @type {(n: number, page: string, tone?: string) => HTMLElement} */
  const link = (n, page, tone) => h('a', { class: `total ${n > 0 && tone ? tone : ''}`, href: `#/${page}`, 'data-key': page }, number(n));
  const buys = orders.length > 0;
  const overloaded = busy.filter((day) => levelOf(day) === 'overloaded').length;
  return figures([
    buys && ['Open orders', link(orders.length, 'orders?view=open'), count(orders.filter((o) => o.status === 'quoted').length, 'quote')],
    buys && ['Late', link(orders.filter((o) => (arrival(o)?.delay ?? 0) > 0).length, 'orders?view=late', 'warn'), 'As planned'],
    buys && ['At risk', link(orders.filter((o) => o.at_risk).length, 'orders?view=at-risk', 'bad'), 'Contracts cannot be kept'],
    promised.length > 0 && ['Partners’ orders', link(distinct(promised.map((c) => c.order)).length, 'contracts'), 'Still to deliver'],
    ['Overloaded days', link(overloaded, 'load', 'bad'), `${number(busy.length - overloaded)} more are full`],
    ['Purchases due', link(purchases, 'stock'), `Within ${PURCHASE_DAYS} days`],
  ]);
}

/**
 * @param {Order[]} orders
 * @param {string} zone
 */
function troubleCard(orders, zone) {
  /** @type {Column<Order>[]} */
  const columns = [
    { title: 'Order', cell: (o) => twoLines(orderLink(o), `${number(o.quantity ?? 0)} × ${o.product}`) },
    { title: 'State', cell: (o) => orderBadges(o)[1] },
    { title: 'Due', kind: 'time', minor: true, cell: (o) => when(o.due, zone) },
    { title: 'Why', cell: (o) => h('span', { class: 'clamped' }, o.risk ?? o.explanation?.cause) },
  ];
  return card('Late and at risk', { note: 'The worst first.', actions: more('orders', 'All orders') },
    plain(new Table('Late and at-risk orders', columns, h('p', { class: 'blank' }, 'Every open order is on time.'), PAGE), orders));
}

/**
 * @param {SiteContract[]} contracts
 * @param {string} site
 * @param {string} zone
 */
function promisesCard(contracts, site, zone) {
  const complete = (/** @type {SiteContract} */ c) => (c.deliveries?.length ? most(c.deliveries.map((d) => millis(d.at))) : undefined);
  /** @type {Column<SiteContract>[]} */
  const columns = [
    { title: 'Order', cell: (c) => twoLines(h('a', { href: addressOf('schedule', { site, order: c.order }) }, c.order), c.buyer_site ?? c.buyer) },
    { title: 'What', cell: (c) => `${number(c.quantity)} × ${c.part ?? c.seller}` },
    timeColumn('Complete by', complete, zone),
    { title: 'State', minor: true, cell: (c) => (c.held ? badge('Held', 'info') : badge('Firm', 'good')) },
  ];
  return card('Promised to partners', { note: 'The next first.', actions: more('contracts', 'All contracts') },
    plain(new Table('Promised to partners', columns, undefined, PAGE), contracts.toSorted((a, b) => (complete(a) ?? 0) - (complete(b) ?? 0))));
}

/**
 * @param {Schedule} schedule
 * @returns {BusyDay[]} the overloaded first
 */
function busyDays(schedule) {
  const days = dailyLoad(schedule, fortnight(schedule)).flatMap(({ resource, days: own }) => own.map((day) => ({ ...day, resource })));
  const byLevel = groups(days.sort((a, b) => a.from - b.from), levelOf);
  return [...byLevel.get('overloaded') ?? [], ...byLevel.get('full') ?? []];
}

/**
 * @param {BusyDay[]} days
 * @param {Schedule} schedule
 */
function busyCard(days, { site, zone }) {
  /** @type {Column<BusyDay>[]} */
  const columns = [
    { title: 'Resource', cell: ({ resource, from }) => h('a', { href: addressOf('schedule', { site, resource, day: String(from) }) }, resource) },
    { title: 'Day', kind: 'time', cell: (day) => dayOf(wall(day.from, zone)) },
    { title: 'Load', kind: 'number', cell: (day) => twoLines(badge(shareText(day), levelOf(day) === 'full' ? 'warn' : 'bad'), hoursText(day)) },
  ];
  return card('Overloaded and full days', { note: 'In the next two weeks of work.', actions: more('load', 'All load') },
    plain(new Table('Overloaded and full days', columns, h('p', { class: 'blank' }, 'Every resource has time to spare.'), PAGE), days));
}

/**
 * @param {AuditEvent[]} events oldest first
 * @param {number} since
 * @param {string} zone
 */
function changesCard(events, since, zone) {
  const news = events.filter((event) => millis(event.at) > since).reverse();
  /** @type {Column<AuditEvent>[]} */
  const columns = [
    { title: 'What', cell: (e) => twoLines(dotted(e.order_id, e.action.replace(/^order\./, '').replace(/[._]/g, ' '), e.subject), h('span', { class: 'clamped' }, e.detail)) },
    { title: 'When', kind: 'time', cell: (e) => twoLines(when(e.at, zone), e.actor) },
  ];
  const note = dotted(since > 0 ? `Since ${when(since, zone)}` : 'This is your first visit', news.length === MOST_EVENTS && `the latest ${MOST_EVENTS}`);
  return card('Changed since your last visit', { note }, plain(new Table('Changes', columns, h('p', { class: 'blank' }, 'Nothing has changed.'), PAGE), news));
}
