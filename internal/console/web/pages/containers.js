// The platform's containers and their health, and this one's backups.

import { download, get, send } from '../app/api.js';
import { watch } from '../app/live.js';
import { may } from '../app/role.js';
import { h, swap } from '../lib/dom.js';
import { dotted, number } from '../lib/format.js';
import { sum } from '../lib/lists.js';
import { ask } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { fileButton } from '../ui/form.js';
import { badge, figures, heading, twoLines } from '../ui/parts.js';
import { Table } from '../ui/table.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Container, Stats } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */

/** @type {(title: string, key: keyof Stats) => Column<Container>} */
const statColumn = (title, key) => ({ title, kind: 'number', minor: true, value: (c) => c.stats?.[key] ?? -1, cell: (c) => c.stats?.[key] ?? '–' });

/** @param {Visit} visit */
export async function containersPage({ signal, status }) {
  const totals = h('div');
  /** @type {Table<Container>} */
  const table = new Table('Containers', [
    { title: 'Container', value: (c) => c.name, cell: (c) => twoLines(c.name, c.name === status.container && 'serves this console') },
    { title: 'Health', value: (c) => (c.alive ? 'alive' : 'lost'), cell: (c) => (c.alive ? badge('Alive', 'good') : badge('Lost', 'bad')) },
    { title: 'Address', minor: true, value: (c) => c.address, cell: (c) => twoLines(c.address, c.gossip && `join at ${c.gossip}`) },
    { title: 'Agents', kind: 'number', value: (c) => c.agents },
    statColumn('Waiting', 'waiting'), statColumn('Sent', 'sent'), statColumn('Received', 'received'),
  ]);
  await watch(['containers'], signal, () => get('/containers', signal), (/** @type {Container[]} */ containers) => {
    const total = (/** @type {keyof Stats} */ key) => sum(containers.map((c) => c.stats?.[key] ?? 0));
    const lost = containers.filter((c) => !c.alive).length;
    swap(totals, figures([
      ['Containers alive', number(containers.length - lost), lost > 0 ? `${number(lost)} lost` : 'None lost'],
      ['Agents', number(sum(containers.map((c) => c.agents))), 'Besides AMS and DF'],
      ['Messages sent', number(total('sent')), 'By this process'],
      ['Dead letters', h('a', { href: '#/dead-letters', 'data-key': 'dead' }, number(total('dead_letters'))), 'In this process'],
      ['Agent failures', number(total('restarts') + total('failures')), `${number(total('restarts'))} restarted`],
    ]));
    table.show(containers);
  });
  return [
    heading('Containers', {
      lead: dotted(`The platform ${status.platform}`, status.version && `Nephrite ${status.version}`),
      actions: status.can_restore && may('administrator') && [
        fileButton('Restore a backup', '', (file) => askRestore(file, status.container)),
        actionButton('Save a backup', () => download('/backup', `${status.container}-${new Date().toISOString().slice(0, 10)}.backup`)),
      ],
    }),
    h('div', { class: 'stack' }, totals, h('div', { class: 'card' }, table.element)),
  ];
}

/**
 * @param {File} file
 * @param {string} container
 */
function askRestore(file, container) {
  ask(`Restore ${container} from ${file.name}?`,
    h('p', {}, 'The container restarts with the orders and contracts of the backup. Its present store is kept in the data folder, beside the restored one.'),
    'Restore', async () => {
      await send('POST', '/restore', { file });
      toast(`${container} is restored, and restarts.`);
    }, 'danger');
}
