// Live traffic as sequence diagrams.

import { download, get } from '../app/api.js';
import { tape } from '../app/tape.js';
import { bundle, partyOf } from '../draw/bundles.js';
import { sequenceDiagram } from '../draw/sequence.js';
import { h, onWidth, swap } from '../lib/dom.js';
import { count, dotted, instant, number, shortName } from '../lib/format.js';
import { groups } from '../lib/lists.js';
import { actionButton, toast } from '../ui/feedback.js';
import { checkbox, choice, text } from '../ui/form.js';
import { ACTS, isCut, openMessage } from '../ui/message.js';
import { empty, heading } from '../ui/parts.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Taped } from '../app/tape.js' */
/** @import { Arrow } from '../draw/sequence.js' */
/** @import { Agent } from '../lib/types.js' */
/** @typedef {{ agent: string, words: string, act: string, services: boolean, grouped: boolean, conversation?: string, bundle?: Set<Taped> }} Filter */

const MAX_ARROWS = 300;
const MAX_CONVERSATIONS = 100;
/** Up to so many messages are readable one by one. */
const GROUP_FROM = 40;
/** "conformance check" reads files of up to 16 MiB. */
const MAX_SAVED_BYTES = 12 << 20;
const MAX_AGENTS = 10_000;

const conversationOf = (/** @type {Taped} */ { message }) => message['conversation-id'] ?? '';
const senderOf = (/** @type {Taped} */ { message }) => message.sender?.name ?? 'no sender';

/**
 * @param {Taped} seen
 * @param {Filter} filter
 */
function passes(seen, { agent, words, act, services }) {
  const { message } = seen;
  const parties = [senderOf(seen), seen.to].map((name) => name.toLowerCase());
  return (services || message.performative === 'failure' || !parties.some((name) => /^(ams|df)(@|$)/.test(name))) &&
    (!act || message.performative === act) &&
    parties.some((name) => name.includes(agent.toLowerCase())) &&
    (!words || [message.content, message.protocol, message.ontology, conversationOf(seen)].some((part) => part?.toLowerCase().includes(words.toLowerCase())));
}

/** @param {Visit} visit */
export async function snifferPage({ query, signal, status: { platform } }) {
  /** @type {{ agents: Agent[] }} */
  const { agents } = await get(`/agents?limit=${MAX_AGENTS}`, signal);
  const kinds = new Map(agents.map(({ id, kind }) => [shortName(id.name, platform), kind]));
  /** @type {Filter} */
  const filter = { agent: query.get('agent') ?? '', words: '', act: '', services: query.has('agent'), grouped: true };
  const toggle = h('button', { type: 'button', onclick: () => (tape.state === 'paused' ? tape.start() : tape.pause()) });
  const [list, pager, blank] = [h('div', { class: 'conversations', role: 'group', 'aria-label': 'Conversations' }), h('div', { class: 'pager' }), h('div')];
  const diagram = h('div', { class: 'viewport sequence', role: 'group', 'aria-label': 'Messages. The up and down arrows move, and Enter opens one.' });
  const panes = h('div', { class: 'panes' }, list, diagram, pager);
  /** @type {string | undefined} The key of the last arrow shown. With none, the diagram follows the newest. */
  let until;
  /** @type {Taped[]} */
  let chosen = [];

  /** @param {string | undefined} conversation */
  const choose = (conversation) => {
    [filter.conversation, filter.bundle, until] = [conversation, undefined, undefined];
    draw();
  };
  /** @param {Taped[]} messages */
  const unfold = (messages) => {
    [filter.bundle, until] = [new Set(messages), undefined];
    draw();
  };
  /** @param {Map<string, string>} colours */
  const arrowsOf = (colours) => {
    const grouped = filter.grouped && !filter.bundle && chosen.length > GROUP_FROM;
    const name = (/** @type {string} */ agent) => (grouped ? partyOf(shortName(agent, platform), kinds) : shortName(agent, platform));
    const sent = chosen.map((seen) => ({ seen, from: name(senderOf(seen)), to: name(seen.to), act: seen.message.performative }));
    return (grouped ? bundle(sent) : sent.map((one) => [one])).map((/** @returns {Arrow} */ (all) => {
      const [{ seen, ...arrow }] = all;
      const open = () => (all.length > 1 ? unfold(all.map((one) => one.seen)) : openMessage(seen.message, [['seen', `${instant(seen.time)} in ${seen.container}`]], seen.bytes));
      return { ...arrow, key: seen.key, time: seen.time, count: all.length, colour: colours.get(conversationOf(seen)) ?? 'c0', open };
    }));
  };
  const draw = () => {
    const passing = tape.messages.filter((seen) => passes(seen, filter));
    const conversations = groups(passing, conversationOf);
    if (!conversations.has(filter.conversation ?? '')) filter.conversation = undefined;
    chosen = (filter.conversation === undefined ? passing : conversations.get(filter.conversation) ?? []).filter((seen) => filter.bundle?.has(seen) ?? true);
    const colours = new Map([...conversations.keys()].map((id, i) => [id, `c${i % 8}`]));
    const arrows = arrowsOf(colours);
    const end = arrows.findIndex((arrow) => arrow.key === until) + 1 || arrows.length;
    toggle.textContent = tape.state === 'paused' ? 'Record' : 'Pause';
    panes.hidden = passing.length === 0;
    swap(blank, passing.length === 0 && nothingSeen(filter));
    swap(list, conversationList(conversations, { chosen: filter.conversation, colours, platform }, choose));
    const back = filter.bundle && actionButton('Back to the overview', () => choose(filter.conversation), { class: 'small' });
    swap(pager, back, paging(end, arrows.length, chosen.length, (last) => {
      until = last < arrows.length ? arrows[last - 1].key : undefined;
      draw();
      diagram.scrollTop = until ? 0 : diagram.scrollHeight;
    }));

    const { scrollTop, scrollLeft, clientHeight, scrollHeight } = diagram;
    swap(diagram, sequenceDiagram(arrows.slice(Math.max(0, end - MAX_ARROWS), end), diagram.clientWidth));
    diagram.scrollTo(scrollLeft, !until && scrollTop + clientHeight > scrollHeight - 40 ? diagram.scrollHeight : scrollTop);
  };

  tape.addEventListener('change', draw, { signal });
  onWidth(diagram, draw);
  if (tape.state === 'new') tape.start();
  draw();
  return [
    heading('Sniffer', {
      lead: 'The messages that this process sends and receives. Recording goes on while you use other pages.',
      actions: [toggle, actionButton('Save', () => save(chosen), { title: 'Save the messages that pass the filters, for “nephrite conformance check”' }), h('button', { type: 'button', onclick: () => tape.clear() }, 'Clear')],
    }),
    h('div', { class: 'card' }, filters(filter, draw), panes, blank),
  ];
}

/**
 * Saves messages in the FIPA string form, in as many files as their size needs.
 * @param {Taped[]} messages
 */
async function save(messages) {
  const whole = messages.filter((seen) => !isCut(seen.message, seen.bytes));
  if (whole.length === 0) throw new Error('There is no message to save.');
  let size = 0;
  const files = groups(whole, ({ message }) => {
    size += new Blob([JSON.stringify(message)]).size;
    return String(Math.floor(size / MAX_SAVED_BYTES) + 1);
  });
  for (const [part, own] of files) await download('/recordings', files.size > 1 ? `sniffer-${part}.acl` : 'sniffer.acl', own.map((seen) => seen.message));
  if (whole.length < messages.length) toast(`${count(messages.length - whole.length, 'message')} of over 1 MiB are left out.`, 'bad');
}

/**
 * @param {Map<string, Taped[]>} conversations
 * @param {{ chosen: string | undefined, colours: Map<string, string>, platform: string }} look
 * @param {(id: string | undefined) => void} choose
 */
function conversationList(conversations, { chosen, colours, platform }, choose) {
  /** @type {(id: string | undefined, title: string, detail: string) => HTMLElement} */
  const entry = (id, title, detail) => h('button', {
    type: 'button', class: colours.get(id ?? ''), 'data-key': `conversation ${id}`, 'aria-pressed': String(id === chosen), onclick: () => choose(id),
  }, h('strong', {}, title), h('small', {}, detail));
  return [
    entry(undefined, 'All conversations', count(conversations.size, 'conversation')),
    ...[...conversations].slice(-MAX_CONVERSATIONS).reverse().map(([id, all]) => entry(id,
      id ? `${shortName(senderOf(all[0]), platform)} → ${shortName(all[0].to, platform)}`.replaceAll('%20', ' ') : 'Without a conversation',
      dotted(count(all.length, 'message'), all[0].message.protocol ?? all[0].message.performative))),
  ];
}

/**
 * @param {number} end How many arrows there are up to the last one shown.
 * @param {number} total
 * @param {number} messages
 * @param {(end: number) => void} turn
 */
function paging(end, total, messages, turn) {
  const missed = tape.missed > 0 && `${number(tape.missed)} came too fast to show`;
  if (total <= MAX_ARROWS) return [dotted(count(messages, 'message'), missed)];
  /** @type {(label: string, to: number) => HTMLElement} */
  const button = (label, to) => h('button', { type: 'button', class: 'small', 'data-key': label, 'aria-disabled': String(to === end), onclick: () => turn(to) }, label);
  return [
    dotted(`${number(Math.max(1, end - MAX_ARROWS + 1))}–${number(end)} of ${count(total, 'arrow')}`, count(messages, 'message'), missed),
    button('First', MAX_ARROWS), button('Earlier', Math.max(end - MAX_ARROWS, MAX_ARROWS)), button('Later', Math.min(end + MAX_ARROWS, total)), button('Newest', total),
  ];
}

/**
 * @param {Filter} filter
 * @param {() => void} changed
 */
function filters(filter, changed) {
  const act = choice(filter, 'act', [['', 'Any act'], ...ACTS], changed);
  act.ariaLabel = 'Act';
  return h('div', { class: 'table-tools', oninput: changed },
    text(filter, 'agent', { type: 'search', placeholder: 'Agent', 'aria-label': 'Agent' }),
    text(filter, 'words', { type: 'search', placeholder: 'Text', 'aria-label': 'Text in the content, protocol, ontology or conversation id' }),
    act,
    checkbox('AMS and DF', filter.services, (on) => {
      filter.services = on;
      changed();
    }),
    checkbox('Group by site and kind', filter.grouped, (on) => {
      filter.grouped = on;
      changed();
    }));
}

/** @param {Filter} filter */
function nothingSeen({ agent, words, act }) {
  if (tape.messages.length > 0 && (agent || words || act)) return empty('sniffer', 'No message passes the filters', `The sniffer holds ${count(tape.messages.length, 'message')}.`);
  if (tape.state === 'paused') return empty('sniffer', 'Paused', 'Press Record to see messages again.');
  return empty('sniffer', tape.state === 'recording' ? 'Listening' : 'Connecting', [
    'Messages appear as they are sent. ', h('a', { href: '#/orders/new' }, 'Place an order'), ' or ', h('a', { href: '#/send' }, 'send a message'), ', and come back.',
  ]);
}
