// The tab's one live stream. Browsers allow few connections to a server, so a hidden tab gives its own up.

import { events } from './api.js';

/** @import { Sighting } from '../lib/types.js' */
/** @typedef {(batch: { messages: Sighting[], missed: number }) => void} Recorder */

const RETRY = 2000;
const changes = new EventTarget();

/** @type {AbortController | undefined} */
let connection;
/** @type {Recorder | undefined} */
let recorder;
/** @type {(connected: boolean) => void} */
let report = () => {};

/** @param {(connected: boolean) => void} onState */
export function startLive(onState) {
  report = onState;
  document.addEventListener('visibilitychange', () => recorder || connect());
  connect();
}

/** @param {Recorder | undefined} wanted Gets every message from its first call on; undefined stops that. */
export function record(wanted) {
  recorder = wanted;
  connect();
}

async function connect() {
  connection?.abort();
  if (document.hidden && !recorder) return;
  const { signal } = (connection = new AbortController());
  while (!signal.aborted) {
    try {
      for await (const { event, data } of events('GET', `/events?messages=${recorder !== undefined}`, { signal })) {
        report(true);
        recorder?.(event === 'messages' ? data : { messages: [], missed: 0 });
        if (event === 'changed') for (const topic of data) changes.dispatchEvent(new Event(topic));
      }
    } catch {
      // Whatever broke the stream, it is reported below and tried again.
    }
    if (signal.aborted) return;
    report(false);
    await new Promise((resolve) => setTimeout(resolve, RETRY));
  }
}

/**
 * Shows what load returns, now and whenever one of the topics has changed it. Only the first load's error is thrown.
 * @template T
 * @param {string[]} topics
 * @param {AbortSignal} signal Ends the watch.
 * @param {() => Promise<T>} load
 * @param {(value: T) => void} show
 * @returns {Promise<() => Promise<void>>} A way to load again at once.
 */
export async function watch(topics, signal, load, show) {
  let [shown, asked, busy] = ['', 0, false];
  const update = async () => {
    const value = await load();
    const text = JSON.stringify(value);
    if (text !== shown && !signal.aborted) show(value);
    shown = text;
  };
  // One load runs at a time, and changes that come meanwhile cause one more.
  const drain = async (first = false) => {
    asked++;
    if (busy) return;
    busy = true;
    try {
      while (asked > 0) {
        asked = 0;
        await update();
      }
    } catch (error) {
      if (first) throw error;
    } finally {
      busy = false;
    }
  };
  for (const topic of topics) changes.addEventListener(topic, () => drain(), { signal });
  await drain(true);
  return () => drain();
}
