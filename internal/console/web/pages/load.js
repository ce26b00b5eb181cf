// How full each resource is on each day.

import { watch } from '../app/live.js';
import { addressOf, chooseSite } from '../app/site-choice.js';
import { legend } from '../draw/canvas.js';
import { h, swap } from '../lib/dom.js';
import { DAY, HOUR, dayOf, midnight, millis, number, wall } from '../lib/format.js';
import { sum } from '../lib/lists.js';
import { dailyLoad, levelOf, shareText } from '../schedule/capacity.js';
import { card, heading } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { tip } from '../ui/tooltip.js';
import { exportButton, getSchedule } from './schedule.js';
import { noSitePage } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Schedule } from '../lib/types.js' */
/** @import { DayLoad } from '../schedule/capacity.js' */
/** @import { Column } from '../ui/table.js' */
/** @typedef {{ resource: string, days: DayLoad[] }} ResourceLoad */

const DAYS = 14;

/**
 * The midnights around two weeks. They begin with the first day that has work still to come, or so many fortnights from it.
 * @param {Schedule} schedule
 */
export function fortnight({ runs, zone }, later = 0) {
  const now = Date.now();
  const first = Math.max(now, millis(runs.find((run) => millis(run.end) > now)?.start ?? now));
  return Array.from({ length: DAYS + 1 }, (_, i) => midnight(first, zone, later * DAYS + i));
}

/** @param {DayLoad} day */
export const hoursText = ({ booked, available }) => `${number(booked / HOUR)} of ${number(available / HOUR)} hours`;

/** @param {Visit} visit */
export async function loadPage({ query, signal }) {
  const { site, sitePicker } = await chooseSite(query);
  if (site === undefined) return noSitePage('Load');
  const page = h('div');
  /** @type {Schedule} */
  let schedule;
  let later = 0;
  const draw = () => {
    const midnights = fortnight(schedule, later);
    const [first, last] = [midnights[0], midnights[DAYS - 1]].map((day) => dayOf(wall(day, schedule.zone)));
    /** @type {(label: string, step: number, end: boolean) => HTMLElement} */
    const turn = (label, step, end) => h('button', {
      type: 'button', 'data-key': label, 'aria-disabled': String(end),
      onclick: () => {
        later += end ? 0 : step;
        draw();
      },
    }, label);
    const actions = h('div', { class: 'joined' },
      turn('Earlier', -1, midnights[0] - DAYS * DAY < millis(schedule.from)), turn('Later', 1, midnights[DAYS] + DAYS * DAY > millis(schedule.to)));
    swap(page, card(`${first} to ${last}`, { note: 'Booked time as a share of open time, the busiest resource first. A day opens in the schedule.', actions },
      loadTable(schedule, midnights), h('figcaption', {}, legend([['c0', 'Booked'], ['full', 'Full: 95% or more'], ['late', 'Overloaded'], ['closed', 'Closed']]))));
  };
  await watch(['sites'], signal, () => getSchedule(site, signal), (loaded) => {
    schedule = loaded;
    draw();
  });
  return [heading('Load', { lead: `Each resource of ${site}, day by day.`, actions: [sitePicker, exportButton(site, 'load')] }), page];
}

/** @param {ResourceLoad} load */
const total = ({ days }) => ({ booked: sum(days.map((day) => day.booked)), available: sum(days.map((day) => day.available)) });

/** @param {{ booked: number, available: number }} load */
const share = ({ booked, available }) => booked / Math.max(available, 1);

/**
 * @param {Schedule} schedule
 * @param {number[]} midnights
 */
function loadTable(schedule, midnights) {
  const { site, zone } = schedule;
  /** @type {(resource: string, day: DayLoad) => HTMLElement} */
  const cell = (resource, day) => {
    const title = `${resource}, ${dayOf(wall(day.from, zone))}`;
    const link = h('a', {
      class: `day ${levelOf(day)}`, href: addressOf('schedule', { site, resource, day: String(day.from) }),
      'aria-label': `${title}: ${hoursText(day)}`, 'data-tip': tip(title, hoursText(day)), tabindex: day.booked === 0 && -1,
    }, day.booked > 0 && shareText(day));
    link.style.setProperty('--share', String(Math.min(share(day), 1)));
    return link;
  };
  /** @type {Column<ResourceLoad>[]} */
  const columns = [
    { title: 'Resource', value: (load) => load.resource },
    { title: 'All', kind: 'number', value: (load) => share(total(load)), cell: (load) => shareText(total(load)) },
    ...midnights.slice(0, DAYS).map((from, i) => ({
      title: dayOf(wall(from, zone)).replace(/ \w+$/, ''),
      cell: (/** @type {ResourceLoad} */ load) => cell(load.resource, load.days[i]),
    })),
  ];
  const table = new Table('Load', columns, h('p', { class: 'blank' }, 'This site has no resources.'));
  table.element.classList.add('heat');
  return table.show(dailyLoad(schedule, midnights).sort((a, b) => share(total(b)) - share(total(a))));
}
