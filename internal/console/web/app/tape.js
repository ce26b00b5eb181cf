// The messages that the sniffer has seen. Recording goes on while other pages are open.

import { record } from './live.js';

/** @import { Sighting } from '../lib/types.js' */
/** @typedef {Sighting & { key: string }} Taped */

const MAX_MESSAGES = 10_000;
const MAX_CHARACTERS = 64 << 20;

/** @param {Sighting} sighting */
const sizeOf = ({ message }) => (message.content ?? message['content-base64'] ?? '').length;

class Tape extends EventTarget {
  /** @type {Taped[]} */
  messages = [];
  /** How many messages came faster than they could be passed on. */
  missed = 0;
  /** @type {'new' | 'starting' | 'recording' | 'paused'} */
  state = 'new';
  #size = 0;
  #serial = 0;

  start() {
    this.state = 'starting';
    record(({ messages, missed }) => this.#add(messages, missed));
    this.dispatchEvent(new Event('change'));
  }

  pause() {
    this.state = 'paused';
    record(undefined);
    this.dispatchEvent(new Event('change'));
  }

  clear() {
    [this.messages, this.missed, this.#size] = [[], 0, 0];
    this.dispatchEvent(new Event('change'));
  }

  /**
   * @param {Sighting[]} sightings
   * @param {number} missed
   */
  #add(sightings, missed) {
    if (sightings.length === 0 && this.state === 'recording') return;
    this.state = 'recording';
    this.missed += missed;
    for (const sighting of sightings) {
      this.messages.push({ ...sighting, key: `message ${++this.#serial}` });
      this.#size += sizeOf(sighting);
    }
    let dropped = 0;
    while (this.messages.length - dropped > MAX_MESSAGES || this.#size > MAX_CHARACTERS) this.#size -= sizeOf(this.messages[dropped++]);
    this.messages.splice(0, dropped);
    this.dispatchEvent(new Event('change'));
  }
}

export const tape = new Tape();
