// Messages as a sequence diagram. The arrow keys walk through them, and Enter opens one.

import { h, svg } from '../lib/dom.js';
import { instant, number } from '../lib/format.js';
import { clamp, distinct } from '../lib/lists.js';
import { TROUBLE } from '../ui/message.js';
import { tip } from '../ui/tooltip.js';
import { arrowHead, fit } from './canvas.js';

/** @typedef {{ key: string, time: string, from: string, to: string, act: string, count: number, colour: string, open: () => void }} Arrow */

const LEFT = 90;
const NARROWEST = 96;
const ROW = 30;
const HEAD = 54;

/**
 * With far more agents than fit side by side, the diagram is cut into stretches that each have their own.
 * @param {Arrow[]} arrows
 * @param {number} room
 */
export function sequenceDiagram(arrows, room) {
  const fitting = Math.max(3, Math.floor((room - LEFT) / NARROWEST));
  const stretches = agentsOf(arrows).length <= fitting * 1.3 ? [arrows] : cut(arrows, fitting);
  const focused = document.activeElement?.getAttribute('data-key');
  const entry = arrows.find((arrow) => arrow.key === focused) ?? arrows.at(-1);
  return h('div', { onkeydown: walk }, stretches.map((stretch) => drawStretch(stretch, room, entry)));
}

/** @param {Arrow} arrow */
const labelOf = ({ act, count }) => (count > 1 ? `${act} × ${number(count)}` : act);

/** @param {Arrow[]} arrows */
const agentsOf = (arrows) => distinct(arrows.flatMap((arrow) => [arrow.from, arrow.to]));

/**
 * @param {Arrow[]} arrows
 * @param {number} most How many agents a stretch may have.
 */
function cut(arrows, most) {
  /** @type {Arrow[][]} */
  const stretches = [];
  for (const arrow of arrows) {
    const last = stretches.at(-1);
    if (last && agentsOf([...last, arrow]).length <= most) last.push(arrow);
    else stretches.push([arrow]);
  }
  return stretches;
}

/**
 * The agents' names are a picture of their own, so that they can stay in view.
 * @param {Arrow[]} arrows
 * @param {number} room
 * @param {Arrow | undefined} entry The one that the Tab key stops at.
 */
function drawStretch(arrows, room, entry) {
  const agents = agentsOf(arrows);
  const step = clamp((room - LEFT - 6) / agents.length, 80, 320);
  const width = Math.floor(Math.max(room, LEFT + step * agents.length));
  const x = (/** @type {string} */ agent) => LEFT + step * (agents.indexOf(agent) + 0.5);
  const box = Math.min(step - 6, 200);
  return h('div', { class: 'stretch' },
    svg('svg', { class: 'axis', width, height: HEAD }, agents.map((agent) => svg('g', { class: 'party', 'data-tip': tip(agent) },
      svg('rect', { class: 'box', x: x(agent) - box / 2, y: 10, width: box, height: 38, rx: 6 }),
      drawName(agent, x(agent), box - 8)))),
    svg('svg', { width, height: arrows.length * ROW + 12 },
      agents.map((agent) => svg('line', { class: 'rule', x1: x(agent), x2: x(agent), y2: '100%' })),
      arrows.map((arrow, i) => svg('g', {
        class: `message ${TROUBLE.has(arrow.act) ? 'trouble' : arrow.colour}`, transform: `translate(0 ${i * ROW + 4})`,
        role: 'button', tabindex: arrow === entry ? 0 : -1, 'data-key': arrow.key, 'aria-label': `${labelOf(arrow)} from ${arrow.from} to ${arrow.to}`, onclick: arrow.open,
      },
      svg('rect', { width, height: ROW }),
      svg('text', { class: 'faint', x: 14, y: 22 }, instant(arrow.time)),
      drawArrow(x(arrow.from), x(arrow.to), fit(labelOf(arrow), 160))))));
}

/**
 * Puts what an agent belongs to, its site or another platform, on a line of its own.
 * @param {string} agent
 * @param {number} x
 * @param {number} width
 */
function drawName(agent, x, width) {
  const { name = agent, owner } = (/^(?<name>.+)@(?<owner>[^@]+)$/.exec(agent) ?? /^(?<owner>.+)\.(?<name>[^.]+)$/.exec(agent))?.groups ?? {};
  return [
    svg('text', { class: 'strong middle', x, y: owner ? 26 : 33 }, fit(name, width, '600 12px')),
    owner && svg('text', { class: 'faint middle', x, y: 40 }, fit(owner, width, '11px')),
  ];
}

/**
 * @param {number} from
 * @param {number} to
 * @param {string} label
 */
function drawArrow(from, to, label) {
  if (from === to) {
    return [svg('path', { class: 'shaft', d: `M${from} 10h18v12h-14` }), arrowHead(from, 22, Math.PI), svg('text', { class: 'halo', x: from + 24, y: 20 }, label)];
  }
  const direction = Math.sign(to - from);
  return [
    svg('path', { class: 'shaft', d: `M${from} 22H${to - 6 * direction}` }), arrowHead(to, 22, direction > 0 ? 0 : Math.PI),
    svg('text', { class: `halo ${direction > 0 ? '' : 'end'}`, x: from + 8 * direction, y: 16 }, label),
  ];
}

/** @param {KeyboardEvent} event */
function walk(event) {
  const row = event.target;
  if (!(row instanceof SVGElement)) return;
  const rows = [.../** @type {Element} */ (event.currentTarget).querySelectorAll('.message')];
  const at = rows.indexOf(row);
  const next = new Map([['ArrowUp', rows[at - 1]], ['ArrowDown', rows[at + 1]], ['Home', rows[0]], ['End', rows.at(-1)]]).get(event.key);
  if (next instanceof SVGElement) {
    row.tabIndex = -1;
    next.tabIndex = 0;
    next.focus();
  } else if (event.key === 'Enter' || event.key === ' ') {
    row.dispatchEvent(new MouseEvent('click'));
  } else {
    return;
  }
  event.preventDefault();
}
