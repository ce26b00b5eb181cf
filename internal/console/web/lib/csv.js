// Reads and writes a table's text for the editor. What the cells mean is for the server to say.

const SEPARATORS = [',', ';', '\t', '|'];

/**
 * Reads a file as a spreadsheet program may have saved it.
 * @param {Uint8Array} bytes
 */
export function decodeText(bytes) {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder('windows-1252').decode(bytes);
  }
}

/**
 * Splits text as RFC 4180 says, at the separator that its first lines have most of.
 * @param {string} text
 */
export function parseCsv(text) {
  const start = text.replace(/"[^"]*"/g, '').split(/\r\n?|\n/, 5);
  const header = start.find((line) => /\p{L}/u.test(line) && SEPARATORS.some((s) => line.includes(s))) ?? '';
  const separator = SEPARATORS.reduce((best, s) => (header.split(s).length > header.split(best).length ? s : best));
  const cell = new RegExp(`(?:"((?:[^"]|"")*)"|([^${separator}\\r\\n]*))([${separator}]|\\r\\n?|\\n|$)`, 'y');
  /** @type {string[][]} */
  const rows = [[]];
  for (let match = cell.exec(text); match; match = cell.exec(text)) {
    const [, quoted, bare, end] = match;
    rows[rows.length - 1].push(quoted?.replaceAll('""', '"') ?? bare);
    if (end !== separator && cell.lastIndex === text.length) break;
    if (end !== separator) rows.push([]);
  }
  return { separator, rows };
}

/**
 * @param {string[][]} rows
 * @param {string} separator
 */
export function writeCsv(rows, separator) {
  const write = (/** @type {string} */ cell) => (cell.includes(separator) || /["\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const text = rows.map((row) => `${Array.from(row, (cell = '') => write(cell)).join(separator)}\n`).join('');
  // Excel takes a file for UTF-8 only if it begins with a byte order mark.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}
