// Creates or edits a workflow.

import { get } from '../app/api.js';
import { h, swap } from '../lib/dom.js';
import { WHOLE, amount, checkbox, choice, field, fields, listEditor, suggesting, text } from '../ui/form.js';
import { card } from '../ui/parts.js';
import { modelEditor, withoutNet } from './model-editor.js';
import { formPage, routeOf } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Workflow } from '../lib/types.js' */

/** @returns {Workflow} */
const blank = () => ({ name: '', product: '', price: 0, shipping: '', model: '', steps: [{ name: '', time: '' }], inputs: [], buffers: [], unattended: [] });

/** @param {Visit} visit */
export async function workflowFormPage({ names: [site, name], signal }) {
  /** @type {[Workflow, string[]]} */
  const [workflow, products] = await Promise.all([name === undefined ? blank() : get(routeOf('workflows', site, name), signal), get('/products', signal).catch(() => [])]);
  const unattended = new Set(workflow.unattended);
  const [attendance, parts, buffers] = [h('div', { class: 'checks' }), h('div', { class: 'body' }), h('div', { class: 'body' })];

  const showAttendance = () => swap(attendance, workflow.steps.filter((step) => step.name).map((step) =>
    checkbox(step.name, unattended.has(step.name), (on) => (on ? unattended.add(step.name) : unattended.delete(step.name)))));
  let drawn = workflow.net;
  const showPlaces = () => {
    const { starts, inner } = placesOf(workflow);
    swap(parts, listEditor('part', workflow.inputs, () => ({ part: '', quantity: 1, place: '' }), (input) => [
      field('Part', suggesting(input, 'part', products, { required: true })),
      field('For each unit made', amount(input, 'quantity', WHOLE)),
      field('Needed at', choice(input, 'place', keeping(input.place, [['', 'The first operation'], ...starts]))),
    ]));
    swap(buffers, inner.length + workflow.buffers.length === 0 ? h('p', { class: 'note' }, 'A limit needs a place between two operations. Typed steps get their places once they are saved.')
      : listEditor('buffer', workflow.buffers, () => ({ place: '', capacity: 1 }), (buffer) => [
        field('Place', choice(buffer, 'place', keeping(buffer.place, inner))), field('Most units waiting', amount(buffer, 'capacity', { ...WHOLE, min: 0 })),
      ]));
  };
  const changed = () => {
    showAttendance();
    if (drawn !== workflow.net) showPlaces();
    drawn = workflow.net;
  };
  showAttendance();
  showPlaces();

  return formPage('workflows', site, name, [
    card('Product', {}, h('div', { class: 'body' }, fields(
      field('Name', text(workflow, 'name', { required: true })),
      field('Makes', suggesting(workflow, 'product', products, { required: true })),
      field('Price', amount(workflow, 'price'), 'For each unit.'),
      field('Shipping', text(workflow, 'shipping', { placeholder: '1h30m' }), 'From the last operation to the buyer.')))),
    card('Operations', { note: 'Type them in their order, or upload a net that has forks and joins.' },
      h('div', { class: 'body' }, modelEditor(workflow, 'workflow', { changed }))),
    card('Unattended operations', { note: 'These need no resource, and take the time given above.' }, h('div', { class: 'body' }, attendance)),
    card('Parts', { note: 'Any workflow that makes a part can supply it.' }, parts),
    card('Buffers', { note: 'Limits on the units that wait between two operations.' }, buffers),
  ], () => ({ ...withoutNet(workflow), unattended: workflow.steps.map((step) => step.name).filter((step) => unattended.has(step)) }));
}

/**
 * A place that a new net lacks stays chosen, so that the user decides what replaces it.
 * @param {string} place
 * @param {[string, string][]} choices
 * @returns {[string, string][]}
 */
const keeping = (place, choices) => (!place || choices.some(([id]) => id === place) ? choices : [[place, `${place} (not in this net)`], ...choices]);

/**
 * The places that take parts in, and those between operations, as choices.
 * @param {Workflow} workflow
 */
function placesOf({ net, inputs }) {
  const [filled, emptied] = [new Set(net?.arcs?.map((a) => a.target)), new Set(net?.arcs?.map((a) => a.source))];
  /** @type {(keep: (id: string) => boolean) => [string, string][]} */
  const places = (keep) => (net?.places ?? []).filter((p) => keep(p.id)).map((p) => [p.id, p.name]);
  return {
    starts: places((id) => (!filled.has(id) && emptied.has(id)) || inputs.some((input) => input.place === id)),
    inner: places((id) => filled.has(id) && emptied.has(id)),
  };
}
