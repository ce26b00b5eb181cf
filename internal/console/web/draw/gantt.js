// An order's runs and deliveries against its due date.

import { svg } from '../lib/dom.js';
import { SECOND, between, count, dotted, duration, millis, number, when } from '../lib/format.js';
import { distinct, groups, keyOf, least, most, sum } from '../lib/lists.js';
import { resourcesText, runRemarks } from '../lib/runs.js';
import { tip } from '../ui/tooltip.js';
import { fit, legend, textWidth } from './canvas.js';
import { around, closedTimes, clusters, timeline } from './timeline.js';

/** @import { Interval, Order, Run } from '../lib/types.js' */
/** @import { Marker, Row, Scale } from './timeline.js' */

const HEIGHT = 36;

/**
 * @param {Order} order with at least one run or delivery
 * @param {string} zone
 * @param {(site: string | undefined) => string} colour
 * @param {(run: Run) => Interval[]} closed When a run's resource is closed, as far as that is known.
 */
export function gantt(order, zone, colour, closed) {
  const runs = order.runs.map((run) => ({ ...run, from: millis(run.start), to: millis(run.end) })).sort((a, b) => a.from - b.from);
  const byWorkflow = groups(runs, (run) => keyOf(run.site, run.workflow));
  // Workflows stand in the order in which they finish, so suppliers come above their buyers.
  const rows = [...byWorkflow.values()]
    .map((own) => ({ own, end: most(own.map((run) => run.to)) }))
    .sort((a, b) => a.end - b.end)
    .flatMap(({ own }) => [...groups(own, (run) => keyOf(run.resource_site, run.resource ?? run.operations.join())).values()])
    .map((own) => runRow(own, zone, colour(own[0].site), closed(own[0])));

  const times = [...runs.flatMap((run) => [run.from, run.to]), ...(order.deliveries ?? []).map((d) => millis(d.at))];
  /** @type {Marker[]} */
  const markers = [];
  if (order.due) {
    times.push(millis(order.due));
    markers.push({ at: millis(order.due), label: 'Due', kind: 'due' });
  }
  if (order.latest) markers.push({ at: millis(order.latest), label: 'Latest', kind: 'latest' });
  markers.push({ at: Date.now(), label: 'Now', kind: 'now' });

  const sites = distinct(runs.map((run) => run.site ?? '')).filter(Boolean).sort();
  const late = order.deliveries?.some((d) => order.due && millis(d.at) > millis(order.due));
  return timeline({
    label: `Gantt chart of ${order.id}`, ...around(least(times), most(times)), zone, markers, rows: [deliveryRow(order, zone), ...rows],
    key: legend([
      ...sites.slice(0, 8).map((site) => /** @type {[string, string]} */ ([colour(site), site])),
      ['diamond', 'Delivery'], !!late && ['diamond late', 'Late delivery'], runs.some((run) => closed(run).length > 0) && ['closed', 'Closed'],
      runs.some((run) => run.changeover_seconds) && ['changeover', 'Changeover'],
    ]),
  });
}

/**
 * @param {(Run & { from: number, to: number })[]} runs of one workflow on one resource
 * @param {string} zone
 * @param {string} colour
 * @param {Interval[]} closed
 * @returns {Row}
 */
function runRow(runs, zone, colour, closed) {
  const { resource, workflow, site, operations } = runs[0];
  const shade = closedTimes(closed, HEIGHT, zone);
  return {
    label: resource ?? operations.join(', '),
    detail: dotted(workflow, !resource && 'unattended', site),
    height: HEIGHT,
    draw: (scale) => [shade(scale), changeovers(runs, scale), clusters(runs, scale).map(({ x, end, from, to, spans }) => {
      const units = sum(spans.map((run) => run.quantity));
      const steps = distinct(spans.map((run) => run.operations.join(', '))).join('; ');
      const width = Math.max(end - x - 1, 2);
      const text = width > 110 ? fit(`${number(units)} × ${steps}`, width - 12, '11px') : number(units);
      return svg('g', {
        class: `bar ${colour} ${resource ? '' : 'soft'}`,
        'data-tip': tip(steps, dotted(workflow, resource && resourcesText(spans[0])), count(units, 'unit') + (spans.length > 1 ? ` in ${count(spans.length, 'run')}` : ''),
          between(from, to, zone), spans.length === 1 && runRemarks(spans[0])),
      },
      svg('rect', { x, y: 8, width, height: HEIGHT - 16, rx: Math.min(4, width / 3) }),
      textWidth(text, '11px') < width - 4 && svg('text', { class: 'middle', x: x + width / 2, y: HEIGHT / 2 + 4 }, text));
    })],
  };
}

/**
 * @param {(Run & { from: number })[]} runs
 * @param {Scale} scale
 */
const changeovers = (runs, { x }) => runs.map(({ from, changeover_seconds: seconds = 0 }) => {
  const width = x(from) - x(from - seconds * SECOND);
  return width >= 1 && svg('rect', {
    class: 'changeover', x: x(from) - width, y: HEIGHT / 3, width, height: HEIGHT / 3, 'data-tip': tip('Changeover', duration(seconds * SECOND)),
  });
});

/**
 * @param {Order} order
 * @param {string} zone
 * @returns {Row}
 */
function deliveryRow(order, zone) {
  const due = order.due ? millis(order.due) : Infinity;
  const deliveries = (order.deliveries ?? []).map((d) => ({ from: millis(d.at), to: millis(d.at), quantity: d.quantity }));
  const sides = [deliveries.filter((d) => d.from <= due), deliveries.filter((d) => d.from > due)];
  const y = HEIGHT / 2;
  return {
    label: 'Deliveries', detail: order.product, height: HEIGHT,
    draw: (scale) => sides.flatMap((side, late) => clusters(side, scale, { apart: 13 }).map(({ x, end, from, to, spans }) => svg('path', {
      class: `delivery ${late ? 'late' : ''}`,
      d: `M${x - 6} ${y}l6 -7H${end}l6 7l-6 7H${x}z`,
      'data-tip': tip(`${count(sum(spans.map((d) => d.quantity)), 'unit')} delivered`, from === to ? when(from, zone) : between(from, to, zone),
        !!late && `${spans.length > 1 ? 'Up to ' : ''}${duration(to - due)} late`),
    }))),
  };
}
