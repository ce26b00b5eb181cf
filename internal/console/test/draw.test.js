import assert from 'node:assert/strict';
import { test } from 'node:test';

import { layers } from '../web/draw/layers.js';
import { numberTicks, timeTicks } from '../web/draw/ticks.js';
import { DAY, HOUR, MINUTE, duration, when } from '../web/lib/format.js';

test('times are shown by the zone, also on the days when its clocks change', () => {
  assert.equal(when('2027-03-28T00:59:00Z', 'Europe/Berlin'), 'Sun 28 Mar 2027, 01:59');
  assert.equal(when('2027-03-28T01:00:00Z', 'Europe/Berlin'), 'Sun 28 Mar 2027, 03:00');
  assert.equal(when('2027-12-31T18:30:15Z', 'Asia/Kolkata'), 'Sat 1 Jan 2028, 00:00:15');
  assert.equal(when('2027-04-26T08:00:00+02:00', 'UTC'), 'Mon 26 Apr 2027, 06:00');
});

test('a duration has its two largest units', () => {
  assert.deepEqual([250, 90 * MINUTE, 2 * DAY + 5 * MINUTE, DAY + 3 * HOUR + MINUTE].map(duration), ['250 ms', '1 h 30 min', '2 d', '1 d 3 h']);
});

test('the time axis marks local midnights, and skips the hour that does not exist', () => {
  const spring = Date.parse('2027-03-28T01:00:00Z');
  const days = timeTicks(spring - DAY, spring + 2 * DAY, 4, 'Europe/Berlin');
  assert.deepEqual(days.map(({ at }) => when(at, 'Europe/Berlin').slice(-5)), ['00:00', '00:00', '00:00']);
  const hours = timeTicks(spring - 2 * HOUR, spring + HOUR, 3, 'Europe/Berlin');
  assert.deepEqual(hours.map(({ label }) => label), ['00:00', '01:00', '03:00', '04:00']);
});

test('a number axis spans its values, even if they are all the same', () => {
  assert.deepEqual(numberTicks(3, 265, 4), [0, 100, 200, 300]);
  assert.deepEqual(numberTicks(0, 0, 4), [0, 1]);
});

test('a graph runs from left to right, and no boxes overlap', () => {
  const edges = Array.from({ length: 120 }, (_, i) => ({ from: 1 + (i % 59), to: (i * 7) % (1 + (i % 59)) }));
  const { nodes, bends } = layers(60, edges, 26);
  for (const [i, { from, to }] of edges.entries()) assert.equal(nodes[to].column - nodes[from].column, bends[i].length + 1);
  for (const a of nodes) assert.ok(nodes.every((b) => a === b || a.column !== b.column || Math.abs(a.y - b.y) >= 26));
});

test('a cycle is laid out too', () => {
  assert.equal(layers(3, [{ from: 1, to: 0 }, { from: 2, to: 1 }, { from: 1, to: 2 }], 26).nodes.length, 3);
});
