// The lower half of the order forms: place or quote, watch the negotiation, read the outcome.

import { Problem, events, path, send } from '../app/api.js';
import { go } from '../app/router.js';
import { h, swap } from '../lib/dom.js';
import { count, dotted } from '../lib/format.js';
import { orderBadges } from '../plan/summary.js';
import { planView } from '../plan/view.js';
import { actionButton, faultList, toast } from '../ui/feedback.js';
import { choice, form } from '../ui/form.js';
import { notice } from '../ui/parts.js';
import { orderAddress } from './orders.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { Fault, Plan, Progress } from '../lib/types.js' */

/** @type {[string, string][]} */
const HOLDS = [['0', 'and hold nothing'], ['15m', 'and hold for 15 minutes'], ['1h', 'and hold for an hour'], ['24h', 'and hold for a day']];

/**
 * @param {Child} inputs
 * @param {() => File} orderFile
 * @param {AbortSignal} left A negotiation goes on when the user leaves the page.
 */
export function negotiationForm(inputs, orderFile, left) {
  const quote = { hold: '0' };
  const hold = choice(quote, 'hold', HOLDS);
  hold.ariaLabel = 'How long a quote holds its capacity';
  const outcome = h('div', { class: 'stack outcome' });

  /** @param {string} verb */
  const submit = async (verb) => {
    const file = orderFile();
    const route = verb === 'quote' ? path`/quotes?name=${file.name}&hold=${quote.hold}` : path`/orders?name=${file.name}`;
    const { plan, warnings } = await negotiate(route, file, outcome);
    const only = plan.orders.length === 1 && plan.orders[0];
    const kept = verb !== 'quote' || quote.hold !== '0';
    if (left.aborted) return toast(only ? `${only.id} is ${only.status}.` : `${count(plan.orders.length, 'order')} are planned.`);
    if (only && kept && only.status !== 'refused' && warnings.length === 0) return go(orderAddress(only.id));
    const title = h('h2', { class: 'titled', tabindex: -1 }, only ? [only.id, ...orderBadges(only)] : 'The plan');
    swap(outcome, title, warnings.length > 0 && notice('warn', 'Check how the file was read', faultList(warnings)), planView(plan, []));
    title.focus();
    title.scrollIntoView();
  };
  return [
    form(submit, inputs, [
      h('button', { class: 'primary', value: 'place' }, 'Place order'),
      h('div', { class: 'joined' }, h('button', { value: 'quote' }, 'Get a quote'), hold),
    ]),
    outcome,
  ];
}

/**
 * Runs a negotiation, and shows its progress meanwhile.
 * @param {string} route
 * @param {File} file
 * @param {HTMLElement} place
 * @returns {Promise<{ plan: Plan, warnings: Fault[] }>}
 */
async function negotiate(route, file, place) {
  let started = { id: '', warnings: [] };
  const step = h('span', { role: 'status' }, 'Negotiating');
  try {
    for await (const { event, data } of events('POST', route, { file })) {
      if (event === 'plan') return { plan: data, warnings: started.warnings };
      if (event === 'error') throw new Problem(data);
      if (event === 'progress') step.textContent = describe(data);
      if (event !== 'started') continue;
      started = data;
      swap(place, h('div', { class: 'card progress' }, h('i', { class: 'spinner' }), step,
        actionButton('Stop', () => send('DELETE', path`/negotiations/${started.id}`))));
    }
    throw new Error('The connection broke before the plan came. Placing the same order again is safe.');
  } finally {
    swap(place);
  }
}

/** @param {Progress} progress */
const describe = ({ step, round, parties }) => dotted('Negotiating', step, !!round && `round ${round}`, !!parties && count(parties, 'party', 'parties'));
