// A site's parts: what is on hand, what takes and fills it, and what must be bought.

import { get, path, send } from '../app/api.js';
import { watch } from '../app/live.js';
import { may } from '../app/role.js';
import { addressOf, chooseSite } from '../app/site-choice.js';
import { stockChart } from '../draw/stock.js';
import { h, swap } from '../lib/dom.js';
import { dotted, inputTime, millis, signed, withOffset } from '../lib/format.js';
import { least, sum } from '../lib/lists.js';
import { purchaseColumns, timeColumn } from '../plan/tables.js';
import { ask } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { amount, field, text } from '../ui/form.js';
import { badge, card, heading } from '../ui/parts.js';
import { Table } from '../ui/table.js';
import { exportButton } from './schedule.js';
import { noSitePage } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Movement, Projection, Purchase } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */
/** @typedef {{ zone: string, parts: Projection[], purchases: Purchase[] }} Materials */
/** @typedef {ReturnType<typeof balanced>} Part */

const PAGE = 15;
/** Sums of fractions miss zero by less than this. */
const ROUNDING = 1e-6;

/**
 * @param {string} site
 * @param {AbortSignal} signal
 * @returns {Promise<Materials>}
 */
export const getMaterials = (site, signal) => get(path`/sites/${site}/materials`, signal);

/**
 * Tells the site what has happened on its shop floor.
 * @param {string} site
 * @param {{ run?: string, purchase?: string, part?: string, event: string, at?: string, scrap?: number, quantity?: number }} feedback
 * @returns {Promise<{ replans?: boolean, warning?: string }>}
 */
export const report = async (site, feedback) => (await send('POST', path`/sites/${site}/reports`, { json: [feedback] }))[0];

/** @param {Projection} projection */
function balanced({ part, on_hand: onHand, movements }) {
  let level = onHand;
  const steps = movements.map((movement) => {
    level += movement.quantity;
    return { ...movement, level: Math.abs(level) < ROUNDING ? 0 : level };
  });
  return { part, onHand, steps, lowest: least([onHand, ...steps.map((step) => step.level)]), final: steps.at(-1)?.level ?? onHand };
}

/** @param {Visit} visit */
export async function stockPage({ query, signal }) {
  const { site, sitePicker } = await chooseSite(query);
  if (site === undefined) return noSitePage('Stock');
  const [chosen, bought] = [h('div'), h('div')];
  /** @type {(sign: number) => (part: Part) => number} */
  const flow = (sign) => ({ steps }) => sum(steps.map((step) => Math.max(sign * step.quantity, 0)));
  /** @type {Table<Part>} */
  const parts = new Table('Parts', [
    { title: 'Part', value: (p) => p.part, cell: (p) => h('a', { href: addressOf('stock', { site, part: p.part }) }, p.part) },
    { title: 'On hand', kind: 'number', value: (p) => p.onHand },
    { title: 'Coming', kind: 'number', minor: true, value: flow(1) },
    { title: 'Going', kind: 'number', minor: true, value: flow(-1) },
    { title: 'Lowest', kind: 'number', value: (p) => p.lowest, cell: (p) => (p.lowest < 0 ? badge(`${signed(p.lowest)} short`, 'bad') : p.lowest) },
    { title: 'In the end', kind: 'number', value: (p) => p.final },
  ], h('p', { class: 'blank' }, 'This site keeps no stock. Give it a stock or a suppliers table.'), PAGE);
  /** @type {Table<Purchase> | undefined} */
  let purchases;
  const reload = await watch(['sites'], signal, () => getMaterials(site, signal), (materials) => {
    const all = materials.parts.map(balanced);
    const part = all.find((p) => p.part === query.get('part')) ?? all.find((p) => p.lowest < 0) ?? all.toSorted((a, b) => b.steps.length - a.steps.length)[0];
    parts.show(all);
    swap(chosen, part && partCard(site, part, materials.purchases.filter((p) => p.part === part.part), materials.zone, () => reload()));
    purchases ??= purchaseTable(site, materials.zone, () => reload(), 'Nothing needs to be bought.');
    swap(bought, purchases.show(materials.purchases.toSorted((a, b) => millis(a.ordered) - millis(b.ordered))));
  });
  return [
    heading('Stock', { lead: `The parts of ${site}, if all contracts are kept.`, actions: sitePicker }),
    h('div', { class: 'stack' }, chosen, card('Parts', { note: 'Choose one to see its projection.' }, parts.element),
      card('Purchases', { note: `From suppliers who run no container. Nothing is ordered for you.`, actions: exportButton(site, 'purchases') }, bought)),
  ];
}

/**
 * @param {Movement} movement
 * @param {Purchase[]} purchases
 */
function originOf({ at, order, quantity }, purchases) {
  if (order === undefined) return 'A receipt';
  if (quantity < 0) return `Taken for ${order}`;
  const bought = purchases.find((purchase) => purchase.order === order && millis(purchase.arrives) === millis(at));
  return bought ? `Bought from ${bought.supplier} for ${order}` : `Made or delivered for ${order}`;
}

/**
 * @param {string} site
 * @param {Part} part
 * @param {Purchase[]} purchases of that part
 * @param {string} zone
 * @param {() => unknown} reload
 */
function partCard(site, { part, onHand, steps }, purchases, zone, reload) {
  /** @type {Column<Movement & { level: number }>[]} */
  const columns = [
    timeColumn('When', (step) => step.at, zone),
    { title: 'What', value: (step) => dotted(originOf(step, purchases), step.held && 'held for a quote') },
    { title: 'Change', kind: 'number', value: (step) => step.quantity, cell: (step) => signed(step.quantity) },
    { title: 'Stock after', kind: 'number', value: (step) => step.level },
  ];
  const counted = { quantity: onHand };
  const askCount = () => ask(`Count ${part}`, field('On hand now', amount(counted, 'quantity', { required: true })), 'Report the count', async () => {
    await report(site, { part, event: 'counted', ...counted });
    await reload();
  });
  return card(part, { note: 'Its projected stock, and what takes and fills it.', actions: may('shop-floor') && actionButton('Report a count', askCount) },
    stockChart(part, onHand, steps.map(({ at, level }) => ({ at: millis(at), level })), zone),
    new Table('Movements', columns, undefined, PAGE / 3).show(steps));
}

/**
 * @param {string} site
 * @param {string} zone
 * @param {() => unknown} reload
 * @param {string} whenEmpty
 * @returns {Table<Purchase>}
 */
export function purchaseTable(site, zone, reload, whenEmpty, pageSize = PAGE) {
  /** @type {(purchase: Purchase, event: string, at?: string) => Promise<void>} */
  const tell = async ({ id = '', part }, event, at) => {
    await report(site, { purchase: id, event, at });
    toast(`${part} is reported as ${event}.`);
    await reload();
  };
  /** @param {Purchase} purchase */
  const askDelay = (purchase) => {
    const expected = { at: inputTime(purchase.arrives, zone) };
    ask(`${purchase.part} is delayed`, field('Now expected', text(expected, 'at', { type: 'datetime-local', required: true })), 'Report',
      () => tell(purchase, 'delayed', withOffset(expected.at, zone)));
  };
  /** @param {Purchase} purchase */
  const state = (purchase) => {
    if (purchase.arrived || purchase.held) return purchase.arrived ? badge('Arrived', 'good') : badge('Held', 'info');
    return may('shop-floor') && [
      actionButton('Arrived', () => tell(purchase, 'arrived'), { class: 'small' }), actionButton('Delayed', () => askDelay(purchase), { class: 'small' }),
    ];
  };
  return new Table('Purchases', [
    ...purchaseColumns(zone), { title: 'For', minor: true, value: (p) => p.order ?? '' }, { title: 'State', kind: 'buttons', cell: state },
  ], h('p', { class: 'blank' }, whenEmpty), pageSize);
}
