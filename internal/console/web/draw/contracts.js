// Who supplies whom. Each workflow is a box that names the resources under contract to it.

import { svg } from '../lib/dom.js';
import { count, dotted, number } from '../lib/format.js';
import { clamp, distinct, keyOf, most } from '../lib/lists.js';
import { tip } from '../ui/tooltip.js';
import { arrowHead, fit, framed, legend, textWidth } from './canvas.js';
import { layers } from './layers.js';

/** @import { Contract, Order } from '../lib/types.js' */
/** @typedef {{ name: string, site?: string, part?: string, resources: string[], links: SVGElement[] }} Party */

const MARGIN = 20;
const DENSE_FROM = 25;

/** @param {Order} order */
function partiesOf(order) {
  /** @type {Party[]} */
  const parties = [{ name: order.id, part: order.product, resources: [], links: [] }];
  /** @type {Map<string, number>} */
  const index = new Map();
  const supplies = order.contracts.filter((c) => c.part);
  for (const c of supplies) {
    const key = keyOf(c.seller_site, c.seller);
    if (!index.has(key)) index.set(key, parties.push({ name: c.seller, site: c.seller_site, part: c.part, resources: [], links: [] }) - 1);
  }
  /** @param {Contract} c */
  const buyerOf = (c) => (c.buyer === order.id && c.part === order.product ? 0 : index.get(keyOf(c.buyer_site, c.buyer)) ?? 0);
  for (const c of order.contracts) {
    if (!c.part) parties[buyerOf(c)].resources.push(c.seller);
  }
  const edges = supplies.map((contract) => ({ from: index.get(keyOf(contract.seller_site, contract.seller)) ?? 0, to: buyerOf(contract), contract }));
  return { parties, edges };
}

/**
 * @param {Order} order
 * @param {(site: string | undefined) => string} colour
 */
export function contractGraph(order, colour) {
  const { parties, edges } = partiesOf(order);
  const dense = parties.length >= DENSE_FROM;
  const longest = most(parties.map((p) => Math.max(textWidth(p.name, '600 12px'), dense ? 0 : textWidth(dotted(p.part, p.site), '11px'))));
  const box = { width: clamp(longest + 30, dense ? 90 : 150, 220), height: dense ? 26 : 62 };
  const gap = dense ? 56 : 76;
  const layout = layers(parties.length, edges, box.height);
  /** @param {{ column: number, y: number }} slot */
  const at = ({ column, y }) => ({ x: MARGIN + column * (box.width + gap), y: MARGIN + y });

  const links = edges.map(({ from, to, contract }, i) => {
    const points = [layout.nodes[from], ...layout.bends[i], layout.nodes[to]].map(at);
    const link = drawLink(contract, points, box.width, !dense);
    parties[from].links.push(link);
    parties[to].links.push(link);
    return link;
  });
  const boxes = parties.map((party, i) => drawParty(party, i === 0 ? order : undefined, { ...at(layout.nodes[i]), ...box }, colour(party.site), dense));
  const sites = distinct(parties.map((p) => p.site ?? '')).filter(Boolean).sort().slice(0, 8);
  return framed(`Contracts of ${order.id}`,
    { width: 2 * MARGIN + layout.columns * (box.width + gap) - gap, height: 2 * MARGIN + layout.height, focus: at(layout.nodes[0]) },
    [links, boxes], legend(sites.map((site) => [colour(site), site])));
}

/**
 * @param {Contract} contract
 * @param {{ x: number, y: number }[]} points The left middle of each slot on the way.
 * @param {number} width of a column
 * @param {boolean} labelled
 */
function drawLink(contract, points, width, labelled) {
  const [first, last] = [points[0], points[points.length - 1]];
  const curves = points.slice(1).map((p, i) => {
    const middle = (points[i].x + width + p.x) / 2;
    return `C${middle} ${points[i].y} ${middle} ${p.y} ${p === last ? p.x - 6 : p.x} ${p.y}${p === last ? '' : `h${width}`}`;
  });
  return svg('g', {
    class: 'link',
    'data-tip': tip(`${number(contract.quantity)} × ${contract.part}`, `${contract.seller} to ${contract.buyer}`, !!contract.price && `Price ${number(contract.price)}`),
  },
  svg('path', { d: `M${first.x + width} ${first.y}${curves.join('')}` }), arrowHead(last.x, last.y, 0),
  labelled && svg('text', { class: 'faint halo', x: first.x + width + 6, y: points[1].y < first.y - 4 ? first.y + 15 : first.y - 6 }, number(contract.quantity)));
}

/**
 * @param {Party} party
 * @param {Order | undefined} order Given for the party that is the order itself.
 * @param {{ x: number, y: number, width: number, height: number }} box
 * @param {string} colour
 * @param {boolean} dense
 */
function drawParty(party, order, { x, y, width, height }, colour, dense) {
  const resources = distinct(party.resources).join(', ');
  const lines = order ? [order.product, `Order of ${count(order.quantity ?? 0, 'unit')}`] : [dotted(party.part, party.site), resources && `on ${resources}`];
  /** @param {boolean} on */
  const light = (on) => party.links.forEach((link) => link.classList.toggle('lit', on));
  return svg('g', {
    class: `party ${order ? 'order' : colour}`, transform: `translate(${x} ${y - height / 2})`, 'data-tip': tip(party.name, ...lines),
    onpointerenter: () => light(true), onpointerleave: () => light(false),
  },
  svg('rect', { class: 'box', width, height, rx: 6 }),
  !order && svg('rect', { class: 'stripe', x: 6, y: 7, width: 3, height: height - 14, rx: 1.5 }),
  svg('text', { class: 'strong', x: 16, y: dense ? 17 : 20 }, fit(party.name, width - 24, '600 12px')),
  !dense && lines.map((line, i) => svg('text', { class: 'faint', x: 16, y: 36 + 15 * i }, fit(line ?? '', width - 24, '11px'))));
}
