// What all pictures share: fitted text, colours, legends, and a frame that zooms.

import { h, onWidth, svg } from '../lib/dom.js';
import { clamp } from '../lib/lists.js';
import { iconButton } from '../ui/parts.js';

/** @import { Attributes, Child } from '../lib/dom.js' */

const COLOURS = 8;
const ruler = /** @type {CanvasRenderingContext2D} */ (h('canvas').getContext('2d'));

/**
 * @param {string} text
 * @param {string} [style] Weight and size, as in a CSS font.
 */
export function textWidth(text, style = '12px') {
  ruler.font = `${style} system-ui, sans-serif`;
  return ruler.measureText(text).width;
}

/**
 * Puts text on one line, and shortens it to a width.
 * @param {string} text
 * @param {number} width
 * @param {string} [style]
 */
export function fit(text, width, style) {
  const line = text.replace(/\s+/g, ' ');
  if (textWidth(line, style) <= width) return line;
  const kept = [...line].slice(0, Math.ceil(width / 3));
  while (kept.length > 0 && textWidth(`${kept.join('')}…`, style) > width) kept.pop();
  return `${kept.join('')}…`;
}

/**
 * Gives each name a colour, as a class.
 * @param {string[]} names
 */
export function palette(names) {
  const index = new Map([...new Set(names)].sort().map((name, i) => [name, i]));
  return (/** @type {string | undefined} */ name) => `c${(index.get(name ?? '') ?? 0) % COLOURS}`;
}

/** @param {([swatch: string, label: string] | false)[]} items */
export const legend = (items) => h('ul', { class: 'legend' }, items.map((item) => item && h('li', {}, h('i', { class: item[0] }), item[1])));

/**
 * An arrow's head with its point at x, y.
 * @param {number} x
 * @param {number} y
 * @param {number} angle in radians; 0 points right
 * @param {Attributes} [attributes]
 */
export const arrowHead = (x, y, angle, attributes) => svg('path',
  { class: 'head', d: 'M0 0l-8-3.6v7.2z', transform: `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})`, ...attributes });

/**
 * @param {(factor: number) => void} zoom
 * @param {() => void} reset
 */
export const zoomButtons = (zoom, reset) => h('div', { class: 'zoom', role: 'group', 'aria-label': 'Zoom' },
  iconButton('Zoom out', () => zoom(1 / 1.6), 'minus'), iconButton('Zoom in', () => zoom(1.6), 'plus'),
  h('button', { type: 'button', onclick: reset }, 'Fit'));

/**
 * Frames a drawing. It starts as small as it takes to fit the width, but not so small that its text is lost.
 * @param {string} label
 * @param {{ x?: number, y?: number, width: number, height: number, focus?: { x: number, y: number } }} box
 * @param {Child} drawing
 * @param {Child} [key]
 */
export function framed(label, { x = 0, y = 0, width, height, focus }, drawing, key) {
  const picture = svg('svg', { viewBox: `${x} ${y} ${width} ${height}`, width, height }, drawing);
  const view = h('div', { class: 'viewport', tabindex: 0, role: 'group', 'aria-label': label }, picture);
  let scale = 1;

  /**
   * @param {number} wanted
   * @param {{ x: number, y: number }} [centre] in the drawing's own units
   */
  const resize = (wanted, centre = { x: (view.scrollLeft + view.clientWidth / 2) / scale, y: (view.scrollTop + view.clientHeight / 2) / scale }) => {
    scale = clamp(wanted, 0.05, 3);
    picture.setAttribute('width', String(Math.floor(width * scale)));
    picture.setAttribute('height', String(Math.floor(height * scale)));
    view.scrollTo(centre.x * scale - view.clientWidth / 2, centre.y * scale - view.clientHeight / 2);
  };
  const buttons = zoomButtons((factor) => resize(scale * factor), () => resize(Math.min(1, view.clientWidth / width, 600 / height)));
  onWidth(view, (room) => {
    buttons.hidden = width <= room && height <= 600;
    resize(clamp(room / width, 0.7, 1), focus ?? { x: 0, y: 0 });
  });
  return h('figure', { class: 'picture' }, view, h('figcaption', {}, key || h('span'), buttons));
}
