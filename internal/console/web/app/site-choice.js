// Which site the planning pages show, where a process runs several.

import { h } from '../lib/dom.js';
import { get } from './api.js';
import { go } from './router.js';

/** @import { Site } from '../lib/types.js' */

const CHOSEN = 'nephrite-site';

/** @type {string[] | undefined} A process keeps its sites for life. */
let names;

export async function siteNames() {
  names ??= /** @type {Site[]} */ (await get('/sites')).map((site) => site.name);
  return names;
}

/**
 * Returns the site that the address names, or else the one shown last, and a control to choose another.
 * @param {URLSearchParams} query
 */
export async function chooseSite(query) {
  const all = await siteNames();
  const site = [query.get('site'), sessionStorage.getItem(CHOSEN), ...all].find((name) => name !== null && all.includes(name)) ?? undefined;
  if (site !== undefined) sessionStorage.setItem(CHOSEN, site);
  const onchange = () => go(`${location.hash.split('?')[0]}?${new URLSearchParams({ site: all[select.selectedIndex] })}`);
  const select = h('select', { 'aria-label': 'Site', onchange }, all.map((name) => h('option', { selected: name === site }, name)));
  return { site, sitePicker: all.length > 1 && select };
}

/**
 * The address of a planning page.
 * @param {string} page
 * @param {Record<string, string>} query
 */
export const addressOf = (page, query) => `#/${page}?${new URLSearchParams(query)}`;
