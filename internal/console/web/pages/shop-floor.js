// One resource's next runs, for a phone or a tablet beside it, and on paper.

import { watch } from '../app/live.js';
import { may } from '../app/role.js';
import { go } from '../app/router.js';
import { addressOf, chooseSite } from '../app/site-choice.js';
import { h, swap } from '../lib/dom.js';
import { DAY, between, clockTime, count, dayOf, dotted, millis, number, wall, when } from '../lib/format.js';
import { groups } from '../lib/lists.js';
import { resourcesText, runRemarks } from '../lib/runs.js';
import { runsByResource } from '../schedule/rows.js';
import { runBadges } from '../schedule/run-panel.js';
import { ask } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { amount, field } from '../ui/form.js';
import { card, empty, heading, twoLines } from '../ui/parts.js';
import { askBreakdown, outages } from './resources.js';
import { exportButton, getSchedule } from './schedule.js';
import { noSitePage, routeOf } from './sites.js';
import { report } from './stock.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Schedule, SiteRun } from '../lib/types.js' */

const PAGE = 30;
const FINISHED_SHOWN = 3;
/** A run of which nothing was reported stays in the list for so long after its end. */
const OVERDUE_SHOWN = DAY;
const CHOSEN = 'nephrite-resource';

/** @param {Visit} visit */
export async function shopFloorPage({ query, signal }) {
  const { site, sitePicker } = await chooseSite(query);
  if (site === undefined) return noSitePage('Shop floor');
  const page = h('div');
  const wanted = query.get('resource') ?? localStorage.getItem(CHOSEN);
  let shown = PAGE;

  /** @param {Schedule} schedule */
  const draw = (schedule) => {
    const { zone, resources } = schedule;
    const resource = resources.find((r) => r.name === wanted) ?? resources[0];
    if (!resource) return swap(page, heading('Shop floor', { actions: sitePicker }), h('div', { class: 'card' }, empty('tablet', 'No resources', `${site} has none.`)));
    const { name } = resource;
    localStorage.setItem(CHOSEN, name);
    const route = routeOf('resources', site, name);
    const runs = (runsByResource(schedule).get(name) ?? []).filter((run) => !run.held);
    const coming = runs.filter((run) => !run.finished && (run.started || millis(run.end) > Date.now() - OVERDUE_SHOWN));
    const finished = runs.filter((run) => run.finished).sort((a, b) => millis(b.finished ?? 0) - millis(a.finished ?? 0)).slice(0, FINISHED_SHOWN);
    const item = (/** @type {SiteRun} */ run) => runItem(run, site, zone, () => reload());
    const showMore = () => {
      shown += PAGE;
      draw(schedule);
    };
    const picker = h('select', { name: 'resource', 'aria-label': 'Resource', onchange: () => go(addressOf('shop-floor', { site, resource: resources[picker.selectedIndex].name })) },
      resources.map((r) => h('option', { selected: r === resource }, r.name)));
    swap(page,
      heading(name, {
        lead: `Dispatch list of ${site}, in ${zone} time.`,
        actions: [
          sitePicker, picker, may('shop-floor') && actionButton('Breakdown', () => askBreakdown(route, name, zone, () => reload())),
          exportButton(site, 'dispatch', { resource: name }), actionButton('Print', () => print()),
        ],
      }),
      h('div', { class: 'stack on-screen' },
        outages({ ...resource, resource: name, zone }, route, () => reload()),
        coming.length === 0 && h('div', { class: 'card' }, empty('tablet', 'Nothing to do', `${name} has no runs to come.`)),
        [...groups(coming.slice(0, shown), (run) => dayOf(wall(run.start, zone)))].map(([day, own]) => card(day, {}, h('ul', { class: 'dispatch' }, own.map(item)))),
        coming.length > shown && actionButton(`Show more of the ${number(coming.length)} runs`, showMore),
        finished.length > 0 && card('Just finished', {}, h('ul', { class: 'dispatch' }, finished.map(item)))),
      paperList(coming.slice(0, shown), zone));
  };
  const reload = await watch(['sites'], signal, () => getSchedule(site, signal), draw);
  return page;
}

/**
 * @param {SiteRun} run
 * @param {string} site
 * @param {string} zone
 * @param {() => unknown} reload
 */
function runItem(run, site, zone, reload) {
  const title = `${number(run.quantity)} × ${run.part ?? run.workflow}: ${run.operations.join(', ')}`;
  /** @type {(event: string, scrap?: number) => Promise<void>} */
  const tell = async (event, scrap) => {
    const { replans } = await report(site, { run: run.id, event, scrap });
    toast(`${event === 'cleared' ? 'Taken back' : `Reported as ${event}`}.${replans ? ` ${run.order} is planned again.` : ''}`);
    await reload();
  };
  const lost = { scrap: run.scrap ?? 0 };
  const finish = () => ask(`Finish ${title}`, field('Units of scrap', amount(lost, 'scrap', { step: 1, max: run.quantity, inputmode: 'numeric' }), 'They are made again.'),
    'Finished', () => tell('finished', lost.scrap));
  /** @type {(label: string, act: () => unknown, primary?: boolean) => HTMLElement} */
  const button = (label, act, primary) => actionButton(label, act, { class: primary && 'primary', 'data-key': `${label} ${run.id}` });
  return h('li', {},
    twoLines(h('strong', {}, clockTime(wall(run.start, zone))), `to ${endText(run, zone)}`),
    twoLines(h('span', { class: 'badges' }, h('strong', {}, title), runBadges(run)), dotted(run.order, (run.uses?.length ?? 0) > 1 && resourcesText(run), runRemarks(run), run.id)),
    may('shop-floor') && run.id && (run.site ?? site) === site && h('div', { class: 'actions' },
      (run.started || run.finished) && button('Undo', () => tell('cleared')),
      !run.started && !run.finished && button('Start', () => tell('started')),
      !run.finished && button('Finish', finish, !!run.started)));
}

/**
 * @param {SiteRun} run
 * @param {string} zone
 */
function endText({ start, end }, zone) {
  const [first, last] = [start, end].map((time) => dayOf(wall(time, zone)));
  return `${first === last ? '' : `${last}, `}${clockTime(wall(end, zone))}`;
}

/**
 * The same runs with room to write in, which only a printer shows.
 * @param {SiteRun[]} runs
 * @param {string} zone
 */
const paperList = (runs, zone) => h('table', { class: 'on-paper' },
  h('caption', {}, `${count(runs.length, 'run')}, as planned on ${when(Date.now(), zone)}`),
  h('thead', {}, h('tr', {}, ['When', 'Order', 'Work', 'Units', 'Started', 'Finished', 'Scrap'].map((title) => h('th', {}, title)))),
  h('tbody', {}, runs.map((run) => h('tr', {},
    h('td', {}, between(run.start, run.end, zone)), h('td', {}, twoLines(run.order, run.id)),
    h('td', {}, twoLines(`${run.part ?? run.workflow}: ${run.operations.join(', ')}`, runRemarks(run))), h('td', { class: 'number' }, number(run.quantity)),
    h('td'), h('td'), h('td')))));
