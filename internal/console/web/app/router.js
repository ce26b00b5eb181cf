// Shows the page that the address's fragment names.

import { h, swap } from '../lib/dom.js';
import { problemView } from '../ui/feedback.js';
import { heading } from '../ui/parts.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { Status } from '../lib/types.js' */

/**
 * @typedef {object} Visit
 * @property {string[]} names What stands in the address where the route has a star.
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal Ends when the user leaves the page.
 * @property {Status} status
 */

/** @typedef {(visit: Visit) => Child | Promise<Child>} Page */

/**
 * @param {Record<string, Page>} routes The first that matches is taken.
 * @param {HTMLElement} main
 * @param {Status} status
 */
export function startRouter(routes, main, status) {
  /** @type {AbortController | undefined} */
  let visit;
  const show = async () => {
    const first = !visit;
    visit?.abort();
    const { signal } = (visit = new AbortController());
    main.setAttribute('aria-busy', 'true');
    const page = await open(routes, signal, status);
    if (signal.aborted) return;
    main.removeAttribute('aria-busy');
    swap(main, page);
    scrollTo(0, 0);
    const title = main.querySelector('h1');
    document.title = `${title?.firstChild?.textContent} · ${status.container} · Nephrite`;
    if (!first) title?.focus({ preventScroll: true });
  };
  addEventListener('hashchange', show);
  show();
}

/**
 * @param {Record<string, Page>} routes
 * @param {AbortSignal} signal
 * @param {Status} status
 */
async function open(routes, signal, status) {
  const [address, query] = location.hash.slice('#/'.length).split('?');
  const segments = address.split('/');
  const back = h('a', { href: '#/' }, 'Start page');
  for (const [route, page] of Object.entries(routes)) {
    const pattern = route.split('/');
    if (pattern.length !== segments.length || pattern.some((part, i) => part !== '*' && part !== segments[i])) continue;
    try {
      const names = segments.filter((_, i) => pattern[i] === '*').map(decodeURIComponent);
      return await page({ names, query: new URLSearchParams(query), signal, status });
    } catch (error) {
      return [heading('This page cannot be shown', { back }), problemView(error)];
    }
  }
  return heading('There is no such page', { back });
}

/** @param {string} address A fragment, with its #. */
export function go(address) {
  if (location.hash === address) dispatchEvent(new HashChangeEvent('hashchange'));
  else location.hash = address;
}
