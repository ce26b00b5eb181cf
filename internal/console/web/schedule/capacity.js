// A resource's load: the time for which it is booked, and for which it is available.

import { millis } from '../lib/format.js';
import { sum } from '../lib/lists.js';
import { unitsHeld } from '../lib/runs.js';
import { firstWhere, runsByResource, spansOf, within } from './rows.js';

/** @import { Run, Schedule } from '../lib/types.js' */
/** @import { Span } from './rows.js' */

/**
 * @typedef {object} DayLoad Its amounts are in milliseconds times units.
 * @property {number} from
 * @property {number} booked
 * @property {number} available Open time, without breakdowns.
 */

/** From this share on, a day counts as full. */
const FULL = 0.95;

/**
 * @param {Span} a
 * @param {Span} b
 */
const common = (a, b) => ({ from: Math.max(a.from, b.from), to: Math.min(a.to, b.to) });

/**
 * @param {Span} span
 * @param {Span[]} closed sorted, and not overlapping
 */
export const openTime = (span, closed) => (span.to <= span.from ? 0
  : span.to - span.from - sum(within(closed, span).map((c) => Math.min(c.to, span.to) - Math.max(c.from, span.from))));

/**
 * The time, times the units, for which a run holds a resource while that is open. Changeovers are not counted.
 * @param {Run} run
 * @param {string} resource
 * @param {Span} window
 * @param {Span[]} closed sorted, and not overlapping
 */
export function bookedTime(run, resource, window, closed) {
  const span = { from: millis(run.start), to: millis(run.end) };
  return unitsHeld(run, resource) * openTime(common(span, window), closed);
}

/**
 * @param {Span[]} spans
 * @returns {Span[]} sorted, with those that touch joined
 */
function joined(spans) {
  /** @type {Span[]} */
  const all = [];
  for (const span of spans.toSorted((a, b) => a.from - b.from)) {
    const last = all.at(-1);
    if (last && span.from <= last.to) last.to = Math.max(last.to, span.to);
    else all.push({ ...span });
  }
  return all;
}

/**
 * @param {Schedule} schedule
 * @param {number[]} midnights The days lie between them.
 * @returns {{ resource: string, days: DayLoad[] }[]}
 */
export function dailyLoad(schedule, midnights) {
  const calendars = schedule.calendars.map(spansOf);
  const byResource = runsByResource(schedule);
  const spans = midnights.slice(1).map((to, i) => ({ from: midnights[i], to }));
  return schedule.resources.map(({ name, units, calendar, down }) => {
    const closed = calendars[calendar];
    const unavailable = joined([...closed, ...spansOf(down)]);
    const days = spans.map((day) => ({ from: day.from, booked: 0, available: units * openTime(day, unavailable) }));
    for (const run of byResource.get(name) ?? []) {
      const start = millis(run.start);
      const end = millis(run.end);
      for (let i = firstWhere(spans, (day) => day.to > start); i < spans.length && spans[i].from < end; i++) {
        days[i].booked += bookedTime(run, name, spans[i], closed);
      }
    }
    return { resource: name, days };
  });
}

/** @param {{ booked: number, available: number }} load */
export function levelOf({ booked, available }) {
  if (booked > available) return 'overloaded';
  if (available === 0) return 'shut';
  return booked >= FULL * available ? 'full' : 'open';
}

/** @param {{ booked: number, available: number }} load */
export function shareText({ booked, available }) {
  if (available > 0) return `${Math.round((100 * booked) / available)}%`;
  return booked > 0 ? 'Down' : '';
}
