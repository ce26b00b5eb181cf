// Live traffic as sequence diagrams.

import { tape } from '../app/tape.js';
import { sequenceDiagram } from '../draw/sequence.js';
import { h, onWidth, swap } from '../lib/dom.js';
import { count, dotted, instant, number, shortName } from '../lib/format.js';
import { groups } from '../lib/lists.js';
import { checkbox, choice, text } from '../ui/form.js';
import { ACTS, openMessage } from '../ui/message.js';
import { empty, heading } from '../ui/parts.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Taped } from '../app/tape.js' */
/** @typedef {{ agent: string, words: string, act: string, services: boolean, conversation?: string }} Filter */

const MAX_ARROWS = 300;
const MAX_CONVERSATIONS = 100;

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
export function snifferPage({ query, signal, status: { platform } }) {
  /** @type {Filter} */
  const filter = { agent: query.get('agent') ?? '', words: '', act: '', services: query.has('agent') };
  const toggle = h('button', { type: 'button', onclick: () => (tape.state === 'recording' ? tape.pause() : tape.start()) });
  const [tally, list, blank] = [h('span', { class: 'note' }), h('div', { class: 'conversations', role: 'group', 'aria-label': 'Conversations' }), h('div')];
  const diagram = h('div', { class: 'viewport sequence', role: 'group', 'aria-label': 'Messages. The up and down arrows move, and Enter opens one.' });
  const panes = h('div', { class: 'panes' }, list, diagram);

  const draw = () => {
    const passing = tape.messages.filter((seen) => passes(seen, filter));
    const conversations = groups(passing, conversationOf);
    const chosen = (filter.conversation !== undefined && conversations.get(filter.conversation)) || passing;
    const colours = new Map([...conversations.keys()].map((id, i) => [id, `c${i % 8}`]));
    toggle.textContent = tape.state === 'recording' ? 'Pause' : 'Record';
    tally.textContent = dotted(
      chosen.length > MAX_ARROWS ? `The last ${MAX_ARROWS} of ${count(chosen.length, 'message')}` : count(chosen.length, 'message'),
      tape.missed > 0 && `${number(tape.missed)} came too fast to show`);
    panes.hidden = passing.length === 0;
    swap(blank, passing.length === 0 && nothingSeen());

    /** @type {(id: string | undefined, title: string, detail: string) => HTMLElement} */
    const chooser = (id, title, detail) => h('button', {
      type: 'button', class: id === undefined ? undefined : colours.get(id), 'data-key': `conversation ${id}`,
      'aria-pressed': String(id === undefined ? chosen === passing : chosen === conversations.get(id)),
      onclick: () => {
        filter.conversation = id;
        draw();
      },
    }, h('strong', {}, title), h('small', {}, detail));
    swap(list, chooser(undefined, 'All conversations', count(passing.length, 'message')),
      [...conversations].slice(-MAX_CONVERSATIONS).reverse().map(([id, all]) => chooser(id,
        id ? `${shortName(senderOf(all[0]), platform)} → ${shortName(all[0].to, platform)}` : 'Without a conversation',
        dotted(instant(all[0].time).slice(0, 8), all[0].message.protocol ?? all[0].message.performative, number(all.length)))));

    const [top, following] = [diagram.scrollTop, diagram.scrollTop + diagram.clientHeight > diagram.scrollHeight - 40];
    swap(diagram, sequenceDiagram(chosen.slice(-MAX_ARROWS).map((seen) => ({
      key: seen.key, time: seen.time, from: shortName(senderOf(seen), platform), to: shortName(seen.to, platform), act: seen.message.performative,
      colour: colours.get(conversationOf(seen)) ?? 'c0',
      open: () => openMessage(seen.message, [['seen', `${instant(seen.time)} in ${seen.container}`]], seen.bytes),
    })), diagram.clientWidth));
    diagram.scrollTop = following ? diagram.scrollHeight : top;
  };

  tape.addEventListener('change', draw, { signal });
  onWidth(diagram, draw);
  if (tape.state === 'new') tape.start();
  draw();
  return [
    heading('Sniffer', {
      lead: 'The messages that this process sends and receives. Recording goes on while you use other pages.',
      actions: [toggle, h('button', { type: 'button', onclick: () => tape.clear() }, 'Clear')],
    }),
    h('div', { class: 'card' }, filters(filter, draw, tally), panes, blank),
  ];
}

/**
 * @param {Filter} filter
 * @param {() => void} changed
 * @param {HTMLElement} tally
 */
function filters(filter, changed, tally) {
  const act = choice(filter, 'act', [['', 'Any act'], ...ACTS], changed);
  act.ariaLabel = 'Act';
  return h('div', { class: 'table-tools', oninput: changed },
    text(filter, 'agent', { type: 'search', placeholder: 'Agent', 'aria-label': 'Agent' }),
    text(filter, 'words', { type: 'search', placeholder: 'Content or protocol', 'aria-label': 'Text in the content, protocol, ontology or conversation id' }),
    act,
    checkbox('AMS and DF', filter.services, (on) => {
      filter.services = on;
      changed();
    }),
    tally);
}

function nothingSeen() {
  if (tape.messages.length > 0) return empty('sniffer', 'No message passes the filters', `The sniffer holds ${count(tape.messages.length, 'message')}.`);
  if (tape.state === 'paused') return empty('sniffer', 'Paused', 'Press Record to see messages again.');
  return empty('sniffer', 'Listening', [
    'Messages appear as they are sent. ', h('a', { href: '#/orders/new' }, 'Place an order'), ' or ', h('a', { href: '#/send' }, 'send a message'), ', and come back.',
  ]);
}
