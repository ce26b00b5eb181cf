// The DF: who offers what.

import { get } from '../app/api.js';
import { watch } from '../app/live.js';
import { h, swap } from '../lib/dom.js';
import { dotted, localZone, shortName, when } from '../lib/format.js';
import { card, empty, facts, heading, twoLines } from '../ui/parts.js';
import { Table } from '../ui/table.js';

/** @import { Visit } from '../app/router.js' */
/** @import { AID, Entry, Service } from '../lib/types.js' */

/** @param {{ entry: Entry, service: Service }} row */
const detailsOf = ({ entry, service }) => dotted(
  ...(service.properties ?? []).map(({ name, value }) => (value ? `${name} = ${value}` : name)),
  ...[service, entry].flatMap(({ protocols = [], ontologies = [], languages = [] }) => [...protocols, ...ontologies, ...languages]));

/** @param {Visit} visit */
export async function directoryPage({ signal, status: { platform } }) {
  const partners = h('div');
  /** @type {Table<{ entry: Entry, service: Service }>} */
  const table = new Table('Services', [
    {
      title: 'Agent', value: ({ entry }) => entry.name.name,
      cell: ({ entry }) => twoLines(shortName(entry.name.name, platform), entry['lease-time'] && `until ${when(entry['lease-time'], localZone)}`),
    },
    { title: 'Service', value: ({ service }) => dotted(service.name, service.type), cell: ({ service }) => twoLines(service.name ?? service.type, service.name && service.type) },
    { title: 'Details', minor: true, value: (row) => detailsOf(row), cell: (row) => h('small', { class: 'clamped', title: detailsOf(row) }, detailsOf(row) || '–') },
    { title: 'Address', minor: true, value: ({ entry }) => entry.name.addresses?.join(' ') ?? '' },
  ], empty('directory', 'No services yet', ['An agent is listed here once it has called ', h('code', {}, 'df.Register'), '.']));

  await watch(['directory'], signal, () => get('/directory', signal), (/** @type {{ entries: Entry[], federated: AID[] }} */ { entries, federated }) => {
    table.show(entries.flatMap((entry) => (entry.services?.length ? entry.services : [{}]).map((service) => ({ entry, service }))));
    swap(partners, federated.length > 0 && card('Federated directories', { note: 'Searches go on to these.' },
      h('div', { class: 'body' }, facts(federated.map(({ name, addresses }) => [name, addresses?.join(', ') || 'no address'])))));
  });
  return [
    heading('Directory', { lead: 'The services that agents have registered with the platform’s DF.' }),
    h('div', { class: 'stack' }, h('div', { class: 'card' }, table.element), partners),
  ];
}
