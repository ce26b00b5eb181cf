// Creates or edits a resource.

import { get } from '../app/api.js';
import { h } from '../lib/dom.js';
import { distinct } from '../lib/lists.js';
import { WHOLE, amount, checkbox, field, fields, listEditor, suggesting, text } from '../ui/form.js';
import { card } from '../ui/parts.js';
import { modelEditor, withoutNet } from './model-editor.js';
import { formPage, routeOf } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Activity, Resource, Site } from '../lib/types.js' */

/** @returns {Activity} */
const blankActivity = () => ({ model: '', steps: [{ name: '', time: '' }], cost: 0 });

/** @returns {Resource} */
const blank = () => ({ name: '', units: 1, open: false, zone: '', activities: [blankActivity()], shifts: [], holidays: [], closed: [] });

const blankSpan = () => ({ from: '', to: '' });

/** @param {Visit} visit */
export async function resourceFormPage({ names: [siteName, name], signal }) {
  /** @type {[Resource, Site[]]} */
  const [resource, sites] = await Promise.all([name === undefined ? blank() : get(routeOf('resources', siteName, name), signal), get('/sites', signal)]);
  const site = sites.find((s) => s.name === siteName);
  if (!site) throw new Error(`This process runs no site "${siteName}".`);
  const operations = distinct(site.workflows.flatMap((w) => w.steps.map((step) => step.name)));
  const inherited = site.calendar.shifts.map((s) => `${s.days} ${s.from}–${s.to}`).join('; ');

  return formPage('resources', siteName, name, [
    card('Resource', {}, h('div', { class: 'body' },
      fields(
        field('Name', text(resource, 'name', { required: true })),
        field('Units', amount(resource, 'units', WHOLE), 'How many it works on at once.'),
        field('Time zone', suggesting(resource, 'zone', Intl.supportedValuesOf('timeZone'), { placeholder: site.zone }), 'The site’s, if left empty.')),
      checkbox('Open to partners: it also serves other sites’ workflows', resource.open, (on) => (resource.open = on)))),
    card('Activities', { note: 'An activity performs operations of a workflow in a row, without a break.' }, h('div', { class: 'body activities' },
      listEditor('activity', resource.activities, blankActivity, (activity) => h('div', { class: 'stack' },
        modelEditor(activity, 'activity', { operations }), fields(field('Cost for each unit', amount(activity, 'cost'))))))),
    card('Shifts', { note: inherited ? `With none, it works the site’s: ${inherited}.` : 'With none, it works around the clock.' }, h('div', { class: 'body' },
      listEditor('shift', resource.shifts, () => ({ days: 'Mon-Fri', from: '08:00', to: '16:00' }), (shift) => [
        field('Days', text(shift, 'days', { required: true })), field('From', text(shift, 'from', { required: true })), field('To', text(shift, 'to', { required: true })),
      ]))),
    card('Closed times', { note: 'These come on top of the site’s own.' }, h('div', { class: 'body' },
      listEditor('holiday', resource.holidays, blankSpan, (span) => [
        field('First day', text(span, 'from', { type: 'date', required: true })), field('Last day', text(span, 'to', { type: 'date' })),
      ]),
      listEditor('closed time', resource.closed, blankSpan, (span) => [
        field('Closed from', text(span, 'from', moment(span.from))), field('Until', text(span, 'to', moment(span.to))),
      ]))),
  ], () => ({ ...resource, activities: resource.activities.map(withoutNet) }));
}

/**
 * A date picker cannot show a time with an offset, which is how the repeated hour in autumn is written.
 * @param {string} value
 */
const moment = (value) => ({ required: true, type: value.includes('T') ? 'text' : 'datetime-local' });
