// Numbers, times and durations as a planner reads them.

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const numbers = new Intl.NumberFormat('en', { maximumFractionDigits: 2 });
const shortNumbers = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });

/** @param {number} n */
export const number = (n) => numbers.format(n);

/** @param {number} n */
export const shortNumber = (n) => shortNumbers.format(n);

/**
 * @param {number} n
 * @param {string} noun
 */
export const count = (n, noun, plural = `${noun}s`) => `${number(n)} ${n === 1 ? noun : plural}`;

/** @param {string | number} time */
export const millis = (time) => (typeof time === 'number' ? time : Date.parse(time));

/** @type {Map<string, (time: number) => number>} */
const zones = new Map();

/**
 * Returns how far a zone's clocks are ahead of UTC at any time. An unknown zone counts as UTC.
 * @param {string} zone
 */
function offsetsOf(zone) {
  /** @type {Intl.DateTimeFormat} */
  let clock;
  try {
    const timeZone = zone.replace(/^UTC(?=[+-])/, '');
    clock = new Intl.DateTimeFormat('en', { timeZone, hourCycle: 'h23', year: 'numeric', month: 'numeric', day: 'numeric', hour: 'numeric', minute: 'numeric' });
  } catch {
    return () => 0;
  }
  /** @type {Map<number, number>} */
  const known = new Map();
  /** @param {number} time on a whole minute */
  const ask = (time) => {
    if (!known.has(time)) {
      const part = Object.fromEntries(clock.formatToParts(time).map((p) => [p.type, Number(p.value)]));
      known.set(time, Date.UTC(part.year, part.month - 1, part.day, part.hour, part.minute) - time);
    }
    return known.get(time) ?? 0;
  };
  // Asking is slow and a chart has thousands of times, so a day in which the clocks do not change is asked about once.
  return (/** @type {number} */ time) => {
    const day = Math.floor(time / DAY) * DAY;
    return ask(day) === ask(day + DAY) ? ask(day) : ask(Math.floor(time / MINUTE) * MINUTE);
  };
}

/**
 * Returns what the zone's clocks show at a time, as a date whose UTC fields hold it.
 * @param {string | number} time
 * @param {string} zone
 */
export function wall(time, zone) {
  const offsetAt = zones.get(zone) ?? offsetsOf(zone);
  zones.set(zone, offsetAt);
  return new Date(millis(time) + offsetAt(millis(time)));
}

/**
 * The reverse of wall.
 * @param {number} shown
 * @param {string} zone
 */
export function fromWall(shown, zone) {
  const guess = 2 * shown - wall(shown, zone).getTime();
  return guess + shown - wall(guess, zone).getTime();
}

export const localZone = new Intl.DateTimeFormat().resolvedOptions().timeZone;

const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

/** @param {Date} shown */
export const monthOf = (shown) => MONTHS[shown.getUTCMonth()];

/** @param {Date} shown */
export const dayOf = (shown) => `${WEEKDAYS[shown.getUTCDay()]} ${shown.getUTCDate()} ${monthOf(shown)}`;

/** @param {Date} shown */
export const clockTime = (shown) => shown.toISOString().slice(11, shown.getUTCSeconds() ? 19 : 16);

/**
 * @param {string | number | undefined} time
 * @param {string} zone
 */
export function when(time, zone) {
  if (time === undefined) return '';
  const shown = wall(time, zone);
  return `${dayOf(shown)} ${shown.getUTCFullYear()}, ${clockTime(shown)}`;
}

/**
 * @param {string | number} from
 * @param {string | number} to
 * @param {string} zone
 */
export function between(from, to, zone) {
  const [first, last] = [wall(from, zone), wall(to, zone)];
  const sameDay = first.toISOString().slice(0, 10) === last.toISOString().slice(0, 10);
  return `${when(from, zone)} – ${sameDay ? clockTime(last) : when(to, zone)}`;
}

/**
 * A time of day to the millisecond, by this machine's zone.
 * @param {string | number} time
 */
export const instant = (time) => wall(time, localZone).toISOString().slice(11, 23);

/**
 * A duration in its two largest units.
 * @param {number} length in milliseconds
 */
export function duration(length) {
  if (length < SECOND) return `${number(Math.round(length * 10) / 10)} ms`;
  /** @type {[number, string][]} */
  const units = [[DAY, 'd'], [HOUR, 'h'], [MINUTE, 'min'], [SECOND, 's']];
  const first = units.findIndex(([unit]) => length >= unit);
  return units.slice(first, first + 2)
    .map(([unit, sign], i) => ({ n: Math.floor((i ? length % units[first][0] : length) / unit), sign }))
    .filter(({ n }) => n > 0)
    .map(({ n, sign }) => `${number(n)} ${sign}`)
    .join(' ');
}

/**
 * An agent's name without its platform, if that is the given one.
 * @param {string} name
 * @param {string} platform
 */
export const shortName = (name, platform) => (name.endsWith(`@${platform}`) ? name.slice(0, -platform.length - 1) : name);

/**
 * Joins the parts that are there.
 * @param {...(string | false | undefined)} parts
 */
export const dotted = (...parts) => parts.filter(Boolean).join(' · ');

/** @param {string[]} names */
export const brief = (names) => names.slice(0, 3).join(', ') + (names.length > 3 ? ` and ${number(names.length - 3)} more` : '');

/**
 * A difference, with its sign.
 * @param {number} n
 */
export const signed = (n) => (number(Math.abs(n)) === '0' ? '0' : `${n > 0 ? '+' : '−'}${number(Math.abs(n))}`);

/**
 * A time as a datetime-local input holds it.
 * @param {string | number | undefined} time
 * @param {string} zone
 */
export const inputTime = (time, zone) => (time === undefined ? '' : wall(time, zone).toISOString().slice(0, 16));

/**
 * The reverse of inputTime, in a form that means the same in every zone.
 * @param {string} typed
 * @param {string} zone
 */
export const withOffset = (typed, zone) => new Date(fromWall(Date.parse(`${typed}Z`), zone)).toISOString();

/**
 * The midnight that begins a time's day, or one so many days later.
 * @param {number} time
 * @param {string} zone
 */
export const midnight = (time, zone, later = 0) => fromWall((Math.floor(wall(time, zone).getTime() / DAY) + later) * DAY, zone);
