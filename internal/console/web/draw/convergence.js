// How an optimizer's lower bound and best cost closed in on each other.

import { h, onWidth, svg, swap } from '../lib/dom.js';
import { number, shortNumber } from '../lib/format.js';
import { least, most } from '../lib/lists.js';
import { tip } from '../ui/tooltip.js';
import { legend } from './canvas.js';
import { numberTicks } from './ticks.js';

/** @import { Step } from '../lib/types.js' */

const HEIGHT = 240;
const MARGIN = { left: 64, right: 24, top: 16, bottom: 42 };

/** @param {Step[]} history at least two steps */
export function convergenceChart(history) {
  const last = history[history.length - 1];
  const view = h('div', {
    class: 'viewport', role: 'img', 'aria-label': `After ${last.iteration} iterations the best cost is ${number(last.best)} and the bound ${number(last.bound)}`,
  });
  onWidth(view, (width) => swap(view, draw(history, width)));
  return h('figure', { class: 'picture' }, view, h('figcaption', {}, legend([['line c0', 'Best cost'], ['line c1', 'Lower bound']])));
}

/**
 * @param {Step[]} history
 * @param {number} width
 */
function draw(history, width) {
  const values = history.flatMap((step) => [step.bound, step.best]);
  const levels = numberTicks(least(values), most(values), 4);
  const [low, high] = [levels[0], levels[levels.length - 1]];
  const [first, last] = [history[0].iteration, history[history.length - 1].iteration];
  const [right, bottom] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const x = (/** @type {number} */ iteration) => MARGIN.left + ((iteration - first) / (last - first || 1)) * (right - MARGIN.left);
  const y = (/** @type {number} */ value) => bottom - ((value - low) / (high - low)) * (bottom - MARGIN.top);
  /** @param {'best' | 'bound'} key */
  const points = (key) => history.flatMap((step, i) => [`${x(step.iteration)},${y(history[Math.max(i - 1, 0)][key])}`, `${x(step.iteration)},${y(step[key])}`]);

  return svg('svg', { width, height: HEIGHT },
    levels.map((level) => [
      svg('line', { class: 'grid', x1: MARGIN.left, x2: right, y1: y(level), y2: y(level) }),
      svg('text', { class: 'faint end', x: MARGIN.left - 8, y: y(level) + 4 }, shortNumber(level)),
    ]),
    numberTicks(first, last, width / 100, 1).filter((i) => i >= first && i <= last).map((i) => svg('text', { class: 'faint middle', x: x(i), y: bottom + 17 }, number(i))),
    svg('text', { class: 'faint middle', x: (MARGIN.left + right) / 2, y: HEIGHT - 8 }, 'Iteration'),
    svg('polygon', { class: 'gap', points: [...points('best'), ...points('bound').reverse()].join(' ') }),
    svg('polyline', { class: 'curve c1', points: points('bound').join(' ') }),
    svg('polyline', { class: 'curve c0', points: points('best').join(' ') }),
    history.map((step, i) => svg('rect', {
      class: 'probe', x: x(step.iteration), y: MARGIN.top, height: bottom - MARGIN.top,
      width: Math.max(x(history[i + 1]?.iteration ?? step.iteration) - x(step.iteration), 3),
      'data-tip': tip(`Iteration ${step.iteration}`, `Best cost ${number(step.best)}`, `Lower bound ${number(step.bound)}`),
    })));
}
