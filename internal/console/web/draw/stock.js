// A part's projected stock over time.

import { svg } from '../lib/dom.js';
import { DAY, number, when } from '../lib/format.js';
import { least, most } from '../lib/lists.js';
import { tip } from '../ui/tooltip.js';
import { around, timeline } from './timeline.js';

const HEIGHT = 170;
const MARGIN = 18;

/**
 * @param {string} part
 * @param {number} onHand
 * @param {{ at: number, level: number }[]} steps by time
 * @param {string} zone
 */
export function stockChart(part, onHand, steps, zone) {
  const window = around(steps[0]?.at ?? Date.now(), steps.at(-1)?.at ?? Date.now() + DAY);
  const all = [{ at: window.from, level: onHand }, ...steps]
    .map((step, i, list) => ({ ...step, until: list[i + 1]?.at ?? window.to }))
    .filter(({ at, until }) => until > at);
  const high = Math.max(most(all.map((step) => step.level)), 1);
  const low = Math.min(least(all.map((step) => step.level)), 0);
  const y = (/** @type {number} */ level) => MARGIN + ((high - level) / (high - low)) * (HEIGHT - MARGIN - 4);
  return timeline({
    label: `Projected stock of ${part}`, ...window, zone, markers: [{ at: Date.now(), label: 'Now', kind: 'now' }],
    rows: [{
      label: part, detail: `${number(onHand)} on hand`, height: HEIGHT,
      draw: ({ x }) => all.filter(({ at, until }) => x(until) > x(at)).map(({ at, until, level }) => [
        svg('rect', {
          class: `level ${level < 0 ? 'due' : 'c0'}`, x: x(at), width: x(until) - x(at), y: Math.min(y(level), y(0)), height: Math.max(Math.abs(y(level) - y(0)), 1),
          'data-tip': tip(`${number(level)} in stock`, `From ${when(at, zone)}`),
        }),
        x(until) - x(at) > 30 && svg('text', { class: 'faint', x: x(at) + 3, y: Math.min(y(level), y(0)) - 4 }, number(level)),
      ]),
    }],
  });
}
