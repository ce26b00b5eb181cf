// Messages that did not reach a receiver.

import { get } from '../app/api.js';
import { watch } from '../app/live.js';
import { h } from '../lib/dom.js';
import { localZone, shortName, when } from '../lib/format.js';
import { timeColumn } from '../plan/tables.js';
import { openMessage } from '../ui/message.js';
import { empty, heading } from '../ui/parts.js';
import { Table } from '../ui/table.js';

/** @import { Visit } from '../app/router.js' */
/** @import { DeadLetter } from '../lib/types.js' */

/** @param {DeadLetter} letter */
function opener({ message, time, cause, container, receiver }) {
  const onclick = () => openMessage(message, [['not delivered to', receiver.name], ['cause', cause], ['when', `${when(time, localZone)} in ${container}`]]);
  return h('button', { type: 'button', class: 'link', 'data-key': time, onclick }, message.performative);
}

/** @param {Visit} visit */
export async function deadLettersPage({ signal, status: { platform } }) {
  /** @type {Table<DeadLetter>} */
  const table = new Table('Dead letters', [
    { ...timeColumn('When', (/** @type {DeadLetter} */ d) => d.time, localZone), minor: true },
    { title: 'Message', value: (d) => d.message.performative, cell: opener },
    { title: 'From', minor: true, value: (d) => shortName(d.message.sender?.name ?? '', platform) },
    { title: 'To', value: (d) => shortName(d.receiver.name, platform) },
    { title: 'Cause', value: (d) => d.cause, cell: (d) => h('div', { class: 'clamped' }, d.cause) },
  ], empty('letters', 'No dead letters', 'A message that cannot be delivered, or that no behaviour takes from its mailbox, is listed here with the cause.'));
  await watch(['dead-letters'], signal, () => get('/dead-letters', signal), (letters) => table.show(letters));
  return [
    heading('Dead letters', { lead: 'The latest 1,000 of each container in this process, with the first 4 KiB of their content.' }),
    h('div', { class: 'card' }, table.element),
  ];
}
