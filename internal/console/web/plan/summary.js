// An order in words and figures.

import { h } from '../lib/dom.js';
import { SECOND, count, dotted, duration, millis, number, when } from '../lib/format.js';
import { most, sum } from '../lib/lists.js';
import { badge, facts, figures, folded, notice, twoLines } from '../ui/parts.js';
import { Table } from '../ui/table.js';

/** @import { Change, Delivery, Move, Order, Plan } from '../lib/types.js' */
/** @import { Tone } from '../ui/parts.js' */
/** @import { Column } from '../ui/table.js' */

/** @type {Record<string, Tone>} */
const TONES = { contracted: 'good', quoted: 'info', confirming: 'warn', refused: 'bad' };

/** @param {Order} order */
const statusBadge = ({ status }) => badge(status[0].toUpperCase() + status.slice(1), TONES[status]);

/**
 * Whether an order has a schedule that counts.
 * @param {Order} order
 */
export const stands = ({ status }) => ['quoted', 'confirming', 'contracted', 'delivered'].includes(status);

/**
 * When the last unit arrives, and how many are late.
 * @param {Order} order
 */
export function arrival({ deliveries = [], due }) {
  if (deliveries.length === 0) return undefined;
  const last = most(deliveries.map((d) => millis(d.at)));
  const promised = due ? millis(due) : last;
  return { last, delay: last - promised, lateUnits: sum(deliveries.filter((d) => millis(d.at) > promised).map((d) => d.quantity)) };
}

/** @param {Order} order */
function timingBadge(order) {
  if (order.at_risk) return badge('At risk', 'bad');
  const delay = arrival(order)?.delay;
  if (delay === undefined || !stands(order)) return undefined;
  return delay > 0 ? badge(`${duration(delay)} late`, 'warn') : badge('On time');
}

/** @param {Order} order */
export const orderBadges = (order) => [statusBadge(order), timingBadge(order)];

/**
 * @param {Order} order
 * @param {Plan} plan
 * @param {string} zone
 */
export function summary(order, plan, zone) {
  const arrives = arrival(order);
  const why = order.explanation;
  /** @type {[string, string]} */
  const earliest = ['Earliest for all units', when(why?.earliest, zone)];
  const remedy = why?.remedy && dotted(why.remedy, !!why.gain_seconds && `${duration(why.gain_seconds * SECOND)} less late`);
  const standing = stands(order);
  return [
    figures([
      ['Product', order.product ?? '–', dotted(count(order.quantity ?? 0, 'unit'), order.complete && 'delivered together', !!order.priority && `priority ${Math.max(order.priority, 0)}`)],
      ['Due', when(order.due, zone) || '–', zone],
      standing && arrives && ['Complete', when(arrives.last, zone), order.at_risk ? 'As contracted, but at risk' : `${arrives.lateUnits > 0 ? count(arrives.lateUnits, 'unit') : 'No unit is'} late`],
      standing && ['Cost', number(order.cost), count(order.contracts.length, 'contract')],
      standing && ['Penalty', number(order.penalty), plan.optimal ? 'The plan is proven optimal' : 'For early and late units'],
    ]),
    order.at_risk && notice('bad', 'Its contracts cannot be kept', facts([['Cause', order.risk]])),
    order.status === 'confirming' && notice('warn', 'The confirmation is not decided yet',
      h('p', {}, 'A supplier has not answered. The order becomes contracted or cancelled once it does.')),
    order.status === 'refused' && notice('bad', 'Why it was refused',
      facts([['Reason', order.reason], ['Cause', why && !order.reason?.includes(why.cause) && why.cause], earliest])),
    order.status === 'cancelled' && notice('plain', 'This order is cancelled', order.reason ? facts([['Reason', order.reason]]) : 'Its capacity is free again.'),
    standing && why && notice('warn', 'Why it is late', facts([['Cause', why.cause], ['What helps', remedy], earliest])),
    order.status === 'quoted' && notice('info', 'This is a quote', h('p', {},
      order.expires ? `Its capacity is held until ${when(order.expires, zone)}. Confirm it before then.` : 'Nothing is held, so its dates and cost may change.')),
    ...(order.changes ?? []).map((change) => changeNotice(change, zone)),
  ];
}

/**
 * @param {Change} change
 * @param {string} zone
 */
function changeNotice({ at, cause, failure, before, after, moved = [] }, zone) {
  /** @param {Delivery[]} [deliveries] */
  const complete = (deliveries = []) => (deliveries.length === 0 ? 'nothing'
    : `${count(sum(deliveries.map((d) => d.quantity)), 'unit')} by ${when(most(deliveries.map((d) => millis(d.at))), zone)}`);
  /** @type {Column<Move>[]} */
  const columns = [
    { title: 'Workflow', value: (m) => m.workflow, cell: (m) => twoLines(m.workflow, m.site) },
    { title: 'Before', cell: (m) => complete(m.before) },
    { title: 'After', cell: (m) => complete(m.after) },
    { title: 'Runs dropped', kind: 'number', minor: true, value: (m) => m.dropped?.length ?? 0 },
    { title: 'Runs added', kind: 'number', minor: true, value: (m) => m.added?.length ?? 0 },
  ];
  if (failure) return notice('bad', `No new plan was found on ${when(at, zone)}`, facts([['Cause', cause], ['Obstacle', failure]]));
  return notice('info', `Planned again on ${when(at, zone)}`, facts([['Cause', cause], ['Before', complete(before)], ['Now', complete(after)]]),
    moved.length > 0 && folded(`What moved (${count(moved.length, 'workflow')})`, () => new Table('Moves', columns).show(moved)));
}
