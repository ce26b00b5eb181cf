// Keeps track of edits that leaving the page would lose.

/**
 * @param {Element} element
 * @param {boolean} unsaved
 */
export const markUnsaved = (element, unsaved) => element.toggleAttribute('data-unsaved', unsaved);

export const hasUnsaved = () => document.querySelector('main [data-unsaved]') !== null;

export function forgetUnsaved() {
  for (const element of document.querySelectorAll('[data-unsaved]')) markUnsaved(element, false);
}

/**
 * Tells the surrounding form of an edit that was not typed.
 * @param {Element} element
 */
export const noteEdit = (element) => element.dispatchEvent(new Event('input', { bubbles: true }));
