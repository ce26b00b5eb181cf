// What surrounds every page: the menu, the state of the connection, the theme.

import { h, swap } from '../lib/dom.js';
import { dotted } from '../lib/format.js';
import { icon, logo, notice } from '../ui/parts.js';
import { token } from './api.js';
import { caller, may } from './role.js';

/** @import { Status } from '../lib/types.js' */
/** @import { Routes } from './router.js' */
/** @import { Icon } from '../ui/parts.js' */

const THEME = 'nephrite-theme';

/** @type {Record<string, [section: string, label: string, icon: Icon][]>} */
const MENU = {
  Planning: [
    ['today', 'Today', 'today'], ['orders', 'Orders', 'orders'], ['schedule', 'Schedule', 'schedule'], ['load', 'Load', 'load'],
    ['stock', 'Stock', 'stock'], ['what-if', 'What if', 'branch'], ['shop-floor', 'Shop floor', 'tablet'], ['contracts', 'Contracts', 'contracts'],
  ],
  Site: [['tables', 'Tables', 'tables'], ['workflows', 'Workflows', 'workflows'], ['resources', 'Resources', 'resources']],
  Platform: [
    ['containers', 'Containers', 'containers'], ['agents', 'Agents', 'agents'], ['directory', 'Directory', 'directory'],
    ['sniffer', 'Sniffer', 'sniffer'], ['send', 'Send a message', 'send'], ['dead-letters', 'Dead letters', 'letters'],
  ],
};

export function applyTheme() {
  document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? 'system';
  dispatchEvent(new Event('themechange'));
}

/**
 * @param {Status} status
 * @param {Routes} routes
 * @param {string} home The section that the bare address shows.
 */
export function shell(status, routes, home) {
  const main = h('main', { tabindex: -1 });
  const alerts = h('div', { class: 'alerts', role: 'status' });
  const toggle = h('button', { type: 'button', class: 'square', 'aria-label': 'Menu', onclick: () => unfold(toggle.ariaExpanded !== 'true') }, icon('menu'));
  const unfold = (/** @type {boolean} */ open) => toggle.setAttribute('aria-expanded', String(open));
  const nav = h('nav', { 'aria-label': 'Pages' }, Object.entries(MENU).map(([group, links]) => [
    h('h2', {}, group), ...links.map(([section, label, picture]) => may(routes[section][1]) && h('a', { href: `#/${section}` }, icon(picture), label)),
  ]));
  const markPage = () => {
    const section = location.hash.split(/[/?]/)[1] || home;
    for (const link of nav.querySelectorAll('a')) link.ariaCurrent = link.hash === `#/${section}` ? 'page' : null;
    unfold(false);
  };
  addEventListener('navigated', markPage);

  const light = h('i', { class: 'light' });
  swap(document.body,
    h('button', { type: 'button', class: 'skip', onclick: () => main.focus() }, 'Skip to the page'),
    h('aside', {}, h('div', { class: 'top' }, h('span', { class: 'brand' }, logo(), 'Nephrite'), toggle), h('div', { class: 'menu' }, nav, footer(status, light))),
    h('div', { class: 'content' }, alerts, main));

  /** @type {{ connected: boolean, trouble?: string }} */
  const state = { connected: true };
  /** @param {Partial<typeof state>} change */
  const tell = (change) => {
    const before = JSON.stringify(state);
    if (JSON.stringify(Object.assign(state, change)) === before) return;
    light.classList.toggle('off', !state.connected);
    swap(alerts, state.connected ? state.trouble && notice('warn', 'This container is not ready', state.trouble)
      : notice('warn', 'The container does not answer', 'What you see may be out of date. The console keeps trying.'));
  };
  return { main, tell };
}

/**
 * @param {Status} status
 * @param {HTMLElement} light
 */
function footer(status, light) {
  const theme = h('select', {
    'aria-label': 'Theme',
    onchange: () => {
      localStorage.setItem(THEME, theme.value);
      applyTheme();
    },
  }, [['system', 'System theme'], ['light', 'Light theme'], ['dark', 'Dark theme']].map(([value, label]) =>
    h('option', { value, selected: value === document.documentElement.dataset.theme }, label)));
  const signOut = () => {
    token.forget();
    location.reload();
  };
  return h('footer', {},
    h('div', { class: 'where' }, light, h('div', {}, h('strong', {}, status.container), h('small', {}, `on ${status.platform}`))),
    status.guarded && h('small', { class: 'caller' }, dotted(caller.holder, caller.role)),
    theme, status.guarded && h('button', { type: 'button', onclick: signOut }, 'Sign out'));
}
