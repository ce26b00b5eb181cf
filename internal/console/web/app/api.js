// Calls of the admin API. The token lasts as long as the tab, and travels only in a header.

import { saveFile } from '../lib/files.js';

/** @import { Fault } from '../lib/types.js' */
/** @typedef {{ json?: object, file?: Blob, signal?: AbortSignal }} Options */

const TOKEN = 'nephrite-token';

export class Problem extends Error {
  /** @param {{ status: number, error: string, faults?: Fault[] }} body Status 0 stands for no answer. */
  constructor({ status, error, faults = [] }) {
    super(error);
    this.status = status;
    this.faults = faults;
  }
}

export const token = {
  get: () => sessionStorage.getItem(TOKEN),
  set: (/** @type {string} */ value) => sessionStorage.setItem(TOKEN, value),
  forget: () => sessionStorage.removeItem(TOKEN),
};

/**
 * Fills names into a path, escaped: path`/orders/${id}`.
 * @param {TemplateStringsArray} parts
 * @param {...string} names
 */
export const path = (parts, ...names) => String.raw(parts, ...names.map((name) => encodeURIComponent(name)));

/**
 * @param {string} method
 * @param {string} route
 * @param {Options} options
 */
async function call(method, route, { json, file, signal }, accept = 'application/json') {
  const headers = new Headers({ Accept: accept });
  if (method !== 'GET') headers.set('Content-Type', file ? 'application/octet-stream' : 'application/json');
  // A header takes bytes, and a token may hold any character.
  if (token.get()) headers.set('Authorization', `Bearer ${String.fromCharCode(...new TextEncoder().encode(token.get() ?? ''))}`);
  let response;
  try {
    response = await fetch(`api/v1${route}`, { method, headers, signal, body: file ?? (json && JSON.stringify(json)) });
  } catch (error) {
    throw signal?.aborted ? error : new Problem({ status: 0, error: 'The container does not answer.' });
  }
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event('unauthorised'));
  throw new Problem(await response.json().catch(() => ({ status: response.status, error: `The server answered ${response.status} ${response.statusText}.` })));
}

/**
 * @param {string} route
 * @param {AbortSignal} [signal]
 */
export const get = async (route, signal) => (await call('GET', route, { signal })).json();

/**
 * @param {'POST' | 'PUT' | 'DELETE'} method
 * @param {string} route
 * @param {Options} [options]
 */
export async function send(method, route, options = {}) {
  const response = await call(method, route, options);
  return response.status === 204 ? undefined : response.json();
}

/**
 * Reads server-sent events. EventSource would do, if it could send the token.
 * @param {'GET' | 'POST'} method
 * @param {string} route
 * @param {Options} options
 */
export async function* events(method, route, options) {
  const response = await call(method, route, options, 'text/event-stream');
  const reader = /** @type {ReadableStream} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  let unread = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    unread += chunk.value;
    if (!chunk.value.includes('\n')) continue;
    const blocks = unread.split('\n\n');
    unread = blocks.pop() ?? '';
    for (const [event, data] of blocks.map((block) => block.split('\n'))) {
      yield { event: event.slice('event: '.length), data: JSON.parse(data.slice('data: '.length)) };
    }
  }
}

/**
 * Saves what a route answers as a file. With JSON to send, it is a POST.
 * @param {string} route
 * @param {string} name
 * @param {object} [json]
 */
export async function download(route, name, json) {
  saveFile(await (await call(json ? 'POST' : 'GET', route, { json }, '*/*')).blob(), name);
}
