// Paints the part of a site's Gantt chart that is in view. A canvas keeps tens of thousands of runs quick, where SVG would not.

import { timeTicks } from '../draw/ticks.js';
import { h } from '../lib/dom.js';
import { SECOND, millis, number } from '../lib/format.js';
import { ROW_PADDING, barsWithin, firstWhere, within } from './rows.js';

/** @import { ShiftedRun, SiteRun } from '../lib/types.js' */
/** @import { Bar, Row, Span } from './rows.js' */

/**
 * @typedef {object} Scene
 * @property {Row[]} rows
 * @property {string} zone
 * @property {number} from The time at the left edge of the plot.
 * @property {number} span
 * @property {number} scroll
 * @property {number} width
 * @property {number} height
 * @property {number} left The width of the rows' labels.
 * @property {Bar[]} chain The bars of the order that is lit, by start.
 * @property {Set<string>} late The orders that are late or at risk.
 * @property {Map<string, ShiftedRun>} shifted Where a move would put runs, by id.
 * @property {(run: SiteRun) => string} colourOf
 */

export const AXIS = 40;
const TICK_ROOM = 76;
const NARROWEST_LABEL = 40;
const DIMMED = 0.22;
const MOST_LINKS = 300;
const FONT = '11px system-ui, sans-serif';
const INKS = ['text', 'muted', 'border', 'edge', 'surface', 'sunken', 'bad', 'warn', 'info'];
const PRODUCT_INKS = Array.from({ length: 8 }, (_, i) => `c${i}`);

/** @type {(scene: Scene, time: number) => number} */
export const xOf = ({ left, width, from, span }, time) => left + ((time - from) / span) * (width - left);

/**
 * Where a bar is, in the view's pixels.
 * @param {Scene} scene
 * @param {Bar} bar
 */
export function boxOf(scene, bar) {
  const row = scene.rows[bar.row];
  const lane = (row.height - 2 * ROW_PADDING) / row.lanes;
  const x = xOf(scene, bar.from);
  return { x, y: AXIS + row.top - scene.scroll + ROW_PADDING + bar.lane * lane + 1, width: Math.max(xOf(scene, bar.to) - x, 1), height: lane - 2 };
}

/** A canvas knows no CSS variables, so the theme's colours are read off elements. */
export function readInks() {
  const probes = [...INKS, ...PRODUCT_INKS].map((name) => {
    const probe = h('i', { class: name, hidden: true });
    probe.style.color = INKS.includes(name) ? `var(--${name})` : 'var(--c)';
    return probe;
  });
  document.body.append(...probes);
  const inks = Object.fromEntries(probes.map((probe) => [probe.className, getComputedStyle(probe).color]));
  for (const probe of probes) probe.remove();
  return inks;
}

/**
 * What its pauses leave of a run: at least one span.
 * @param {Span} run
 * @param {Span[]} pauses by time
 */
function workingSpans({ from, to }, pauses) {
  const starts = [from, ...pauses.map((pause) => pause.to)];
  const spans = starts.map((start, i) => ({ from: start, to: pauses[i]?.from ?? to })).filter((span) => span.to > span.from);
  return spans.length > 0 ? spans : [{ from, to }];
}

export class Painter {
  #pen;
  #scene;
  #inks;
  #window;

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Scene} scene
   * @param {Record<string, string>} inks
   */
  constructor(pen, scene, inks) {
    this.#pen = pen;
    this.#scene = scene;
    this.#inks = inks;
    this.#window = { from: scene.from, to: scene.from + scene.span };
  }

  paint() {
    const { rows, scroll, height, width, left, zone, chain } = this.#scene;
    const shown = rows.slice(firstWhere(rows, (row) => row.top + row.height > scroll), firstWhere(rows, (row) => row.top > scroll + height - AXIS));
    const ticks = timeTicks(this.#window.from, this.#window.to, Math.max(2, (width - left) / TICK_ROOM), zone);
    this.#pen.textBaseline = 'middle';
    this.#fill('surface', 1, 0, 0, width, height);
    for (const row of shown) this.#paintBackground(row);
    for (const { at } of ticks) this.#fill('border', 0.7, Math.round(this.#x(at)), AXIS, 1, height);
    for (const row of shown) this.#paintBars(row);
    this.#paintLinks(chain);
    this.#fill('info', 1, this.#x(Date.now()), AXIS, 1.5, height);
    this.#fill('surface', 1, 0, 0, left, height);
    for (const row of shown) this.#paintLabel(row);
    this.#fill('border', 1, left - 1, 0, 1, height);
    this.#fill('surface', 1, 0, 0, width, AXIS);
    this.#fill('border', 1, 0, AXIS - 1, width, 1);
    for (const { at, label, above } of ticks.filter((tick) => this.#x(tick.at) < width - TICK_ROOM / 2)) {
      this.#write(above, 'text', Math.min(this.#x(at), width - TICK_ROOM), 12, 2 * TICK_ROOM, `600 ${FONT}`);
      this.#write(label, 'muted', this.#x(at), 28, TICK_ROOM);
    }
  }

  /** @param {number} time */
  #x(time) {
    return Math.min(Math.max(xOf(this.#scene, time), 0), this.#scene.width + 1);
  }

  /** @param {Row} row */
  #y(row) {
    return AXIS + row.top - this.#scene.scroll;
  }

  /** @type {(ink: string, alpha: number, x: number, y: number, width: number, height: number) => void} */
  #fill = (ink, alpha, x, y, width, height) => {
    this.#pen.globalAlpha = alpha;
    this.#pen.fillStyle = this.#inks[ink];
    this.#pen.fillRect(x, y, width, height);
  };

  /** @type {(ink: string, alpha: number, span: Span, y: number, height: number) => void} */
  #shade = (ink, alpha, { from, to }, y, height) => {
    const width = this.#x(to) - this.#x(from);
    if (width >= 1) this.#fill(ink, alpha, this.#x(from), y, width, height);
  };

  /** @type {(text: string, ink: string, x: number, y: number, room: number, font?: string) => void} */
  #write = (text, ink, x, y, room, font = FONT) => {
    const pen = this.#pen;
    if (pen.font !== font) pen.font = font;
    const needed = pen.measureText(text).width;
    pen.globalAlpha = 1;
    pen.fillStyle = this.#inks[ink];
    pen.fillText(needed <= room ? text : `${text.slice(0, Math.max(0, Math.floor((text.length * room) / needed) - 2))}…`, x, y);
  };

  /** @param {Row} row */
  #paintBackground(row) {
    for (const span of within(row.closed, this.#window)) this.#shade('muted', 0.12, span, this.#y(row), row.height);
    for (const span of row.down) this.#shade('bad', 0.25, span, this.#y(row), row.height);
    this.#fill('border', 1, 0, this.#y(row) + row.height - 1, this.#scene.width, 1);
  }

  /** @param {Row} row */
  #paintLabel(row) {
    const [middle, room] = [this.#y(row) + row.height / 2, this.#scene.left - 24];
    this.#write(row.label, 'text', 16, middle - (row.detail ? 6 : 0), room, '600 12px system-ui, sans-serif');
    this.#write(row.detail, 'muted', 16, middle + 8, room);
    this.#fill('border', 1, 0, this.#y(row) + row.height - 1, this.#scene.left, 1);
  }

  /** @param {Row} row */
  #paintBars(row) {
    const { chain, shifted } = this.#scene;
    const lit = chain[0]?.run.order;
    /** @type {number[]} By lane. A bar that would add no pixel is skipped. */
    const paintedTo = [];
    for (const bar of barsWithin(row, this.#window)) {
      const end = Math.floor(this.#x(bar.to));
      if (paintedTo[bar.lane] === end && bar.run.order !== lit) continue;
      paintedTo[bar.lane] = end;
      this.#paintBar(row, bar, lit !== undefined && bar.run.order !== lit);
    }
    for (const bar of shifted.size > 0 ? row.bars : []) {
      const to = shifted.get(bar.run.id ?? '');
      if (to) this.#paintOutline({ ...bar, from: millis(to.start), to: millis(to.end) });
    }
  }

  /**
   * @param {Row} row
   * @param {Bar} bar
   * @param {boolean} dimmed
   */
  #paintBar(row, bar, dimmed) {
    const { run, from, to } = bar;
    const { y, height } = boxOf(this.#scene, bar);
    const x = this.#x(from);
    const width = Math.max(this.#x(to) - x - 1, 1.5);
    const alpha = dimmed ? DIMMED : 1;
    this.#shade('warn', alpha * 0.6, { from: from - (run.changeover_seconds ?? 0) * SECOND, to: from }, y + height / 3, height / 3);
    const ink = run.finished ? 'edge' : this.#scene.colourOf(run);
    const pieces = workingSpans(bar, run.work_seconds ? within(row.closed, bar) : [])
      .map((span) => ({ x: this.#x(span.from), width: Math.max(this.#x(span.to) - this.#x(span.from) - 1, 1.5) }));
    if (pieces.length > 1) this.#fill(ink, alpha, x, y + height / 2 - 1, width, 2);
    for (const piece of pieces) this.#fill(ink, run.held ? alpha / 2 : alpha, piece.x, y, piece.width, height);
    if (run.started && !run.finished) this.#fill('text', alpha, x, y + height - 4, Math.max(this.#x(Math.min(Date.now(), to)) - x, Math.min(width, 4)), 4);
    for (const piece of this.#scene.late.has(run.order) ? pieces : []) this.#fill('bad', alpha, piece.x, y - 1, piece.width, 3);
    if (run.pinned) this.#fill('text', alpha, x - 1, y - 3, 3, height + 6);
    const widest = pieces.reduce((a, b) => (b.width > a.width ? b : a));
    const textAt = Math.max(widest.x, this.#scene.left) + 5;
    const room = widest.x + widest.width - textAt - 3;
    if (room < NARROWEST_LABEL || dimmed) return;
    const subject = row.label === run.order ? '' : `${run.order} · `;
    this.#write(`${subject}${number(run.quantity)} × ${run.operations.join(', ')}`, run.finished || run.held ? 'text' : 'surface', textAt, y + height / 2 + 1, room);
  }

  /** @param {Bar} bar */
  #paintOutline(bar) {
    const { y, height } = boxOf(this.#scene, bar);
    const x = this.#x(bar.from);
    const width = Math.max(this.#x(bar.to) - x, 2);
    this.#fill('info', 0.3, x, y, width, height);
    this.#pen.globalAlpha = 1;
    this.#pen.strokeStyle = this.#inks.info;
    this.#pen.setLineDash([4, 3]);
    this.#pen.strokeRect(x, y, width, height);
    this.#pen.setLineDash([]);
  }

  /**
   * Joins each run of an order to the one that ends last before it.
   * @param {Bar[]} chain
   */
  #paintLinks(chain) {
    if (chain.length > MOST_LINKS) return;
    const byEnd = chain.toSorted((a, b) => a.to - b.to);
    const pen = this.#pen;
    pen.beginPath();
    for (const bar of chain) {
      const before = byEnd[firstWhere(byEnd, (other) => other.to > bar.from) - 1];
      if (!before || before.run === bar.run) continue;
      const [a, b] = [boxOf(this.#scene, before), boxOf(this.#scene, bar)];
      pen.moveTo(a.x + a.width, a.y + a.height / 2);
      pen.lineTo(b.x, b.y + b.height / 2);
    }
    pen.globalAlpha = 0.55;
    pen.strokeStyle = this.#inks.text;
    pen.stroke();
  }
}
