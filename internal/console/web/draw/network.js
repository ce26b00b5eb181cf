// A workflow's time-expanded network: places down the side, time along the top, and the plan's flow through them.

import { h, onWidth, svg, swap } from '../lib/dom.js';
import { SECOND, between, count, duration, millis, number } from '../lib/format.js';
import { most } from '../lib/lists.js';
import { tip } from '../ui/tooltip.js';
import { fit, legend, textWidth } from './canvas.js';
import { timeTicks } from './ticks.js';

/** @import { Network } from '../lib/types.js' */

const TOP = 56;
const ROW = 48;
const CROWDED = 100;

/**
 * @param {Network} network
 * @param {string} zone
 */
export function networkChart(network, zone) {
  const view = h('div', { class: 'viewport', tabindex: 0, role: 'group', 'aria-label': `Time-expanded network of ${network.workflow}` });
  onWidth(view, (width) => swap(view, draw(network, zone, width)));
  return h('figure', { class: 'picture' }, view, h('figcaption', {},
    legend([['line c0', 'Run'], ['line waiting', 'Waiting']]),
    h('span', { class: 'note' }, `A column is ${duration(network.column_seconds * SECOND)}. Thicker arcs carry more units.`)));
}

/**
 * @param {Network} network
 * @param {string} zone
 * @param {number} room
 */
function draw(network, zone, room) {
  const arcs = network.arcs ?? [];
  const columns = Math.max(network.columns, most(arcs.map((arc) => arc.to_column + 1)), 2);
  const left = Math.min(most(network.rows.map((row) => textWidth(row))) + 44, 220, room * 0.4);
  const step = Math.max((room - left - 40) / (columns - 1), 10);
  const [start, length] = [millis(network.start), network.column_seconds * SECOND];
  const x = (/** @type {number} */ column) => left + column * step;
  const y = (/** @type {number} */ row) => TOP + row * ROW;
  const heaviest = most(arcs.map((arc) => arc.flow));
  const pen = arcs.length > CROWDED ? 0.4 : 1;

  const axis = timeTicks(start, start + (columns - 1) * length, Math.min((step * columns) / 90, columns), zone).map(({ at, label, above }) => [
    svg('text', { class: 'strong small middle', x: x((at - start) / length), y: 18 }, above),
    svg('text', { class: 'faint middle', x: x((at - start) / length), y: 33 }, label),
  ]);
  const rows = network.rows.map((name, row) => [
    svg('text', { x: 16, y: y(row) + 4, 'data-tip': tip(name) }, fit(name, left - 32)),
    svg('path', { class: 'nodes', d: Array.from({ length: columns }, (_, column) => `M${x(column)} ${y(row)}h0`).join('') }),
  ]);
  const flows = arcs.map((arc) => {
    const [x1, y1, x2, y2] = [x(arc.from_column), y(arc.from_row), x(arc.to_column), y(arc.to_row)];
    const waits = arc.from_row === arc.to_row;
    return svg('g', {
      class: `flow ${waits ? 'waiting' : 'c0'}`,
      'data-tip': tip(`${count(arc.flow, 'unit')} ${waits ? 'waiting' : `on ${arc.resource || 'no resource'}`}`,
        waits ? network.rows[arc.from_row] : `${network.rows[arc.from_row]} → ${network.rows[arc.to_row]}`,
        between(start + arc.from_column * length, start + arc.to_column * length, zone)),
    },
    svg('line', { x1, y1, x2, y2, 'stroke-width': pen * (1.5 + 2.5 * (arc.flow / heaviest)) }),
    svg('circle', { cx: x1, cy: y1, r: 3 }), svg('circle', { cx: x2, cy: y2, r: 3 }),
    !waits && step > 14 + textWidth(number(arc.flow)) && svg('text', { class: 'halo small', x: (x1 + x2) / 2 + 6, y: (y1 + y2) / 2 }, number(arc.flow)));
  });
  return svg('svg', { width: Math.floor(x(columns - 1) + 40), height: y(network.rows.length - 1) + 24 }, axis, rows, flows);
}
