// Shortens a negotiation's thousands of messages to the steps that a reader follows.

import { keyOf } from '../lib/lists.js';

/** How many bundles back a message looks for its like. Agents work side by side, so the messages of one step interleave with others. */
const REACH = 16;
const GROUPED_KINDS = ['workflow', 'resource'];

/**
 * The column in which an agent stands: a site's workflows share one, and so do its resources.
 * @param {string} agent Its name, with its platform only if that is another.
 * @param {Map<string, string | undefined>} kinds
 */
export function partyOf(agent, kinds) {
  const kind = kinds.get(agent) ?? '';
  return GROUPED_KINDS.includes(kind) ? `${agent.slice(0, agent.indexOf('.') + 1)}${kind}s` : agent;
}

/**
 * Gathers messages with the same act between the same parties, in the order of each bundle's first.
 * @template {{ from: string, to: string, act: string }} T
 * @param {T[]} messages
 */
export function bundle(messages) {
  /** @type {T[][]} */
  const bundles = [];
  /** @type {Map<string, number>} */
  const latest = new Map();
  for (const message of messages) {
    const key = keyOf(message.from, message.to, message.act);
    const at = latest.get(key);
    if (at !== undefined && bundles.length - at <= REACH) bundles[at].push(message);
    else latest.set(key, bundles.push([message]) - 1);
  }
  return bundles;
}
