// What the sites have promised, and what is promised to them.

import { get, path } from '../app/api.js';
import { watch } from '../app/live.js';
import { h } from '../lib/dom.js';
import { when } from '../lib/format.js';
import { keyOf } from '../lib/lists.js';
import { contractColumns } from '../plan/tables.js';
import { badge, empty, heading, twoLines } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { noSite } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Site, SiteContract } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */

/** @param {Visit} visit */
export async function contractsPage({ signal, status: { zone } }) {
  /** @type {Site[]} */
  const sites = await get('/sites', signal);
  const blank = sites.length === 0 ? noSite() : empty('contracts', 'No contracts yet', 'They appear when an order, placed here or by a partner, awards work to a site.');
  /** @type {Column<SiteContract>[]} */
  const columns = [
    { title: 'Order', value: (c) => c.order },
    ...contractColumns(zone),
    {
      title: 'State', minor: true, value: (c) => (c.held ? 'held' : 'firm'),
      cell: (c) => (c.held ? twoLines(badge('Held', 'info'), c.expires && `until ${when(c.expires, zone)}`) : badge('Firm', 'good')),
    },
  ];
  const table = new Table('Contracts', columns, blank);
  /** @returns {Promise<SiteContract[][]>} */
  const load = () => Promise.all(sites.map(({ name }) => get(path`/sites/${name}/contracts`, signal)));
  // A contract between two sites of this process is listed by both.
  await watch(['sites'], signal, load, (lists) =>
    table.show([...new Map(lists.flat().map((c) => [keyOf(c.id, c.order, c.seller_site, c.seller, c.buyer_site, c.buyer), c])).values()]));
  return [heading('Contracts', { lead: 'What is promised by and to the sites that run here.' }), h('div', { class: 'card' }, table.element)];
}
