// Sums and groups. Spreading a long list into Math.max would overflow the stack.

/** @param {number[]} values */
export const sum = (values) => values.reduce((a, b) => a + b, 0);

/** @param {number[]} values */
export const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);

/** @param {number[]} values */
export const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

/**
 * @template T
 * @param {T[]} values
 */
export const distinct = (values) => [...new Set(values)];

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/**
 * One key for several names, whatever characters they hold.
 * @param {...(string | undefined)} names
 */
export const keyOf = (...names) => JSON.stringify(names.map((name) => name ?? ''));

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => string} key
 */
export function groups(items, key) {
  /** @type {Map<string, T[]>} */
  const byKey = new Map();
  for (const item of items) {
    const name = key(item);
    const group = byKey.get(name);
    if (group) group.push(item);
    else byKey.set(name, [item]);
  }
  return byKey;
}
