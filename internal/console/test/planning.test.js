import assert from 'node:assert/strict';
import { test } from 'node:test';

import { bundle, partyOf } from '../web/draw/bundles.js';
import { parseCsv, writeCsv } from '../web/lib/csv.js';
import { HOUR, midnight } from '../web/lib/format.js';
import { dailyLoad, levelOf } from '../web/schedule/capacity.js';
import { barsWithin, rowsOf } from '../web/schedule/rows.js';

const MONDAY = Date.parse('2027-04-26T00:00:00Z');
const at = (hour) => new Date(MONDAY + hour * HOUR).toISOString();
const lot = (order, from, to) => ({ order, operations: ['cut'], start: at(from), end: at(to), quantity: 50, uses: [{ resource: 'saw', units: 1 }] });
const schedule = {
  site: 'shop',
  resources: [{ name: 'saw', units: 2, calendar: 0, down: [{ from: at(33) }] }],
  calendars: [[{ from: at(0), to: at(8) }, { from: at(16), to: at(32) }, { from: at(40), to: at(48) }]],
  runs: [lot('A', 8, 12), lot('B', 10, 36)],
};

test('load counts what a lot holds while its resource is open, and a breakdown overloads the day', () => {
  const [{ days }] = dailyLoad(schedule, [0, 1, 2].map((day) => midnight(MONDAY, 'UTC', day)));
  assert.deepEqual(days.map((day) => [day.booked / HOUR, day.available / HOUR, levelOf(day)]), [[10, 16, 'open'], [4, 2, 'overloaded']]);
});

test('runs that overlap get lanes, and a long one is found from its middle', () => {
  const [row] = rowsOf(schedule, 'resource');
  assert.deepEqual(row.bars.map((bar) => bar.lane), [0, 1]);
  assert.deepEqual(barsWithin(row, { from: MONDAY + 20 * HOUR, to: MONDAY + 21 * HOUR }).map((bar) => bar.run.order), ['B']);
});

test('a table keeps its separator, quotes and empty cells through the editor', () => {
  const text = 'part;quantity;note\n"a;b";1,5;\n\n"say ""hi""";2;"two\nlines"\n';
  const { rows, separator } = parseCsv(text);
  assert.deepEqual(rows[1], ['a;b', '1,5', '']);
  assert.equal(writeCsv(rows, separator), text);
});

test('the sniffer joins the like messages of a step', () => {
  const kinds = new Map([['shop.saw', 'resource'], ['shop.press', 'resource']]);
  const call = (agent) => [{ from: 'shop.clamp', to: partyOf(agent, kinds), act: 'cfp' }, { from: partyOf(agent, kinds), to: 'shop.clamp', act: 'propose' }];
  assert.deepEqual(bundle([...kinds.keys()].flatMap(call)).map((all) => [all[0].to, all.length]), [['shop.resources', 2], ['shop.clamp', 2]]);
});
