// Where an axis is marked.

import { DAY, HOUR, MINUTE, SECOND, clockTime, dayOf, fromWall, monthOf, wall } from '../lib/format.js';

const MONTH = 30 * DAY;
const MONDAY = 4 * DAY; // the first after 1 January 1970
const STEPS = [
  ...[1, 5, 15, 30].map((n) => n * SECOND), ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE), ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 7, 14].map((n) => n * DAY), ...[1, 2, 3, 6, 12, 24, 60, 120].map((n) => n * MONTH),
];

/**
 * Round times by the zone's clocks. Above is the day or year, wherever that changes.
 * @param {number} from
 * @param {number} to
 * @param {number} room How many marks fit.
 * @param {string} zone
 */
export function timeTicks(from, to, room, zone) {
  const step = STEPS.find((s) => (to - from) / s <= room) ?? STEPS[STEPS.length - 1];
  /** @type {{ at: number, label: string, above: string }[]} */
  const ticks = [];
  let lastAbove = '';
  for (const round of wallTicks(wall(from, zone), wall(to, zone), step)) {
    const at = fromWall(round.getTime(), zone);
    const shown = wall(at, zone); // It differs where the clocks skip the round time.
    if (at < from || at > to || at === ticks.at(-1)?.at) continue;
    const above = step < DAY ? dayOf(shown) : String(shown.getUTCFullYear());
    ticks.push({ at, label: labelOf(shown, step), above: above === lastAbove ? '' : above });
    lastAbove = above;
  }
  return ticks;
}

/**
 * @param {Date} shown
 * @param {number} step
 */
function labelOf(shown, step) {
  if (step < DAY) return clockTime(shown);
  return step < MONTH ? `${shown.getUTCDate()} ${monthOf(shown)}` : monthOf(shown);
}

/**
 * @param {Date} first
 * @param {Date} last
 * @param {number} step
 */
function* wallTicks(first, last, step) {
  if (step < MONTH) {
    for (let t = Math.floor((first.getTime() - MONDAY) / step) * step + MONDAY; t <= last.getTime(); t += step) yield new Date(t);
    return;
  }
  for (let month = 0; Date.UTC(first.getUTCFullYear(), month) <= last.getTime(); month += step / MONTH) {
    yield new Date(Date.UTC(first.getUTCFullYear(), month));
  }
}

/**
 * Round numbers, from at or below low to at or above high.
 * @param {number} low
 * @param {number} high
 * @param {number} room
 * @param {number} [finest]
 */
export function numberTicks(low, high, room, finest = 0) {
  const rough = Math.max((high - low) / room, finest) || Math.abs(high) / room || 1;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((n) => n * power >= rough) ?? 10);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.max(Math.ceil(high / step) - first, 1) + 1 }, (_, i) => (first + i) * step);
}
