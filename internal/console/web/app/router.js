// Shows the page that the address's fragment names.

import { h, swap } from '../lib/dom.js';
import { ask } from '../ui/dialog.js';
import { problemView } from '../ui/feedback.js';
import { heading } from '../ui/parts.js';
import { forgetUnsaved, hasUnsaved } from '../ui/unsaved.js';
import { may } from './role.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { Status } from '../lib/types.js' */
/** @import { Role } from './role.js' */

/**
 * @typedef {object} Visit
 * @property {string[]} names What stands in the address where the route has a star.
 * @property {URLSearchParams} query
 * @property {AbortSignal} signal Ends when the user leaves the page.
 * @property {Status} status
 */

/** @typedef {(visit: Visit) => Child | Promise<Child>} Page */
/** @typedef {Record<string, [page: Page, least: Role]>} Routes */

/**
 * @param {Routes} routes The first that matches is taken.
 * @param {HTMLElement} main
 * @param {Status} status
 */
export function startRouter(routes, main, status) {
  /** @type {AbortController | undefined} */
  let visit;
  let shownAddress = location.hash;
  const show = async () => {
    if (hasUnsaved()) return askToLeave(shownAddress);
    shownAddress = location.hash;
    dispatchEvent(new Event('navigated'));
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
  addEventListener('beforeunload', (event) => hasUnsaved() && event.preventDefault());
  show();
}

/**
 * Puts the address back until the user has agreed to lose the page's edits.
 * @param {string} shownAddress
 */
function askToLeave(shownAddress) {
  const wanted = location.hash;
  history.replaceState(null, '', shownAddress || '#/');
  ask('Leave without saving?', h('p', {}, 'Your changes on this page would be lost.'), 'Leave', () => {
    forgetUnsaved();
    go(wanted);
  }, 'danger');
}

/**
 * @param {Routes} routes
 * @param {AbortSignal} signal
 * @param {Status} status
 */
async function open(routes, signal, status) {
  const [address, query] = location.hash.slice('#/'.length).split('?');
  const segments = address.split('/');
  const back = h('a', { href: '#/' }, 'Start page');
  for (const [route, [page, least]] of Object.entries(routes)) {
    const pattern = route.split('/');
    if (pattern.length !== segments.length || pattern.some((part, i) => part !== '*' && part !== segments[i])) continue;
    if (!may(least)) return heading('This page is not for your role', { back, lead: `The page needs a token of the role “${least}”.` });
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
