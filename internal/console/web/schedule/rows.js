// Arranges a site's runs in the rows of its Gantt chart.

import { count, millis } from '../lib/format.js';
import { groups } from '../lib/lists.js';
import { usesOf } from '../lib/runs.js';

/** @import { Schedule, SiteRun } from '../lib/types.js' */
/** @typedef {{ from: number, to: number }} Span */
/** @typedef {Span & { run: SiteRun, lane: number, row: number }} Bar */

/**
 * @typedef {object} Row
 * @property {string} label
 * @property {string} detail
 * @property {Bar[]} bars by start
 * @property {number} longest The length of its longest bar, which bounds the search for those in view.
 * @property {number} lanes
 * @property {number} top
 * @property {number} height
 * @property {Span[]} closed
 * @property {Span[]} down
 */

const MOST_LANES = 6;
const LANE = 18;
const LOWEST_ROW = 36;
export const ROW_PADDING = 5;

/**
 * @param {{ from: string, to?: string }[]} intervals
 * @returns {Span[]}
 */
export const spansOf = (intervals) => intervals.map(({ from, to }) => ({ from: millis(from), to: to ? millis(to) : Infinity }));

/**
 * When a run is or was at work: as reported, and otherwise as planned.
 * @param {SiteRun} run
 * @returns {Span}
 */
export function actualSpan({ start, end, started, finished }) {
  const from = millis(started ?? start);
  const to = finished ? millis(finished) : from + millis(end) - millis(start);
  return { from: Math.min(from, to), to };
}

/**
 * Returns the index of the first item that passes a test which all later ones pass too.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => boolean} passes
 */
export function firstWhere(items, passes) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * @template {Span} T
 * @param {T[]} spans sorted, and not overlapping
 * @param {Span} window
 */
export const within = (spans, { from, to }) => spans.slice(firstWhere(spans, (s) => s.to > from), firstWhere(spans, (s) => s.from >= to));

/**
 * @param {Row} row
 * @param {Span} window
 */
export const barsWithin = ({ bars, longest }, { from, to }) =>
  bars.slice(firstWhere(bars, (bar) => bar.from >= from - longest), firstWhere(bars, (bar) => bar.from > to)).filter((bar) => bar.to >= from);

/**
 * The runs on each of the site's own resources, and under '' all the others.
 * @param {Schedule} schedule
 */
export function runsByResource({ site, resources, runs }) {
  /** @type {Map<string, SiteRun[]>} */
  const byResource = new Map([...resources.map(({ name }) => name), ''].map((name) => [name, []]));
  for (const run of runs) {
    const own = (run.resource_site ?? run.site ?? site) === site ? usesOf(run).filter((use) => byResource.has(use.resource)) : [];
    for (const { resource } of own.length > 0 ? own : [{ resource: '' }]) byResource.get(resource)?.push(run);
  }
  return byResource;
}

/**
 * @param {Schedule} schedule
 * @param {string} by 'resource' or 'order'
 * @returns {Row[]}
 */
export function rowsOf(schedule, by) {
  const calendars = schedule.calendars.map(spansOf);
  let top = 0;
  return (by === 'order' ? orderGroups(schedule) : resourceGroups(schedule, calendars)).map(({ runs, ...group }, row) => {
    const bars = runs.map((run) => ({ ...actualSpan(run), run, row, lane: 0 })).sort((a, b) => a.from - b.from);
    const lanes = assignLanes(bars);
    const height = Math.max(LOWEST_ROW, lanes * LANE + 2 * ROW_PADDING);
    top += height;
    return { ...group, bars, lanes, height, top: top - height, longest: bars.reduce((longest, bar) => Math.max(longest, bar.to - bar.from), 0) };
  });
}

/**
 * @param {Schedule} schedule
 * @param {Span[][]} calendars
 */
function resourceGroups(schedule, calendars) {
  const byResource = runsByResource(schedule);
  const others = byResource.get('') ?? [];
  return [
    ...schedule.resources.map(({ name, units, calendar, down }) =>
      ({ label: name, detail: units > 1 ? count(units, 'unit') : '', runs: byResource.get(name) ?? [], closed: calendars[calendar], down: spansOf(down) })),
    ...(others.length > 0 ? [{ label: 'Other work', detail: 'unattended or outside', runs: others, closed: [], down: [] }] : []),
  ];
}

/** @param {Schedule} schedule */
const orderGroups = ({ runs }) => [...groups(runs, (run) => run.order)].map(([order, own]) =>
  ({ label: order, detail: own.at(-1)?.part ?? '', runs: own, closed: [], down: [] }));

/**
 * Puts each bar in the first free lane, which takes the fewest lanes (interval graph colouring). Past the limit, bars overlap.
 * @param {Bar[]} bars by start
 */
function assignLanes(bars) {
  const ends = [-Infinity];
  for (const bar of bars) {
    const free = ends.findIndex((end) => end <= bar.from);
    if (free >= 0) bar.lane = free;
    else bar.lane = ends.length < MOST_LANES ? ends.length : ends.indexOf(Math.min(...ends));
    ends[bar.lane] = Math.max(ends[bar.lane] ?? 0, bar.to);
  }
  return ends.length;
}
