// Edits where a net comes from: steps typed in a row, or an uploaded PNML file.

import { send } from '../app/api.js';
import { netPicture } from '../draw/net.js';
import { h, swap } from '../lib/dom.js';
import { base64 } from '../lib/files.js';
import { faultList, problemView } from '../ui/feedback.js';
import { choice, field, fields, fileButton, listEditor, suggesting, text } from '../ui/form.js';
import { notice } from '../ui/parts.js';
import { noteEdit } from '../ui/unsaved.js';

/** @import { Fault, Model, Net, Timing } from '../lib/types.js' */

/** @type {(string | [string, string])[]} */
const TIME_UNITS = [['', 'Not known'], 'ms', 'seconds', 'minutes', 'hours', 'days', 'weeks'];

/**
 * @param {Model} model Edited in place.
 * @param {'workflow' | 'activity'} use
 * @param {{ operations?: string[], changed?: () => void }} [more] Names to suggest, and what to call when the steps or the net change.
 */
export function modelEditor(model, use, { operations = [], changed } = {}) {
  const element = h('div', { class: 'stack', oninput: changed });
  const time = (/** @type {Timing} */ step) => text(step, 'time', { placeholder: use === 'activity' ? '20m' : 'if unattended' });

  const inRow = () => listEditor('step', model.steps, () => ({ name: '', time: '' }), (step) => [
    field('Operation', suggesting(step, 'name', operations, { required: true })), field('Time', time(step)),
  ], changed);

  /** @param {Fault[]} faults */
  const show = (faults) => swap(element,
    model.net && netPicture(model.net, faults),
    faults.length > 0 && notice('bad', `${model.model} cannot be used as ${use === 'activity' ? 'an activity' : 'a workflow'}`, faultList(faults)),
    model.net?.transitions?.some((t) => t.unitless) && fields(field('Unit of the file’s times', choice(model, 'time_unit', TIME_UNITS))),
    // The steps of a net with branches can be given other times, but not other names.
    !model.pnml && (isRow(model.net) ? inRow() : fields(model.steps.map((step) => field(step.name, time(step))))),
    h('div', { class: 'actions' }, fileButton('Upload PNML', '.pnml,.xml', upload), model.model && h('span', { class: 'note' }, model.model)));

  /** @param {File} file */
  async function upload(file) {
    try {
      const { net, steps, faults } = await send('POST', `/nets/check?as=${use}`, { file });
      Object.assign(model, { model: /\.(pnml|xml)$/i.test(file.name) ? file.name : `${file.name}.pnml`, pnml: await base64(file), net, steps, time_unit: '' });
      show(faults);
      noteEdit(element);
      changed?.();
    } catch (error) {
      element.append(problemView(error));
    }
  }
  show([]);
  return element;
}

/**
 * Whether a net is one line or one loop, so that a list of steps says all of it.
 * @param {Net | undefined} net
 */
function isRow(net) {
  const arcs = net?.arcs ?? [];
  const nodes = (net?.places?.length ?? 0) + (net?.transitions?.length ?? 0);
  return arcs.length >= nodes - 1 && new Set(arcs.map((a) => a.source)).size === arcs.length && new Set(arcs.map((a) => a.target)).size === arcs.length;
}

/**
 * What is sent of a model: the drawing is only read.
 * @template {Model} M
 * @param {M} model
 */
export const withoutNet = (model) => ({ ...model, net: undefined });
