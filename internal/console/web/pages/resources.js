// The sites' resources, and one of them with its calendar.

import { download, get, send } from '../app/api.js';
import { watch } from '../app/live.js';
import { may } from '../app/role.js';
import { loadChart } from '../draw/load.js';
import { netPicture } from '../draw/net.js';
import { h, swap } from '../lib/dom.js';
import { DAY, between, brief, count, dotted, millis, number, when } from '../lib/format.js';
import { distinct } from '../lib/lists.js';
import { runColumns } from '../plan/tables.js';
import { ask } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { choice, field, fields, text } from '../ui/form.js';
import { badge, card, facts, figures, folded, notice } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { entryHeading, listPage, routeOf } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Booking, Calendar, Resource, Site } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */

/** @param {Resource} resource */
const operationsOf = (resource) => distinct(resource.activities.flatMap((a) => a.steps.map((step) => step.name)));

/** @type {(resource: Resource, site: Site) => string} */
const shiftsOf = (resource, site) =>
  (resource.shifts.length > 0 ? resource.shifts : site.calendar.shifts).map((s) => `${s.days} ${s.from}–${s.to}`).join('; ') || 'Around the clock';

/** @param {Visit} visit */
export const resourcesPage = ({ signal }) => listPage('resources',
  { lead: 'The machines and crews that do the work.', help: 'A resource says which operations it performs, how long they take, and when it works.', signal },
  (site) => site.resources, [
    { title: 'Performs', minor: true, value: (r) => operationsOf(r).join(', '), cell: (r) => brief(operationsOf(r)) },
    { title: 'Works', minor: true, value: (r) => shiftsOf(r, r.site) },
    { title: 'Serves', minor: true, value: (r) => (r.open ? 'partners too' : 'its site'), cell: (r) => (r.open ? badge('Partners too', 'info') : 'Its site') },
    { title: 'Units', kind: 'number', value: (r) => r.units },
  ]);

/** @param {Visit} visit */
export async function resourcePage({ names: [siteName, name], signal }) {
  const page = h('div');
  const route = routeOf('resources', siteName, name);
  const view = { days: '' };
  /** @returns {Promise<[Resource, Calendar, Site[]]>} */
  const load = () => Promise.all([get(route, signal), get(`${route}/calendar${windowOf(view.days)}`, signal), get('/sites', signal)]);
  const range = choice(view, 'days', [['', 'All bookings'], ['1', 'Next 24 hours'], ['7', 'Next 7 days'], ['31', 'Next 31 days']], () => reload());
  range.ariaLabel = 'Time shown';
  range.dataset.key = 'range';

  const reload = await watch(['sites'], signal, load, ([resource, calendar, sites]) => {
    const site = /** @type {Site} */ (sites.find((s) => s.name === siteName));
    const exports = [['CSV', 'csv'], ['iCalendar', 'ics']].map(([label, format]) =>
      actionButton(label, () => download(`${route}/calendar?format=${format}`, `${name}.${format}`), { title: `Save all bookings as ${name}.${format}` }));
    swap(page,
      entryHeading('resources', siteName, name, may('shop-floor') && actionButton('Report a breakdown', () => askBreakdown(route, name, calendar.zone, () => reload()))),
      h('div', { class: 'stack' },
        outages(calendar, route, () => reload()),
        figures([
          ['Units', number(resource.units), 'Worked on at once'], ['Works', shiftsOf(resource, site), calendar.zone],
          ['Serves', resource.open ? 'Partners too' : 'Its own site'], ['Bookings', number(calendar.bookings.length), 'In the time shown'],
        ]),
        calendarCard(calendar, [range, h('div', { class: 'joined', role: 'group', 'aria-label': 'Export' }, exports)]),
        closedCard(resource, site),
        resource.activities.map((a) => card(`Activity: ${brief(a.steps.map((s) => s.name))}`,
          { note: dotted(a.model, `costs ${number(a.cost)} for each unit`) }, a.net && netPicture(a.net)))));
  });
  return page;
}

/** @param {string} days */
function windowOf(days) {
  const from = new Date().setMinutes(0, 0, 0);
  return days && `?from=${new Date(from).toISOString()}&to=${new Date(from + Number(days) * DAY).toISOString()}`;
}

/**
 * @param {Calendar} calendar
 * @param {Node[]} actions
 */
function calendarCard(calendar, actions) {
  const { zone, bookings } = calendar;
  /** @type {Column<Booking>[]} */
  const columns = [
    { title: 'Order', value: (b) => b.order, cell: (b) => h('span', { class: 'badges' }, b.order, b.held && badge('Held', 'info')) },
    ...runColumns(zone).filter((column) => column.title !== 'Resource'),
  ];
  return card('Calendar', { note: between(calendar.from, calendar.to, zone), actions },
    loadChart([{ ...calendar, colour: 'c0' }], { from: millis(calendar.from), to: millis(calendar.to), zone }),
    bookings.length > 0 && folded(`All bookings (${number(bookings.length)})`, () => new Table('Bookings', columns).show(bookings)));
}

/**
 * @param {Resource} resource
 * @param {Site} site
 */
function closedCard(resource, { calendar }) {
  const [holidays, closed] = [[...calendar.holidays, ...resource.holidays], [...calendar.closed, ...resource.closed]]
    .map((spans) => spans.map(({ from, to }) => h('div', {}, from === to ? from : `${from} to ${to}`)));
  return holidays.length + closed.length > 0 && card('Closed times', {},
    h('div', { class: 'body' }, facts([['Holidays', holidays.length > 0 && holidays], ['Closed', closed.length > 0 && closed]])));
}

/**
 * @param {Pick<Calendar, 'down' | 'zone' | 'resource'>} calendar
 * @param {string} route
 * @param {() => unknown} reload
 */
export function outages({ down, zone, resource }, route, reload) {
  const standing = down.filter(({ to }) => !to || millis(to) > Date.now());
  const repaired = async () => {
    await send('POST', `${route}/up`);
    toast(`${resource} is up.`);
    await reload();
  };
  return standing.length > 0 && notice('warn', `${resource} is reported down`,
    standing.map(({ from, to, reason }) => h('p', {}, dotted(to ? between(from, to, zone) : `From ${when(from, zone)} until it is reported up`, reason))),
    may('shop-floor') && actionButton('Report it up', repaired, { class: 'small' }));
}

/**
 * @param {string} route
 * @param {string} name
 * @param {string} zone
 * @param {() => unknown} reload
 */
export function askBreakdown(route, name, zone, reload) {
  const json = { reason: '', from: '', to: '' };
  ask(`Report ${name} as down`, [
    h('p', {}, `The affected orders are planned again. Work that has started stays put. Dates are in ${zone} time.`),
    field('Reason', text(json, 'reason')),
    fields(
      field('From', text(json, 'from', { type: 'datetime-local' }), 'Now, if left empty.'),
      field('Until', text(json, 'to', { type: 'datetime-local' }), 'If left empty, until you report it up.')),
  ], 'Report', async () => {
    const { orders } = await send('POST', `${route}/down`, { json });
    toast(orders.length === 0 ? `${name} is down. No order is affected.` : `${name} is down. ${count(orders.length, 'order')} to plan again: ${brief(orders)}.`);
    await reload();
  });
}
