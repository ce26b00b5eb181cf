// A Petri net as its editor laid it out, with its faults marked.

import { h, svg } from '../lib/dom.js';
import { count, duration, number } from '../lib/format.js';
import { clamp, keyOf, least, most } from '../lib/lists.js';
import { tip } from '../ui/tooltip.js';
import { arrowHead, fit, framed, legend, textWidth } from './canvas.js';

/** @import { Fault, Net, Point, Transition } from '../lib/types.js' */

const RADIUS = 14;
const LABEL = 110;
const MAX_NODES = 3000;

/**
 * @param {Net} net with a position for every node
 * @param {Fault[]} [faults]
 */
export function netPicture(net, faults = []) {
  const [places, transitions] = [net.places ?? [], net.transitions ?? []];
  const nodes = [...places, ...transitions];
  if (nodes.length === 0) return null;
  if (nodes.length > MAX_NODES) return h('p', { class: 'blank' }, `With ${count(nodes.length, 'node')}, this net is too large to draw.`);
  const stretch = stretchFor(nodes);
  const points = new Map(nodes.map(({ id, position }) => [id, { x: position.x * stretch, y: position.y * Math.min(stretch, 1.3) }]));
  const at = (/** @type {string} */ id) => points.get(id) ?? { x: 0, y: 0 };

  /** @type {(node: { id: string, name: string, timing?: string }, detail: string, shape: (SVGElement | false)[]) => SVGElement} */
  const drawNode = ({ id, name, timing }, detail, shape) => {
    const causes = faults.filter((fault) => fault.nodes?.includes(id)).map((fault) => fault.cause);
    return svg('g', { class: `node ${causes.length ? 'faulty' : ''}`, transform: `translate(${at(id).x} ${at(id).y})`, 'data-tip': tip(name, timing ?? detail, ...causes) },
      shape,
      svg('text', { class: 'middle halo small', y: RADIUS + 14 }, fit(name, LABEL, '11px')),
      svg('text', { class: 'middle halo faint', y: -RADIUS - 6 }, fit(detail, LABEL, '11px')));
  };
  const [xs, ys] = [[...points.values()].map((p) => p.x), [...points.values()].map((p) => p.y)];
  const [joined, obstacles] = [new Set(net.arcs?.map((arc) => keyOf(arc.source, arc.target))), [...points.values()]];
  const arcs = (net.arcs ?? []).map(({ source, target, weight }) => drawArc(at(source), at(target), weight, obstacles, joined.has(keyOf(target, source))));
  const bulge = most([0, ...arcs.map((arc) => arc.bulge)]);
  const box = { x: least(xs) - 64, y: least(ys) - 44 - bulge };
  return framed(`Petri net with ${count(places.length, 'place')} and ${count(transitions.length, 'transition')}`,
    { ...box, width: most(xs) + 64 - box.x, height: most(ys) + 48 - box.y },
    [
      arcs.map((arc) => arc.element),
      places.map((p) => drawNode(p, p.capacity ? `at most ${number(p.capacity)}` : '', [svg('circle', { class: 'shape', r: RADIUS }), drawTokens(p.tokens ?? 0)])),
      transitions.map((t) => drawNode(t, timeOf(t),
        [svg('rect', { class: 'shape transition', x: -RADIUS + 2, y: -RADIUS + 2, width: 2 * RADIUS - 4, height: 2 * RADIUS - 4, rx: 3 })])),
    ],
    legend([['place', 'Place'], ['transition', 'Operation'], faults.some((f) => f.nodes?.length) && ['down', 'At fault']]));
}

/**
 * How much wider to draw the net, so that neighbours' names do not run into each other.
 * @param {{ name: string, position: Point }[]} nodes
 */
function stretchFor(nodes) {
  const sorted = nodes.map(({ name, position }) => ({ ...position, half: Math.max(Math.min(textWidth(name, '11px'), LABEL) / 2, RADIUS + 8) })).sort((a, b) => a.x - b.x);
  return clamp(most(sorted.map((a, i) => {
    const b = sorted.slice(i + 1, i + 40).find((other) => other.x > a.x && Math.abs(other.y - a.y) < RADIUS);
    return b ? (a.half + b.half + 10) / (b.x - a.x) : 1;
  })), 1, 2.2);
}

/** @param {Transition} transition */
function timeOf({ time_ns: nanoseconds, unitless, timing }) {
  if (nanoseconds) return duration(nanoseconds / 1e6);
  return unitless ? number(unitless) : (timing && 'varies') ?? '';
}

/** @param {number} tokens */
function drawTokens(tokens) {
  if (tokens === 1) return svg('circle', { class: 'token', r: 4 });
  return tokens > 1 && svg('text', { class: 'middle strong', y: 4 }, fit(String(tokens), 2 * RADIUS));
}

/**
 * A straight arc, or one that arches over the nodes in its way.
 * @param {Point} from
 * @param {Point} to
 * @param {number} weight
 * @param {Point[]} nodes
 * @param {boolean} paired Another arc leads back, and each keeps to its side.
 */
function drawArc(from, to, weight, nodes, paired) {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy) || 1;
  const blocked = nodes.some((p) => {
    const along = ((p.x - from.x) * dx + (p.y - from.y) * dy) / length;
    return along > RADIUS && along < length - RADIUS && Math.abs((p.x - from.x) * dy - (p.y - from.y) * dx) / length < RADIUS;
  });
  const bulge = blocked ? Math.min(40 + length / 12, 90) : Number(paired) * 14;
  const side = dx < 0 && !paired ? -2 : 2;
  const control = { x: from.x + dx / 2 + (side * bulge * dy) / length, y: from.y + dy / 2 - (side * bulge * dx) / length };
  /** @param {Point} end */
  const rim = (end) => {
    const angle = Math.atan2(control.y - end.y, control.x - end.x);
    return { x: end.x + (RADIUS + 1) * Math.cos(angle), y: end.y + (RADIUS + 1) * Math.sin(angle), angle };
  };
  const [a, b] = [rim(from), rim(to)];
  const element = svg('g', { class: 'link' },
    svg('path', { d: `M${a.x} ${a.y}Q${control.x} ${control.y} ${b.x} ${b.y}` }), arrowHead(b.x, b.y, b.angle + Math.PI),
    weight > 1 && svg('text', { class: 'middle halo small', x: (a.x + b.x) / 4 + control.x / 2, y: (a.y + b.y) / 4 + control.y / 2 - 4 }, weight));
  return { element, bulge: Math.max(0, bulge - 24) };
}
