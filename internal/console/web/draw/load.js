// Resources' calendars: how many of their units are in use, and when they are closed or down.

import { svg } from '../lib/dom.js';
import { between, count, dotted, millis, number } from '../lib/format.js';
import { distinct, most, sum } from '../lib/lists.js';
import { unitsHeld } from '../lib/runs.js';
import { bookedTime, openTime } from '../schedule/capacity.js';
import { spansOf } from '../schedule/rows.js';
import { tip } from '../ui/tooltip.js';
import { legend } from './canvas.js';
import { closedTimes, clusters, timeline } from './timeline.js';

/** @import { Booking, Interval, Outage } from '../lib/types.js' */
/** @import { Row, Scale } from './timeline.js' */

/**
 * @typedef {object} Load
 * @property {string} resource
 * @property {string} [site]
 * @property {number} [units] Unknown for another site's resource.
 * @property {Interval[]} [closed]
 * @property {Outage[]} [down]
 * @property {Booking[]} bookings
 * @property {string} colour
 */

/**
 * @param {Load[]} loads
 * @param {{ from: number, to: number, zone: string }} window
 */
export function loadChart(loads, window) {
  const height = loads.length === 1 ? 120 : 44;
  return timeline({
    label: 'Load of the resources', ...window, markers: [{ at: Date.now(), label: 'Now', kind: 'now' }],
    rows: loads.map((load) => loadRow(load, height, window)).sort((a, b) => b.share - a.share),
    key: legend([
      [loads.length === 1 ? loads[0].colour : 'c0', 'Units in use'],
      loads.some((load) => load.bookings.some((b) => b.held)) && ['held', 'Held for a quote'],
      loads.some((load) => load.closed?.length) && ['closed', 'Closed'],
      loads.some((load) => load.down?.length) && ['down', 'Down'],
    ]),
  });
}

/**
 * The stretches of time in which the number of units in use stays the same.
 * @param {Booking[]} bookings
 * @param {string} resource
 */
function levels(bookings, resource) {
  const changes = bookings
    .flatMap((b) => {
      const units = unitsHeld(b, resource);
      return [{ at: millis(b.start), by: units }, { at: millis(b.end), by: -units }];
    })
    .sort((a, b) => a.at - b.at);
  const all = [];
  let level = 0;
  for (const [i, { at, by }] of changes.entries()) {
    level += by;
    if (level > 0 && changes[i + 1].at > at) all.push({ from: at, to: changes[i + 1].at, level });
  }
  return all;
}

/**
 * @param {Load} load
 * @param {number} height
 * @param {{ from: number, to: number, zone: string }} window
 * @returns {Row & { share: number }} Share is how much of its open time is in use.
 */
function loadRow(load, height, { from, to, zone }) {
  const all = levels(load.bookings, load.resource);
  const firm = load.bookings.some((b) => b.held) ? levels(load.bookings.filter((b) => !b.held), load.resource) : undefined;
  const top = Math.max(load.units ?? 1, most(all.map((l) => l.level)));
  const shade = closedTimes(load.closed ?? [], height, zone);
  const down = (load.down ?? []).map((d) => ({ from: millis(d.from), to: d.to ? millis(d.to) : Infinity, reason: d.reason })).sort((a, b) => a.from - b.from);
  const closed = spansOf(load.closed ?? []);
  const busy = sum(load.bookings.map((b) => bookedTime(b, load.resource, { from, to }, closed)));
  const open = openTime({ from, to }, closed);
  const share = open > 0 ? busy / (open * top) : 0;
  const orders = distinct(load.bookings.map((b) => b.order));

  /** @type {(stretches: typeof all, kind: string, scale: Scale) => SVGElement[]} */
  const blocks = (stretches, kind, scale) => clusters(stretches, scale, { widest: 16 }).map((c) => {
    const level = sum(c.spans.map((l) => l.level * (l.to - l.from))) / (c.to - c.from);
    const size = Math.max(2, ((height - 10) * level) / top);
    const use = `${c.spans.length > 1 ? 'On average ' : ''}${load.units ? `${number(level)} of ${count(load.units, 'unit')}` : count(level, 'unit')} in use`;
    return svg('rect', {
      class: `level ${kind}`, x: c.x, y: height - 1 - size, width: Math.max(c.end - c.x + (c.spans.length > 1 ? 1 : 0), 1.5), height: size,
      'data-tip': tip(load.resource, use, between(c.from, c.to, zone), orders.length === 1 && `Order ${orders[0]}`),
    });
  });
  return {
    label: load.resource,
    detail: dotted(!!load.units && count(load.units, 'unit'), !!load.units && `${Math.round(100 * share)}% busy`, load.site),
    height,
    share,
    draw: (scale) => [
      shade(scale),
      clusters(down, scale).map((d) => svg('rect', {
        class: 'down', x: d.x, width: Math.max(d.end - d.x, 2), height: height - 1,
        'data-tip': tip('Down', d.spans[0].reason, d.to === Infinity ? 'Until it is reported up' : between(d.from, d.to, zone)),
      })),
      !!load.units && svg('line', { class: 'capacity', x1: scale.x(scale.from), x2: scale.x(scale.to), y1: 9, y2: 9 }),
      blocks(all, firm ? 'held' : load.colour, scale),
      firm && blocks(firm, load.colour, scale),
    ],
  };
}
