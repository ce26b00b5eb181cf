// Sends any ACL message, and shows the replies as they come.

import { events, get } from '../app/api.js';
import { h, swap } from '../lib/dom.js';
import { instant, shortName } from '../lib/format.js';
import { distinct } from '../lib/lists.js';
import { choice, field, fields, form, listEditor, suggesting, text } from '../ui/form.js';
import { ACTS, actBadge, messageView } from '../ui/message.js';
import { card, empty, folded, heading } from '../ui/parts.js';

/** @import { Visit } from '../app/router.js' */
/** @import { AID, Agent, Message } from '../lib/types.js' */

const MAX_SHOWN = 100;

/** @type {Record<string, string>} */
const PARAMETERS = {
  'language': 'Language', 'ontology': 'Ontology', 'protocol': 'Protocol', 'encoding': 'Encoding',
  'conversation-id': 'Conversation id', 'reply-with': 'Reply with', 'in-reply-to': 'In reply to',
};

// The draft outlives the page, so that a look at the sniffer does not lose it.
const draft = {
  performative: 'request', content: '', replyBy: '', replyTo: '', wait: '1m',
  to: [{ name: '', address: '' }],
  /** @type {Record<string, string>} */
  parameters: {},
  /** @type {{ name: string, value: string }[]} */
  own: [],
};

function compose() {
  const parameters = { ...draft.parameters, 'reply-by': draft.replyBy && new Date(draft.replyBy).toISOString(), 'reply-to': draft.replyTo };
  return {
    performative: draft.performative,
    receiver: draft.to.map(({ name, address }) => ({ name: name.trim(), addresses: address.split(/\s+/).filter(Boolean) })),
    content: draft.content,
    ...Object.fromEntries(Object.entries(parameters).filter(([, value]) => value)),
    ...Object.fromEntries(draft.own.map(({ name, value }) => [name, value])),
  };
}

/** @param {Visit} visit */
export async function sendPage({ signal, status: { platform } }) {
  /** @type {{ agents: Agent[] }} */
  const { agents } = await get('/agents?limit=1000', signal);
  const names = distinct(agents.map((a) => shortName(a.id.name, platform)));
  const editor = h('div', { class: 'stack' }, inputs(names));
  const state = h('span', { role: 'status' });
  const thread = h('div', { class: 'thread' }, empty('send', 'Nothing sent yet', 'What you send, and each reply to it, appears here.'));
  let listening = new AbortController();

  /** @param {Message} reply */
  const answer = (reply) => {
    draft.to = (reply['reply-to'] ?? [/** @type {AID} */ (reply.sender)]).map(({ name, addresses = [] }) => ({ name, address: addresses.join(' ') }));
    const { language = '', ontology = '', protocol = '' } = reply;
    draft.parameters = { language, ontology, protocol, 'conversation-id': reply['conversation-id'] ?? '', 'in-reply-to': reply['reply-with'] ?? '' };
    swap(editor, inputs(names));
    editor.querySelector('select')?.focus();
  };

  /** @param {AsyncGenerator<{ data: Message }>} replies */
  const listen = async (replies, { signal: stopped } = listening) => {
    state.textContent = 'Listening for replies.';
    try {
      for await (const { data } of replies) {
        thread.append(entry(data, `from ${shortName(data.sender?.name ?? 'no sender', platform)}`, data.sender && (() => answer(data))));
        if (thread.childElementCount > MAX_SHOWN) thread.children[1].remove();
      }
      state.textContent = 'The wait for replies is over.';
    } catch {
      if (!stopped.aborted) state.textContent = 'The connection broke.';
    }
  };

  const submit = async () => {
    listening.abort();
    listening = new AbortController();
    const stream = events('POST', `/messages?wait=${draft.wait}`, { json: compose(), signal: AbortSignal.any([signal, listening.signal]) });
    const sent = /** @type {{ data: Message }} */ ((await stream.next()).value).data;
    swap(thread, entry(sent, `to ${sent.receiver?.map((to) => shortName(to.name, platform)).join(', ')}`));
    listen(stream);
  };
  const wait = choice(draft, 'wait', [['10s', 'and listen for 10 seconds'], ['1m', 'and listen for a minute'], ['10m', 'and listen for 10 minutes']]);
  wait.ariaLabel = 'How long to listen for replies';
  return [
    heading('Send a message', { lead: 'It comes from this container’s console agent, and can go to any FIPA platform.' }),
    h('div', { class: 'halves' },
      form(submit, card('Message', {}, editor), h('div', { class: 'joined' }, h('button', { class: 'primary' }, 'Send'), wait)),
      card('Replies', { note: state }, thread)),
  ];
}

/** @param {string[]} names */
function inputs(names) {
  const content = h('textarea', { name: 'content', rows: 5, spellcheck: 'false', oninput: () => (draft.content = content.value) }, draft.content);
  return [
    h('div', { class: 'body' },
      field('Act', choice(draft, 'performative', ACTS)),
      listEditor('receiver', draft.to, () => ({ name: '', address: '' }), (to) => [
        field('To', suggesting(to, 'name', names, { required: true })),
        field('At', text(to, 'address', { placeholder: 'Its platform’s URL' })),
      ]),
      field('Content', content)),
    folded('More parameters', () => h('div', { class: 'body' },
      fields(
        Object.entries(PARAMETERS).map(([name, label]) => field(label, text(draft.parameters, name))),
        field('Reply to', suggesting(draft, 'replyTo', names)), field('Reply by', text(draft, 'replyBy', { type: 'datetime-local' }))),
      listEditor('user-defined parameter', draft.own, () => ({ name: 'X-', value: '' }), (own) => [
        field('Name', text(own, 'name', { required: true })), field('Value', text(own, 'value')),
      ]))),
  ];
}

/**
 * @param {Message} message
 * @param {string} party
 * @param {() => void} [answer]
 */
function entry(message, party, answer) {
  const content = message.content ?? message['content-base64'];
  return h('article', {},
    h('header', {}, actBadge(message.performative), h('strong', {}, party), h('small', {}, instant(Date.now())),
      answer && h('button', { type: 'button', class: 'small', onclick: answer }, 'Answer')),
    content && h('pre', { tabindex: 0 }, content),
    folded('Whole message', () => messageView(message)));
}
