// A site's Gantt chart: what is in view, what is chosen, and how the mouse and the keys change both.

import { h } from '../lib/dom.js';
import { DAY, HOUR, MINUTE, between, count, dotted, fromWall, wall, when } from '../lib/format.js';
import { clamp, least, most } from '../lib/lists.js';
import { resourcesText, runRemarks } from '../lib/runs.js';
import { tip } from '../ui/tooltip.js';
import { AXIS, Painter, boxOf, readInks, xOf } from './painter.js';
import { barsWithin, firstWhere } from './rows.js';

/** @import { ShiftedRun, SiteRun } from '../lib/types.js' */
/** @import { Scene } from './painter.js' */
/** @import { Bar, Row } from './rows.js' */

/**
 * @typedef {object} Listener
 * @property {(run: SiteRun | undefined) => void} onChoose
 * @property {(run: SiteRun) => boolean} canMove
 * @property {(run: SiteRun, start: number) => void} onDrop
 */

const SHORTEST = 10 * MINUTE;
const LONGEST = 730 * DAY;
const ZOOM_STEP = 1.6;
/** In pixels: how far the pointer goes before a press is a drag, and how near it must be to a thin bar. */
const SLACK = 4;
const SNAPS = [MINUTE, 5 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR, 6 * HOUR, DAY];
const KEYS = 'The arrows choose a run. Shift with left or right moves it, Enter shows what that would do, and Escape lets go. Plus and minus zoom.';

export class Chart {
  #canvas = h('canvas');
  /** The frame around the chosen run, which follows a drag. */
  #handle = h('div', { class: 'handle', hidden: true }, h('span'));
  #stage = h('div', { class: 'stage' }, this.#canvas, this.#handle);
  #spacer = h('div', {}, this.#stage);
  element = h('div', { class: 'board', tabindex: 0, role: 'application', 'aria-label': `Gantt chart of the site. ${KEYS}` }, this.#spacer);
  #inks = readInks();
  #frame = 0;
  #listener;
  /** @type {Scene} */
  #scene;
  /** @type {Bar | undefined} */
  #chosen;
  /** @type {string | undefined} */
  #lit;
  /** @type {number | undefined} Where the chosen run is being moved to. */
  #wanted;

  /**
   * @param {string} zone
   * @param {Listener} listener
   * @param {AbortSignal} signal
   */
  constructor(zone, listener, signal) {
    this.#listener = listener;
    this.#scene = { rows: [], zone, from: Date.now(), span: DAY, scroll: 0, width: 0, height: 0, left: 0, chain: [], late: new Set(), shifted: new Map(), colourOf: () => 'c0' };
    const view = this.element;
    view.addEventListener('scroll', () => this.#draw());
    view.addEventListener('keydown', (event) => this.#onKey(event));
    view.addEventListener('wheel', (event) => this.#onWheel(event), { passive: false });
    this.#stage.addEventListener('pointerdown', (event) => this.#onPress(event));
    this.#stage.addEventListener('pointermove', (event) => this.#onHover(event));
    this.#stage.addEventListener('dblclick', (event) => this.zoom(ZOOM_STEP * ZOOM_STEP, this.#timeAt(event)));
    const recolour = () => {
      this.#inks = readInks();
      this.#redraw();
    };
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', recolour, { signal });
    addEventListener('themechange', recolour, { signal });
    new ResizeObserver(() => this.#redraw()).observe(view);
  }

  /**
   * Shows other rows, and keeps the view and the chosen run.
   * @param {Pick<Scene, 'rows' | 'late' | 'colourOf'>} content
   */
  show(content) {
    Object.assign(this.#scene, content);
    const last = content.rows.at(-1);
    this.#spacer.style.height = `${AXIS + (last ? last.top + last.height : 0)}px`;
    const was = this.#chosen;
    this.#light(this.#lit);
    const twins = this.#scene.chain.filter((bar) => bar.run.id === was?.run.id && (bar.run.id !== undefined || bar.from === was?.from));
    this.#chosen = was && (twins.find((bar) => bar.row === was.row) ?? twins[0]);
    if (was) this.#listener.onChoose(this.#chosen?.run);
  }

  /**
   * @param {number} from
   * @param {number} span
   */
  look(from, span) {
    this.#scene.span = clamp(span, SHORTEST, LONGEST);
    this.#scene.from = from;
    this.#redraw();
  }

  /**
   * @param {number} factor
   * @param {number} [pivot] The time that stays where it is.
   */
  zoom(factor, pivot = this.#pivot()) {
    const { from, span } = this.#scene;
    const wanted = clamp(span / factor, SHORTEST, LONGEST);
    this.look(pivot - ((pivot - from) * wanted) / span, wanted);
  }

  /** @param {number} span */
  zoomTo(span) {
    this.zoom(this.#scene.span / span);
  }

  /** @param {Bar[]} [bars] */
  fit(bars = this.#scene.rows.flatMap((row) => row.bars)) {
    if (bars.length === 0) return;
    const from = least(bars.map((bar) => bar.from));
    const span = Math.max(most(bars.map((bar) => bar.to)) - from, HOUR);
    this.look(from - span * 0.03, span * 1.06);
  }

  /**
   * Lights up an order and brings it into view.
   * @param {string} order
   */
  find(order) {
    this.#light(order);
    this.fit(this.#scene.chain);
    this.#choose(this.#scene.chain[0]);
  }

  /** @param {string} label */
  scrollToRow(label) {
    requestAnimationFrame(() => this.element.scrollTo(0, this.#scene.rows.find((row) => row.label === label)?.top ?? 0));
  }

  /**
   * Outlines where runs would go. With none, it ends the move.
   * @param {ShiftedRun[]} runs
   */
  preview(runs) {
    this.#scene.shifted = new Map(runs.map((run) => [run.id, run]));
    this.#wanted = undefined;
    this.#redraw();
  }

  #pivot() {
    const { from, span } = this.#scene;
    const chosen = this.#chosen?.from ?? -Infinity;
    if (chosen >= from && chosen <= from + span) return chosen;
    const inView = this.#scene.rows.flatMap((row) => barsWithin(row, { from, to: from + span }).slice(0, 1));
    return Math.max(from, inView.length > 0 ? least(inView.map((bar) => bar.from)) : from);
  }

  /** @param {string | undefined} order */
  #light(order) {
    this.#lit = order;
    this.#scene.chain = order === undefined ? [] : this.#scene.rows.flatMap((row) => row.bars.filter((bar) => bar.run.order === order)).sort((a, b) => a.from - b.from);
    this.#redraw();
  }

  /** @param {Bar | undefined} bar */
  #choose(bar) {
    this.#chosen = bar;
    this.#wanted = undefined;
    this.#light(bar?.run.order);
    if (bar) requestAnimationFrame(() => this.#reveal(bar));
    this.#listener.onChoose(bar?.run);
  }

  /** @param {Bar} bar */
  #reveal({ row, from, to }) {
    const { top, height } = this.#scene.rows[row];
    const view = this.element;
    view.scrollTop = clamp(view.scrollTop, top + height + AXIS - view.clientHeight, top);
    if (to < this.#scene.from || from > this.#scene.from + this.#scene.span) this.look(from - this.#scene.span / 4, this.#scene.span);
  }

  #redraw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    const { clientWidth: width, clientHeight: height, scrollTop: scroll } = this.element;
    const [scene, canvas] = [this.#scene, this.#canvas];
    if (width === 0) return;
    if (width !== scene.width || height !== scene.height) {
      canvas.width = width * devicePixelRatio;
      canvas.height = height * devicePixelRatio;
      this.#stage.style.height = `${height}px`;
    }
    Object.assign(scene, { width, height, scroll, left: Math.min(170, width * 0.3) });
    const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    pen.setTransform(canvas.width / width, 0, 0, canvas.height / height, 0, 0);
    new Painter(pen, scene, this.#inks).paint();
    this.#placeHandle();
  }

  #placeHandle() {
    const [scene, bar, handle] = [this.#scene, this.#chosen, this.#handle];
    handle.hidden = !bar;
    if (!bar) return;
    const box = boxOf(scene, bar);
    const start = xOf(scene, this.#wanted ?? bar.from);
    const [x, end] = [Math.max(start, scene.left), Math.min(start + box.width, scene.width)];
    handle.hidden = end < x || box.y < AXIS;
    handle.classList.toggle('moving', this.#wanted !== undefined);
    handle.children[0].textContent = when(this.#wanted, scene.zone);
    Object.assign(handle.style, { left: `${x}px`, top: `${box.y}px`, width: `${end - x}px`, height: `${box.height}px` });
  }

  /** @param {MouseEvent} event */
  #timeAt({ clientX }) {
    const { left, width, from, span } = this.#scene;
    return from + ((clientX - this.#canvas.getBoundingClientRect().left - left) / (width - left)) * span;
  }

  /** @param {number} pixels */
  #lengthOf(pixels) {
    const { left, width, span } = this.#scene;
    return (pixels * span) / (width - left);
  }

  /** @param {MouseEvent} event */
  #barAt(event) {
    const scene = this.#scene;
    const y = event.clientY - this.#canvas.getBoundingClientRect().top;
    const time = this.#timeAt(event);
    const row = scene.rows[firstWhere(scene.rows, (r) => r.top + r.height > y - AXIS + scene.scroll)];
    if (!row || y < AXIS || time < scene.from) return undefined;
    const near = barsWithin(row, { from: time - this.#lengthOf(SLACK), to: time + this.#lengthOf(SLACK) })
      .filter((bar) => y >= boxOf(scene, bar).y - 1 && y <= boxOf(scene, bar).y + boxOf(scene, bar).height + 1);
    return near.find((bar) => bar === this.#chosen) ?? near.findLast((bar) => bar.from <= time && time <= bar.to) ?? near[0];
  }

  /** @param {PointerEvent} event */
  #onHover(event) {
    const bar = event.buttons === 0 ? this.#barAt(event) : undefined;
    this.#stage.classList.toggle('over-run', !!bar);
    if (!bar) return this.#stage.removeAttribute('data-tip');
    const { run } = bar;
    this.#stage.dataset.tip = tip(dotted(run.order, run.operations.join(', ')), dotted(count(run.quantity, 'unit'), run.part, resourcesText(run)),
      between(bar.from, bar.to, this.#scene.zone), runRemarks(run));
  }

  /**
   * Dragging a run moves it, and dragging anything else moves the view. A finger moves only a run that is already chosen.
   * @param {PointerEvent} press
   */
  #onPress(press) {
    if (press.button !== 0) return;
    const bar = this.#barAt(press);
    const moved = bar && this.#listener.canMove(bar.run) && (press.pointerType !== 'touch' || bar === this.#chosen) ? bar : undefined;
    const { from, span } = this.#scene;
    const drag = new AbortController();
    let dragging = false;
    this.#stage.setPointerCapture(press.pointerId);
    this.#stage.addEventListener('pointermove', ({ clientX }) => {
      dragging ||= Math.abs(clientX - press.clientX) > SLACK;
      if (!dragging) return;
      const by = this.#lengthOf(clientX - press.clientX);
      if (!moved) return this.look(from - by, span);
      if (moved !== this.#chosen) this.#choose(moved);
      this.#moveTo(moved.from + by);
    }, drag);
    this.#stage.addEventListener('pointerup', () => (dragging ? this.#drop() : this.#choose(bar)), drag);
    this.#stage.addEventListener('lostpointercapture', () => drag.abort(), drag);
  }

  /** The round time that is a few pixels wide. */
  #snap() {
    return SNAPS.find((step) => step >= this.#lengthOf(SLACK)) ?? DAY;
  }

  /** @param {number} time */
  #moveTo(time) {
    const { zone } = this.#scene;
    this.#wanted = fromWall(Math.round(wall(time, zone).getTime() / this.#snap()) * this.#snap(), zone);
    this.#redraw();
  }

  #drop() {
    if (this.#chosen && this.#wanted !== undefined) this.#listener.onDrop(this.#chosen.run, this.#wanted);
  }

  /** @param {WheelEvent} event */
  #onWheel(event) {
    const sideways = event.shiftKey ? event.deltaX + event.deltaY : event.deltaX;
    if (event.ctrlKey || event.metaKey) this.zoom(event.deltaY < 0 ? 1.25 : 0.8, this.#timeAt(event));
    else if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) this.look(this.#scene.from + this.#lengthOf(sideways), this.#scene.span);
    else return;
    event.preventDefault();
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    const sideways = (/** @type {number} */ direction) => () => (event.shiftKey ? this.#nudge(direction) : this.#walkAlong(direction));
    const action = new Map([
      ['+', () => this.zoom(ZOOM_STEP)], ['=', () => this.zoom(ZOOM_STEP)], ['-', () => this.zoom(1 / ZOOM_STEP)], ['0', () => this.fit()],
      ['ArrowLeft', sideways(-1)], ['ArrowRight', sideways(1)], ['ArrowUp', () => this.#walkAcross(-1)], ['ArrowDown', () => this.#walkAcross(1)],
      ['Enter', () => this.#drop()], ['Escape', () => this.#choose(this.#wanted === undefined ? undefined : this.#chosen)],
    ]).get(event.key);
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  /** @param {number} direction */
  #nudge(direction) {
    const bar = this.#chosen;
    if (!bar || !this.#listener.canMove(bar.run)) return;
    const from = (this.#wanted ?? bar.from) + direction * this.#snap();
    this.#moveTo(from);
    this.#reveal({ ...bar, from, to: from });
  }

  /** @param {number} direction */
  #walkAlong(direction) {
    if (!this.#chosen) return this.look(this.#scene.from + (direction * this.#scene.span) / 5, this.#scene.span);
    const { bars } = this.#scene.rows[this.#chosen.row];
    this.#choose(bars[bars.indexOf(this.#chosen) + direction] ?? this.#chosen);
  }

  /** @param {number} direction */
  #walkAcross(direction) {
    const { rows, from, scroll } = this.#scene;
    const time = this.#chosen?.from ?? from;
    let at = this.#chosen ? this.#chosen.row + direction : firstWhere(rows, (row) => row.top >= scroll);
    while (rows[at]?.bars.length === 0) at += direction;
    if (rows[at]) this.#choose(nearest(rows[at], time));
  }
}

/**
 * @param {Row} row with at least one bar
 * @param {number} time
 */
const nearest = ({ bars }, time) => bars.reduce((best, bar) => (Math.abs(bar.from - time) < Math.abs(best.from - time) ? bar : best));
