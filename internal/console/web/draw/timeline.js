// Rows along a time axis that zooms and pans. Only what is in view is drawn.

import { h, onWidth, svg, swap } from '../lib/dom.js';
import { HOUR, MINUTE, between, millis, when } from '../lib/format.js';
import { clamp } from '../lib/lists.js';
import { tip } from '../ui/tooltip.js';
import { fit, textWidth, zoomButtons } from './canvas.js';
import { timeTicks } from './ticks.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { Interval } from '../lib/types.js' */

/**
 * @typedef {object} Scale
 * @property {number} from
 * @property {number} to
 * @property {(time: number) => number} x Kept within the plot.
 */

/**
 * @typedef {object} Row
 * @property {string} label
 * @property {string} [detail]
 * @property {number} height
 * @property {(scale: Scale) => Child} draw From y = 0 down to its height.
 */

/** @typedef {{ at: number, label: string, kind: string }} Marker */
/** @typedef {{ label: string, from: number, to: number, zone: string, rows: Row[], markers?: Marker[], key?: Child }} Timeline */

const AXIS = 54;
const RIGHT = 14;

/** @param {Timeline} chart */
export function timeline(chart) {
  const whole = Math.max(chart.to - chart.from, MINUTE);
  const axis = svg('svg', { class: 'axis', height: AXIS, 'aria-hidden': 'true' });
  const body = svg('svg', { height: chart.rows.reduce((height, row) => height + row.height, 0) });
  const view = h('div', {
    class: 'viewport timeline', tabindex: 0, role: 'group', 'aria-label': `${chart.label}. Plus and minus zoom; the left and right arrows move.`,
  }, axis, body);
  let [from, span, width, left, pending] = [chart.from, whole, 0, 0, 0];

  const draw = () => {
    const plot = width - left - RIGHT;
    /** @type {Scale} */
    const scale = { from, to: from + span, x: (time) => left + clamp((time - from) / span, 0, 1) * plot };
    const ticks = timeTicks(scale.from, scale.to, Math.max(2, plot / 72), chart.zone);
    const markers = (chart.markers ?? []).filter(({ at }) => at >= scale.from && at <= scale.to);
    for (const picture of [axis, body]) picture.setAttribute('width', String(width));
    swap(axis, drawAxis(ticks, scale, width), drawFlags(markers, scale, width, chart.zone));
    swap(body,
      ticks.map(({ at }) => svg('line', { class: 'grid', x1: scale.x(at), x2: scale.x(at), y2: '100%' })),
      drawRows(chart.rows, scale, left, width),
      markers.map(({ at, kind }) => svg('line', { class: `marker ${kind}`, x1: scale.x(at), x2: scale.x(at), y2: '100%' })));
  };

  /** @param {number} start */
  const moveTo = (start) => {
    from = clamp(start, chart.from, chart.from + whole - span);
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(draw);
  };
  /** @param {number} factor */
  const zoom = (factor, pivot = 0.5) => {
    const fixed = from + span * pivot;
    span = clamp(span / factor, MINUTE, whole);
    view.classList.toggle('zoomed', span < whole);
    moveTo(fixed - span * pivot);
  };
  steer(view, zoom, (share) => moveTo(from + share * span), () => ({ left, plot: width - left - RIGHT }));
  onWidth(view, (room) => {
    const longest = chart.rows.reduce((w, row) => Math.max(w, textWidth(row.label, '600 12px'), textWidth(row.detail ?? '', '11px')), 60);
    [width, left] = [room, Math.min(longest + 30, 250, room * 0.34)];
    draw();
  });
  return h('figure', { class: 'picture' }, view, h('figcaption', {}, chart.key || h('span'), zoomButtons(zoom, () => zoom(0))));
}

/**
 * Lets keys, the wheel and dragging move the view.
 * @param {HTMLElement} view
 * @param {(factor: number, pivot?: number) => void} zoom
 * @param {(share: number) => void} pan
 * @param {() => { left: number, plot: number }} extent
 */
function steer(view, zoom, pan, extent) {
  const keys = new Map([
    ['+', () => zoom(1.6)], ['=', () => zoom(1.6)], ['-', () => zoom(1 / 1.6)], ['0', () => zoom(0)],
    ['ArrowLeft', () => pan(-0.2)], ['ArrowRight', () => pan(0.2)],
  ]);
  /** @param {MouseEvent} event */
  const shareAt = (event) => clamp((event.clientX - view.getBoundingClientRect().left - extent().left) / extent().plot, 0, 1);
  view.addEventListener('keydown', (event) => {
    const action = keys.get(event.key);
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  view.addEventListener('wheel', (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, shareAt(event));
  }, { passive: false });
  view.addEventListener('pointermove', (event) => event.buttons === 1 && pan(-event.movementX / extent().plot));
  view.addEventListener('dblclick', (event) => zoom(2.5, shareAt(event)));
}

/**
 * @param {ReturnType<typeof timeTicks>} ticks
 * @param {Scale} scale
 * @param {number} width
 */
function drawAxis(ticks, scale, width) {
  /** @type {(text: string, at: number, y: number, kind: string) => SVGElement} */
  const label = (text, at, y, kind) => svg('text', { class: `${kind} middle`, x: Math.min(scale.x(at), width - textWidth(text) / 2 - 2), y }, text);
  return [
    ...ticks.flatMap((tick) => [label(tick.above, tick.at, 14, 'strong small'), label(tick.label, tick.at, 29, 'faint')]),
    svg('line', { class: 'rule', x2: width, y1: AXIS - 0.5, y2: AXIS - 0.5 }),
  ];
}

/**
 * Names the markers. One that would cover an earlier one goes without a flag.
 * @param {Marker[]} markers
 * @param {Scale} scale
 * @param {number} width
 * @param {string} zone
 */
function drawFlags(markers, scale, width, zone) {
  /** @type {{ x: number, size: number }[]} */
  const placed = [];
  return markers.map(({ at, label, kind }) => {
    const size = textWidth(label, '600 11px') + 14;
    const x = Math.min(scale.x(at) - size / 2, width - size);
    if (placed.some((other) => x < other.x + other.size && other.x < x + size)) return null;
    placed.push({ x, size });
    return svg('g', { class: `flag ${kind}`, 'data-tip': tip(label, when(at, zone)) },
      svg('rect', { x, y: AXIS - 18, width: size, height: 18, rx: 4 }), svg('text', { class: 'middle', x: x + size / 2, y: AXIS - 5 }, label));
  });
}

/**
 * @param {Row[]} rows
 * @param {Scale} scale
 * @param {number} left
 * @param {number} width
 */
function drawRows(rows, scale, left, width) {
  let top = 0;
  return rows.map((row) => {
    const middle = row.height / 2;
    const drawn = svg('g', { class: 'row', transform: `translate(0 ${top})` },
      svg('line', { class: 'grid', x2: width, y1: row.height - 0.5, y2: row.height - 0.5 }),
      svg('g', { 'data-tip': tip(row.label, row.detail) },
        svg('text', { class: 'strong', x: 16, y: middle + (row.detail ? -2 : 4) }, fit(row.label, left - 24, '600 12px')),
        row.detail && svg('text', { class: 'faint', x: 16, y: middle + 11 }, fit(row.detail, left - 24, '11px'))),
      row.draw(scale));
    top += row.height;
    return drawn;
  });
}

/**
 * Gathers the spans in view that overlap, or are too thin to tell from their neighbours.
 * @template {{ from: number, to: number }} T
 * @param {T[]} spans sorted by from
 * @param {Scale} scale
 * @param {{ apart?: number, widest?: number }} [limits] In pixels: the gap that keeps thin spans apart, and how far they may add up.
 */
export function clusters(spans, scale, { apart = 1.5, widest = Infinity } = {}) {
  /** @type {{ x: number, end: number, from: number, to: number, spans: T[] }[]} */
  const all = [];
  for (const span of spans) {
    if (span.to < scale.from || span.from > scale.to) continue;
    const [x, end, last] = [scale.x(span.from), scale.x(span.to), all.at(-1)];
    if (last && (span.from < last.to || (end - x < 4 && x - last.end < apart && end - last.x < widest))) {
      last.spans.push(span);
      [last.end, last.to] = [Math.max(last.end, end), Math.max(last.to, span.to)];
    } else {
      all.push({ x, end, from: span.from, to: span.to, spans: [span] });
    }
  }
  return all;
}

/**
 * Shades closed times. Thin ones are left out: joining them would hide the open times between.
 * @param {Interval[]} closed
 * @param {number} height
 * @param {string} zone
 */
export function closedTimes(closed, height, zone) {
  const spans = closed.map((c) => ({ from: millis(c.from), to: millis(c.to) }));
  return (/** @type {Scale} */ { x }) => spans.filter((c) => x(c.to) - x(c.from) >= 1).map((c) => svg('rect', {
    class: 'closed', x: x(c.from), width: x(c.to) - x(c.from), height: height - 1, 'data-tip': tip('Closed', between(c.from, c.to, zone)),
  }));
}

/**
 * The window that shows all the times, with a margin.
 * @param {number} first
 * @param {number} last
 */
export function around(first, last) {
  const margin = (last - first) * 0.03 || HOUR;
  return { from: first - margin, to: last + margin };
}
