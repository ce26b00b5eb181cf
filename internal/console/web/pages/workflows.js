// The sites' workflows, and one of them with its net.

import { get, path } from '../app/api.js';
import { watch } from '../app/live.js';
import { netPicture } from '../draw/net.js';
import { h, swap } from '../lib/dom.js';
import { brief, count, number } from '../lib/format.js';
import { optimizerCard } from '../plan/optimizer.js';
import { card, facts, figures } from '../ui/parts.js';
import { entryHeading, listPage, routeOf } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Report, Workflow } from '../lib/types.js' */

/** @param {Visit} visit */
export const workflowsPage = ({ signal }) => listPage('workflows',
  { lead: 'Each makes one product from the parts that it buys.', help: 'A workflow names a product, its parts, and the operations that make it.', signal },
  (site) => site.workflows, [
    { title: 'Makes', value: (w) => w.product },
    { title: 'From', minor: true, value: (w) => w.inputs.map((i) => i.part).join(', '), cell: (w) => brief(w.inputs.map((i) => i.part)) || 'raw material' },
    { title: 'Operations', kind: 'number', minor: true, value: (w) => w.steps.length },
    { title: 'Price', kind: 'number', minor: true, value: (w) => w.price },
  ]);

/** @param {Visit} visit */
export async function workflowPage({ names: [site, name], signal, status }) {
  const page = h('div');
  /** @returns {Promise<[Workflow, Report[]]>} */
  const load = () => Promise.all([get(routeOf('workflows', site, name), signal), get(path`/sites/${site}/optimizers`, signal)]);
  await watch(['sites'], signal, load, ([workflow, reports]) => swap(page, entryHeading('workflows', site, name),
    h('div', { class: 'stack' }, describe(workflow), optimizerCard(reportsOn(name, reports), status.zone))));
  return page;
}

/**
 * A search may plan several workflows, and keeps the network of only one.
 * @param {string} workflow
 * @param {Report[]} reports
 */
const reportsOn = (workflow, reports) => reports
  .filter((report) => report.workflows?.includes(workflow))
  .map((report) => (report.network?.workflow === workflow ? report : { ...report, network: undefined }));

/** @param {Workflow} workflow */
function describe({ product, price, shipping, steps, inputs, buffers, unattended, net, model }) {
  const place = (/** @type {string} */ id) => net?.places?.find((p) => p.id === id)?.name ?? id;
  const lines = (/** @type {string[]} */ texts, /** @type {string} */ none) => (texts.length > 0 ? texts.map((line) => h('div', {}, line)) : none);
  return [
    figures([['Makes', product], ['Price', number(price), 'For each unit'], ['Shipping', shipping || 'None'], ['Operations', number(steps.length)]]),
    card('Net', { note: model }, net && netPicture(net)),
    card('Parts and limits', {}, h('div', { class: 'body' }, facts([
      ['Buys', lines(inputs.map((i) => `${number(i.quantity)} × ${i.part}${i.place ? `, needed at ${place(i.place)}` : ''}`), 'Nothing; it starts from raw material.')],
      ['Buffers', lines(buffers.map((b) => `At most ${count(b.capacity, 'unit')} waiting in ${place(b.place)}`), 'No limits.')],
      ['Unattended', lines(unattended, 'None; every operation needs a resource.')],
    ]))),
  ];
}
