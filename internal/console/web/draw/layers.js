// Lays a directed graph out in columns, so that its edges run from left to right.

import { least, most, sum } from '../lib/lists.js';

/**
 * A node, or the point where a long edge crosses a column.
 * @typedef {{ column: number, height: number, y: number, left: Slot[], right: Slot[] }} Slot
 */

const GAP = 12;
const SWEEPS = 6;

/**
 * Returns each node's column and the y of its middle, and for each edge the points between its ends.
 * @param {number} count Nodes are numbered from 0.
 * @param {{ from: number, to: number }[]} edges
 * @param {number} nodeHeight
 */
export function layers(count, edges, nodeHeight) {
  const depths = depthsOf(count, edges);
  const last = most(depths);
  /** @type {Slot[][]} */
  const columns = Array.from({ length: last + 1 }, () => []);
  /** @type {(column: number, height: number) => Slot} */
  const slot = (column, height) => {
    const added = { column, height, y: 0, left: [], right: [] };
    columns[column].push(added);
    return added;
  };
  const nodes = depths.map((depth) => slot(last - depth, nodeHeight));
  const bends = edges.map(({ from, to }) => {
    const path = [nodes[from]];
    for (let column = nodes[from].column + 1; column < nodes[to].column; column++) path.push(slot(column, 0));
    path.push(nodes[to]);
    for (let i = 1; i < path.length && path[i].column > path[i - 1].column; i++) {
      path[i - 1].right.push(path[i]);
      path[i].left.push(path[i - 1]);
    }
    return path.slice(1, -1);
  });

  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const column of columns.toReversed()) settle(column, (s) => s.right);
    for (const column of columns) settle(column, (s) => s.left);
  }
  const slots = columns.flat();
  const top = least(slots.map((s) => s.y - s.height / 2));
  for (const s of slots) s.y -= top;
  return { nodes, bends, columns: columns.length, height: most(slots.map((s) => s.y + s.height / 2)) };
}

/**
 * How far each node is from the end of the graph, by its longest path. Nodes on a cycle keep the depth that they reached.
 * @param {number} count
 * @param {{ from: number, to: number }[]} edges
 */
function depthsOf(count, edges) {
  const depths = Array.from({ length: count }, () => 0);
  const waiting = [...depths];
  /** @type {number[][]} */
  const sources = depths.map(() => []);
  for (const { from, to } of edges) {
    waiting[from]++;
    sources[to].push(from);
  }
  const ready = [...depths.keys()].filter((node) => waiting[node] === 0);
  for (const node of ready) {
    for (const source of sources[node]) {
      depths[source] = Math.max(depths[source], depths[node] + 1);
      if (--waiting[source] === 0) ready.push(source);
    }
  }
  return depths;
}

/**
 * Sorts a column by where its slots' neighbours are, and puts each as near to them as the others allow:
 * slots that would overlap move as one block, to the mean of what they want.
 * @param {Slot[]} column
 * @param {(slot: Slot) => Slot[]} neighbours
 */
function settle(column, neighbours) {
  const wishes = column
    .map((slot) => ({ slot, y: neighbours(slot).length ? sum(neighbours(slot).map((n) => n.y)) / neighbours(slot).length : slot.y, offset: 0 }))
    .sort((a, b) => a.y - b.y || a.slot.y - b.slot.y);
  /** @type {{ total: number, size: number }[]} */
  const blocks = [];
  let offset = 0;
  for (const wish of wishes) {
    wish.offset = offset + wish.slot.height / 2;
    offset += wish.slot.height + GAP;
    const block = { total: wish.y - wish.offset, size: 1 };
    for (let above = blocks.at(-1); above && above.total / above.size > block.total / block.size; above = blocks.at(-1)) {
      block.total += above.total;
      block.size += above.size;
      blocks.pop();
    }
    blocks.push(block);
  }
  let next = 0;
  for (const { total, size } of blocks) {
    for (const wish of wishes.slice(next, next + size)) wish.slot.y = total / size + wish.offset;
    next += size;
  }
}
