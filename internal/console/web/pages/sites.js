// What the pages of a site's contracts, workflows and resources share.

import { get, path, send } from '../app/api.js';
import { watch } from '../app/live.js';
import { may } from '../app/role.js';
import { go } from '../app/router.js';
import { h, swap } from '../lib/dom.js';
import { ask } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { choice, field, form } from '../ui/form.js';
import { empty, heading, notice } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { forgetUnsaved } from '../ui/unsaved.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { Resource, Site, Workflow } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */
/** @typedef {'workflows' | 'resources'} Section */

const NOUNS = { workflows: 'workflow', resources: 'resource' };
const TITLES = { workflows: 'Workflows', resources: 'Resources' };

/** @type {(section: Section, site: string, name: string) => string} */
export const routeOf = (section, site, name) => path`/sites/${site}/${section}/${name}`;

/** @type {(section: Section, site: string, name: string) => string} */
const addressOf = (section, site, name) => path`#/${section}/show/${site}/${name}`;

export const noSite = () => empty('resources', 'This container runs no site',
  ['Start it with ', h('code', {}, 'nephrite serve --site DIR'), ', or write a chain to start from with ', h('code', {}, 'nephrite init DIR'), '.']);

/** @param {string} title */
export const noSitePage = (title) => [heading(title), h('div', { class: 'card' }, noSite())];

/** @type {(site: Site) => HTMLElement | false} */
const readOnlyNotice = (site) => site.read_only !== undefined && notice('warn', `${site.name} cannot be edited here`, site.read_only);

/**
 * The page that lists all sites' workflows or resources.
 * @template {Workflow | Resource} T
 * @param {Section} section
 * @param {{ lead: string, help: string, signal: AbortSignal }} page
 * @param {(site: Site) => T[]} entries
 * @param {Column<T & { site: Site }>[]} columns
 */
export async function listPage(section, { lead, help, signal }, entries, columns) {
  /** @type {Site[]} */
  let sites = [];
  const blank = h('div');
  const notices = h('div', { class: 'stack' });
  /** @type {Table<T & { site: Site }>} */
  const table = new Table(TITLES[section], [
    { title: 'Name', value: (e) => e.name, cell: (e) => h('a', { href: addressOf(section, e.site.name, e.name) }, e.name) },
    { title: 'Site', value: (e) => e.site.name },
    ...columns,
  ], blank);
  await watch(['sites'], signal, () => get('/sites', signal), (loaded) => {
    sites = loaded;
    swap(notices, sites.map(readOnlyNotice));
    notices.hidden = notices.childElementCount === 0;
    swap(blank, sites.length === 0 ? noSite() : empty(section, `No ${section} yet`, help));
    table.show(sites.flatMap((site) => entries(site).map((entry) => ({ ...entry, site }))));
  });
  const create = () => {
    const where = { site: sites[0].name };
    const open = () => go(path`#/${section}/new/${where.site}`);
    return sites.length === 1 ? open() : ask(`New ${NOUNS[section]}`, field('At which site?', choice(where, 'site', sites.map((s) => s.name))), 'Continue', open);
  };
  return [
    heading(TITLES[section], { lead, actions: sites.length > 0 && may('planner') && actionButton(`New ${NOUNS[section]}`, create, { class: 'primary' }) }),
    notices,
    h('div', { class: 'card' }, table.element),
  ];
}

/**
 * The top of one workflow's or resource's page.
 * @param {Section} section
 * @param {string} site
 * @param {string} name
 * @param {Child} [more] Buttons to put before Edit.
 */
export function entryHeading(section, site, name, more) {
  const remove = async () => {
    await send('DELETE', routeOf(section, site, name));
    toast(`${name} is removed.`);
    go(`#/${section}`);
  };
  const confirm = () => ask(`Remove ${name}?`, h('p', {}, 'It is taken out of site.xml, unless a contract needs it. Its PNML files stay.'), 'Remove', remove, 'danger');
  return heading(name, {
    back: h('a', { href: `#/${section}` }, TITLES[section]),
    lead: `A ${NOUNS[section]} of ${site}.`,
    actions: [
      may('planner') && actionButton('Remove', confirm, { class: 'danger' }), ...[more].flat(2),
      may('planner') && h('a', { class: 'button primary', 'data-key': 'edit', href: path`#/${section}/edit/${site}/${name}` }, 'Edit'),
    ],
  });
}

/**
 * The page that saves a workflow or resource.
 * @param {Section} section
 * @param {string} site
 * @param {string | undefined} name Absent for a new one.
 * @param {Child} inputs
 * @param {() => Workflow | Resource} filledIn
 */
export async function formPage(section, site, name, inputs, filledIn) {
  /** @type {Site[]} */
  const sites = await get('/sites');
  const before = name === undefined ? `#/${section}` : addressOf(section, site, name);
  const save = async () => {
    const json = filledIn();
    await (name === undefined ? send('POST', path`/sites/${site}/${section}`, { json }) : send('PUT', routeOf(section, site, name), { json }));
    toast(`${json.name} is saved.`);
    go(addressOf(section, site, json.name.trim()));
  };
  return [
    heading(name === undefined ? `New ${NOUNS[section]}` : `Edit ${name}`, {
      back: h('a', { href: before }, name ?? TITLES[section]),
      lead: `Saving writes the files of ${site} and takes effect at once. A change that would break a contract is refused.`,
    }),
    sites.filter((s) => s.name === site).map(readOnlyNotice),
    form(save, inputs, [h('button', { class: 'primary' }, 'Save'), h('a', { class: 'button', href: before, onclick: forgetUnsaved }, 'Discard')]),
  ];
}
