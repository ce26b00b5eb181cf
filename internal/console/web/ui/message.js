// An ACL message in full.

import { h } from '../lib/dom.js';
import { bytesOf } from '../lib/files.js';
import { number } from '../lib/format.js';
import { dialog } from './dialog.js';
import { checkbox } from './form.js';
import { badge, facts } from './parts.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { AID, Message } from '../lib/types.js' */

export const ACTS = [
  'accept-proposal', 'agree', 'cancel', 'cfp', 'confirm', 'disconfirm', 'failure', 'inform', 'inform-if', 'inform-ref', 'not-understood',
  'propagate', 'propose', 'proxy', 'query-if', 'query-ref', 'refuse', 'reject-proposal', 'request', 'request-when', 'request-whenever', 'subscribe',
];

export const TROUBLE = new Set(['failure', 'not-understood', 'refuse']);

/**
 * Whether the sniffer has only the start of a message's content.
 * @param {Message} message
 * @param {number} bytes The size of the whole content.
 */
export const isCut = (message, bytes) => bytes > new Blob([message.content ?? bytesOf(message['content-base64'] ?? '')]).size;

const SHOWN_APART = new Set(['performative', 'content', 'content-base64']);

/** @param {string} act */
export const actBadge = (act) => badge(act, TROUBLE.has(act) ? 'bad' : 'info');

/** @param {string | AID | AID[]} value */
const parameter = (value) => (typeof value === 'string' ? value
  : [value].flat().map(({ name, addresses = [] }) => h('div', {}, name, h('small', {}, ` ${addresses.join(' ')}`))));

/**
 * Puts each tag of one-line XML on a line of its own.
 * @param {string} content
 */
function indented(content) {
  let depth = 0;
  return content.split(/(?<=>)(?=<)/).map((piece) => {
    if (piece.startsWith('</')) depth = Math.max(depth - 1, 0);
    const line = '  '.repeat(Math.min(depth, 20)) + piece;
    if (/^<[^/?!]/.test(piece) && !piece.endsWith('/>') && !piece.includes('</')) depth++;
    return line;
  }).join('\n');
}

/**
 * @param {Message} message
 * @param {[string, Child][]} [more] Facts to put first.
 */
export function messageView(message, more = []) {
  const binary = message['content-base64'];
  const content = message.content ?? binary ?? '';
  const xml = content.startsWith('<') && content.includes('><') && !content.includes('\n');
  const block = h('pre', { tabindex: 0, 'aria-label': 'Content' }, xml ? indented(content) : content);
  const parameters = Object.entries(message).filter(([name]) => !SHOWN_APART.has(name));
  return h('div', { class: 'stack' },
    facts([...more, ...parameters.map(([name, value]) => /** @type {[string, Child]} */ ([name, parameter(value)]))]),
    binary && h('p', { class: 'note' }, 'The content is binary, and shown in Base64.'),
    content ? block : h('p', { class: 'note' }, 'The message has no content.'),
    xml && checkbox('Indent the XML', true, (on) => (block.textContent = on ? indented(content) : content)));
}

/**
 * @param {Message} message
 * @param {[string, Child][]} more
 * @param {number} [bytes] The size of the whole content, where the message may have only its start.
 */
export function openMessage(message, more, bytes = 0) {
  dialog(message.performative, messageView(message, [...more, ['size', isCut(message, bytes) && `${number(bytes)} bytes, of which the start is shown`]]), 'wide');
}
