// Asks for the admin token.

import { h, swap } from '../lib/dom.js';
import { field, form, text } from '../ui/form.js';
import { logo } from '../ui/parts.js';
import { get, token } from './api.js';

/** @import { Status } from '../lib/types.js' */

/**
 * Resolves once a token has been accepted.
 * @returns {Promise<Status>}
 */
export function signIn() {
  return new Promise((resolve) => {
    const entered = { token: '' };
    const input = text(entered, 'token', { type: 'password', required: true, autocomplete: 'current-password' });
    const check = async () => {
      token.set(entered.token.trim());
      try {
        resolve(await get('/status'));
      } catch (error) {
        token.forget();
        throw error;
      }
    };
    document.title = 'Sign in · Nephrite';
    swap(document.body, h('main', { class: 'signin' }, h('div', { class: 'card' },
      h('span', { class: 'brand' }, logo(), 'Nephrite'), h('h1', {}, 'Sign in'),
      form(check, field('Token', input, 'Your own, or the value of NEPHRITE_TOKEN where the container runs.'), [h('button', { class: 'primary' }, 'Sign in')]))));
    input.focus();
  });
}
