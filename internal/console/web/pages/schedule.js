// A whole site's Gantt chart.

import { download, get, path } from '../app/api.js';
import { watch } from '../app/live.js';
import { chooseSite } from '../app/site-choice.js';
import { legend, palette, zoomButtons } from '../draw/canvas.js';
import { h, swap, uniqueId } from '../lib/dom.js';
import { DAY, HOUR, count, midnight, millis } from '../lib/format.js';
import { distinct } from '../lib/lists.js';
import { arrival } from '../plan/summary.js';
import { Chart } from '../schedule/chart.js';
import { rowsOf } from '../schedule/rows.js';
import { RunPanel } from '../schedule/run-panel.js';
import { actionButton, toast } from '../ui/feedback.js';
import { choice } from '../ui/form.js';
import { empty, heading } from '../ui/parts.js';
import { orderLink } from './orders.js';
import { noSitePage } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Order, Schedule } from '../lib/types.js' */

/** @type {[label: string, span: number][]} */
const SPANS = [['Hour', HOUR], ['Day', DAY], ['Week', 7 * DAY], ['Month', 31 * DAY], ['Quarter', 92 * DAY]];
const MOST_SUGGESTIONS = 20;
const FIRST_SPAN = 7 * DAY;

/**
 * @param {string} site
 * @param {AbortSignal} signal
 * @param {Record<string, string>} [query]
 * @returns {Promise<Schedule>}
 */
export const getSchedule = (site, signal, query = {}) => get(`${path`/sites/${site}/schedule`}?${new URLSearchParams(query)}`, signal);

/**
 * @param {string} site
 * @param {string} format
 * @param {Record<string, string>} [query]
 */
export const exportButton = (site, format, query = {}) => actionButton('Export', () =>
  download(`${path`/sites/${site}/export`}?${new URLSearchParams({ format, ...query })}`, format === 'xlsx' ? `${site}.xlsx` : `${site}-${format}.csv`));

/** @param {Visit} visit */
export async function schedulePage({ query, signal, status }) {
  const { site, sitePicker } = await chooseSite(query);
  if (site === undefined) return noSitePage('Schedule');
  /** @type {Schedule | undefined} */
  let schedule;
  /** @type {Order[]} */
  let orders = [];
  const view = { by: 'resource' };
  const blank = h('div');
  const reload = await watch(['sites', 'orders'], signal, () => Promise.all([getSchedule(site, signal), status.can_order ? get('/orders?open=true', signal) : []]), (loaded) => {
    const first = !schedule;
    [schedule, orders] = loaded;
    if (!first) arrange();
  });
  const { zone, runs } = /** @type {Schedule} */ (schedule);

  const panel = new RunPanel({
    site, zone, reload,
    outline: (shifted) => chart.preview(shifted),
    focusChart: () => chart.element.focus(),
    nameOrder: (id) => (orders.some((order) => order.id === id) ? orderLink({ id }) : id),
  });
  /** @type {Chart} */
  const chart = new Chart(zone, {
    onChoose: (run) => panel.show(run),
    canMove: (run) => panel.canMove(run),
    onDrop: (run, start) => panel.propose(run, start).catch((error) => toast(error.message, 'bad')),
  }, signal);
  const picture = h('figure', { class: 'picture' }, chart.element, panel.element, h('figcaption', {}, key(), zoomButtons((factor) => chart.zoom(factor), () => chart.fit())));

  function arrange() {
    const shown = /** @type {Schedule} */ (schedule);
    const colour = palette(shown.runs.map((run) => run.part ?? ''));
    const late = orders.filter((order) => order.at_risk || (arrival(order)?.delay ?? 0) > 0);
    picture.hidden = shown.runs.length === 0;
    swap(blank, picture.hidden && empty('schedule', 'Nothing is scheduled', 'Runs appear when an order, placed here or by a partner, awards work to this site.'));
    chart.show({ rows: rowsOf(shown, view.by), late: new Set(late.map((order) => order.id)), colourOf: (run) => colour(run.part) });
  }
  arrange();
  openAt(chart, /** @type {Schedule} */ (schedule), query);

  const by = choice(view, 'by', [['resource', 'By resource'], ['order', 'By order']], arrange);
  by.ariaLabel = 'Rows';
  return [
    heading('Schedule', { lead: `${count(runs.length, 'run')} at ${site}, coloured by part. Dates are in ${zone} time.`, actions: [sitePicker, exportButton(site, 'xlsx')] }),
    h('div', { class: 'card' },
      h('div', { class: 'table-tools' }, ...finder(chart, () => distinct(schedule?.runs.map((run) => run.order) ?? [])), by,
        h('div', { class: 'joined spans', role: 'group', 'aria-label': 'Time shown' },
          SPANS.map(([label, span]) => h('button', { type: 'button', onclick: () => chart.zoomTo(span) }, label))),
        h('button', { type: 'button', onclick: () => chart.look(midnight(Date.now(), zone), DAY) }, 'Today')),
      picture, blank),
  ];
}

/**
 * Shows what the address names, or else the first week with work still to come.
 * @param {Chart} chart
 * @param {Schedule} schedule
 * @param {URLSearchParams} query
 */
function openAt(chart, { runs, zone }, query) {
  const [order, resource, day] = ['order', 'resource', 'day'].map((name) => query.get(name));
  const next = runs.find((run) => millis(run.end) > Date.now()) ?? runs[0];
  if (Number(day)) chart.look(Number(day), DAY);
  else if (next && millis(runs[runs.length - 1].end) - millis(next.start) > FIRST_SPAN) chart.look(midnight(millis(next.start), zone), FIRST_SPAN);
  else chart.fit();
  if (resource) chart.scrollToRow(resource);
  if (order) chart.find(order);
}

/**
 * @param {Chart} chart
 * @param {() => string[]} orders
 */
function finder(chart, orders) {
  const suggestions = h('datalist', { id: uniqueId() });
  const matches = () => orders().filter((id) => id.toLowerCase().includes(input.value.trim().toLowerCase()));
  const oninput = () => swap(suggestions, matches().slice(0, MOST_SUGGESTIONS).map((value) => h('option', { value })));
  const onchange = () => {
    if (input.value.trim() === '') return;
    const found = matches().sort((a, b) => a.length - b.length)[0];
    if (found === undefined) return toast(`No order here is called “${input.value}”.`, 'bad');
    chart.find(found);
    chart.element.focus();
  };
  const input = h('input', { type: 'search', name: 'order', placeholder: 'Find an order', 'aria-label': 'Find an order', list: suggestions.id, oninput, onchange });
  return [input, suggestions];
}

const key = () => legend([
  ['closed', 'Closed'], ['down', 'Down'], ['changeover', 'Changeover'], ['line late', 'Late or at risk'],
  ['line started', 'Started'], ['waiting', 'Finished'], ['pin', 'Pinned'], ['pin now', 'Now'],
]);
