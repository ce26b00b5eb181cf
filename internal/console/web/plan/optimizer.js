// What the sites' optimizers say of their searches.

import { convergenceChart } from '../draw/convergence.js';
import { networkChart } from '../draw/network.js';
import { h, swap } from '../lib/dom.js';
import { dotted, number } from '../lib/format.js';
import { card, figures, picker } from '../ui/parts.js';

/** @import { Report } from '../lib/types.js' */

/**
 * @param {Report[]} reports
 * @param {string} zone
 */
export function optimizerCard(reports, zone) {
  if (reports.length === 0) return undefined;
  const body = h('div');
  const telling = (/** @type {Report} */ r) => Number((r.history?.length ?? 0) > 1) + Number(!!r.network);
  const choice = picker('Optimizer', reports.toSorted((a, b) => telling(b) - telling(a)),
    (r) => dotted(r.site, r.workflows?.slice(0, 2).join(', '), (r.workflows?.length ?? 0) > 2 && '…'),
    (report) => swap(body, describe(report, zone)));
  return card('Optimizer', { note: 'Each site plans its own work. These costs are those of its own problem.', actions: choice }, body);
}

/**
 * @param {Report} report
 * @param {string} zone
 */
function describe({ site, method, bound, best, iterations, optimal, history = [], network }, zone) {
  const gap = best > bound && `At most ${number(best - bound)} above the best possible`;
  return [
    figures([
      ['Method', method ?? '–', site],
      ['Best cost', number(best), optimal ? 'Proven optimal' : gap],
      ['Lower bound', number(bound)],
      ['Iterations', number(iterations), history.length < 2 && 'Solved without a Lagrangian loop'],
    ]),
    history.length > 1 && [h('h3', {}, 'Convergence'), convergenceChart(history)],
    network && [h('h3', {}, `Time-expanded network of ${network.workflow}`), networkChart(network, zone)],
  ].flat();
}
