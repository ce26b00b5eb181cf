// The figures behind the pictures.

import { dotted, millis, signed, when } from '../lib/format.js';
import { most } from '../lib/lists.js';
import { resourcesText, runRemarks } from '../lib/runs.js';
import { twoLines } from '../ui/parts.js';

/** @import { Contract, Purchase, Run, StockChange } from '../lib/types.js' */
/** @import { Column } from '../ui/table.js' */

/**
 * @template T
 * @param {string} title
 * @param {(row: T) => string | number | undefined} time
 * @param {string} zone
 * @returns {Column<T>}
 */
export const timeColumn = (title, time, zone) => ({ title, kind: 'time', value: (row) => millis(time(row) ?? 0), cell: (row) => when(time(row), zone) });

/**
 * @param {string} zone
 * @returns {Column<Run>[]}
 */
export const runColumns = (zone) => [
  timeColumn('Start', (run) => run.start, zone),
  { ...timeColumn('End', (/** @type {Run} */ run) => run.end, zone), minor: true },
  { title: 'Workflow', value: (run) => dotted(run.workflow, run.site), cell: (run) => twoLines(run.workflow, run.site) },
  { title: 'Resource', value: (run) => resourcesText(run) },
  { title: 'Operations', minor: true, value: (run) => run.operations.join(', '), cell: (run) => twoLines(run.operations.join(', '), runRemarks(run)) },
  { title: 'Units', kind: 'number', value: (run) => run.quantity },
];

/**
 * @param {string} zone
 * @returns {Column<Contract>[]}
 */
export const contractColumns = (zone) => [
  { title: 'Seller', value: (c) => dotted(c.seller, c.seller_site), cell: (c) => twoLines(c.seller, dotted(c.seller_site, c.private && 'keeps its runs private')) },
  { title: 'Buyer', value: (c) => dotted(c.buyer, c.buyer_site), cell: (c) => twoLines(c.buyer, c.buyer_site) },
  { title: 'For', minor: true, value: (c) => c.part ?? 'resource time' },
  { title: 'Units', kind: 'number', value: (c) => c.quantity },
  { title: 'Price', kind: 'number', minor: true, value: (c) => c.price ?? 0 },
  { ...timeColumn('Complete', (/** @type {Contract} */ c) => (c.deliveries?.length ? most(c.deliveries.map((d) => millis(d.at))) : undefined), zone), minor: true },
];

/**
 * @param {string} zone
 * @returns {Column<Purchase>[]}
 */
export const purchaseColumns = (zone) => [
  { title: 'Part', value: (p) => dotted(p.part, p.supplier), cell: (p) => twoLines(p.part, p.supplier) },
  { title: 'Quantity', kind: 'number', value: (p) => p.quantity },
  timeColumn('Order by', (p) => p.ordered, zone),
  { ...timeColumn('Arrives', (/** @type {Purchase} */ p) => p.arrives, zone), minor: true },
  { title: 'Price', kind: 'number', minor: true, value: (p) => p.price ?? 0 },
];

/** @type {Column<StockChange>[]} */
export const stockColumns = [
  { title: 'Part', value: (change) => change.part },
  { title: 'Site', value: (change) => change.site },
  { title: 'Change of stock', kind: 'number', value: (change) => change.quantity, cell: (change) => signed(change.quantity) },
];
