// What stands under the Gantt chart: the chosen run, or what moving it would do.

import { path, send } from '../app/api.js';
import { may } from '../app/role.js';
import { h, swap } from '../lib/dom.js';
import { SECOND, between, count, dotted, duration, inputTime, millis, signed, when, withOffset } from '../lib/format.js';
import { sum } from '../lib/lists.js';
import { resourcesText, runRemarks } from '../lib/runs.js';
import { ask } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { field, text } from '../ui/form.js';
import { badge, notice } from '../ui/parts.js';
import { Table } from '../ui/table.js';

/** @import { Child } from '../lib/dom.js' */
/** @import { MovePreview, ShiftedRun, SiteRun } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */

/**
 * @typedef {object} Surroundings
 * @property {string} site
 * @property {string} zone
 * @property {(runs: ShiftedRun[]) => void} outline
 * @property {() => void} focusChart
 * @property {() => Promise<void>} reload
 * @property {(order: string) => Child} nameOrder
 */

const PAGE = 5;

/** @param {SiteRun} run */
export const runBadges = ({ held, pinned, started, finished }) => [
  held && badge('Held', 'info'), pinned && badge('Pinned'), finished ? badge('Finished', 'good') : started && badge('Started', 'info'),
];

export class RunPanel {
  #details = h('div', { class: 'run-details', role: 'status' });
  #move = h('div', { class: 'run-move' });
  element = h('div', {}, this.#details, this.#move);
  #around;
  /** @type {SiteRun | undefined} */
  #run;

  /** @param {Surroundings} around */
  constructor(around) {
    this.#around = around;
    this.show(undefined);
  }

  /** @param {SiteRun} run */
  canMove(run) {
    return may('planner') && run.id !== undefined && (run.site ?? this.#around.site) === this.#around.site && !run.held && !run.started && !run.finished && !run.surplus;
  }

  /** @param {SiteRun | undefined} run */
  show(run) {
    if (run?.id !== this.#run?.id) this.#endMove();
    this.#run = run;
    if (!run) return swap(this.#details, h('p', { class: 'note' }, `Click a run to light up its order${may('planner') ? ', or drag it to pin it at another time' : ''}.`));
    const { zone, nameOrder } = this.#around;
    swap(this.#details,
      h('div', {},
        h('div', { class: 'badges' }, h('strong', {}, nameOrder(run.order), ` · ${run.operations.join(', ')}`), runBadges(run)),
        h('p', { class: 'note' }, dotted(`${count(run.quantity, 'unit')} of ${run.part ?? run.workflow}`, resourcesText(run), between(run.start, run.end, zone), runRemarks(run), run.id))),
      this.canMove(run) && h('div', { class: 'actions' },
        actionButton('Move to…', () => this.#askStart(run), { class: 'small' }),
        actionButton(run.pinned ? 'Unpin' : 'Pin here', () => this.#pin(run), { class: 'small', 'data-key': 'pin' })));
  }

  /**
   * Shows what a move would do, and lets the planner apply or discard it.
   * @param {SiteRun} run
   * @param {number} start
   */
  async propose(run, start) {
    const json = { start: new Date(start).toISOString() };
    /** @type {MovePreview} */
    const preview = await send('POST', `${this.#route(run)}/move`, { json: { ...json, dry_run: true } });
    const { zone, outline, focusChart, reload } = this.#around;
    outline(preview.runs);
    if (preview.impossible) return swap(this.#move, notice('bad', `The run cannot start on ${when(start, zone)}`, h('p', {}, preview.impossible)));
    const leave = () => {
      this.#endMove();
      focusChart();
    };
    const apply = actionButton('Apply', async () => {
      await send('POST', `${this.#route(run)}/move`, { json });
      toast('The run is pinned. The orders that it touches are planned again.');
      leave();
      await reload();
    }, { class: 'primary' });
    swap(this.#move, notice('info', `Pin it on ${when(preview.runs[0].start, zone)}?`, consequences(preview, zone),
      h('div', { class: 'actions', onkeydown: (event) => event.key === 'Escape' && leave() }, apply, actionButton('Discard', leave))));
    apply.focus();
  }

  #endMove() {
    swap(this.#move);
    this.#around.outline([]);
  }

  /** @param {SiteRun} run */
  #route(run) {
    return path`/sites/${this.#around.site}/runs/${run.id ?? ''}`;
  }

  /** @param {SiteRun} run */
  async #pin(run) {
    await send('POST', `${this.#route(run)}/${run.pinned ? 'unpin' : 'pin'}`);
    await this.#around.reload();
  }

  /** @param {SiteRun} run */
  #askStart(run) {
    const { zone } = this.#around;
    const wanted = { start: inputTime(run.start, zone) };
    ask('Move the run', field('Start', text(wanted, 'start', { type: 'datetime-local', required: true }), `In ${zone} time.`),
      'Show what that does', () => this.propose(run, millis(withOffset(wanted.start, zone))));
  }
}

/**
 * @param {MovePreview} preview
 * @param {string} zone
 */
function consequences({ runs: [, ...others], orders }, zone) {
  /** @type {Column<ShiftedRun>[]} */
  const columns = [
    { title: 'Order', cell: (run) => run.order },
    { title: 'Run', cell: (run) => dotted(run.operations.join(', '), run.resource) },
    { title: 'Starts now', kind: 'time', minor: true, cell: (run) => when(run.was, zone) },
    { title: 'Would start', kind: 'time', cell: (run) => when(run.start, zone) },
  ];
  const delays = orders.map(({ id, delay_seconds: delay }) => `${id} ends ${duration(delay * SECOND)} later`).join('; ');
  const priced = orders.filter((order) => order.penalty !== undefined);
  const table = new Table('Runs that would move', columns, undefined, PAGE);
  table.element.classList.add('searched');
  return [
    h('p', {}, others.length === 0 ? 'Nothing else would move. ' : `${count(others.length, 'other run')} would move. `,
      orders.length === 0 ? 'No order ends later.' : `${delays}.`,
      priced.length > 0 && ` Penalty: ${signed(sum(priced.map((order) => order.penalty ?? 0)))}.`),
    others.length + orders.length > 0 && h('p', { class: 'note' }, 'An estimate within this site. Applying negotiates these orders again, which may find another way.'),
    others.length > 0 && table.show(others),
  ];
}
