// One tooltip for the page, shown for any element with a data-tip: a title, then lines of detail.

import { h, swap } from '../lib/dom.js';
import { clamp } from '../lib/lists.js';

/** @param {...(string | false | undefined)} lines */
export const tip = (...lines) => lines.filter((line) => line).map((line) => String(line).replace(/\s+/g, ' ')).join('\n');

export function startTooltips() {
  const box = h('div', { class: 'tooltip', role: 'tooltip', hidden: true });
  document.body.append(box);
  const hide = () => {
    box.hidden = true;
  };

  /** @param {PointerEvent | FocusEvent} event */
  const show = (event) => {
    const target = event.target instanceof Element && event.target.closest('[data-tip]');
    if (!target) return hide();
    const [title, ...lines] = (target.getAttribute('data-tip') ?? '').split('\n');
    swap(box, h('strong', {}, title), lines.map((line) => h('div', {}, line)));
    box.hidden = false;
    const around = target.getBoundingClientRect();
    const [x, y] = event instanceof PointerEvent ? [event.clientX, event.clientY] : [around.left, around.bottom];
    const below = y + 16 + box.offsetHeight < innerHeight;
    box.style.left = `${clamp(x + 12, 8, innerWidth - box.offsetWidth - 24)}px`;
    box.style.top = `${below ? y + 16 : y - box.offsetHeight - 12}px`;
  };
  document.addEventListener('pointermove', show);
  document.addEventListener('pointerdown', show);
  document.addEventListener('focusin', show);
  document.addEventListener('keydown', (event) => event.key === 'Escape' && hide());
  addEventListener('wheel', hide, { passive: true });
  addEventListener('hashchange', hide);
}
