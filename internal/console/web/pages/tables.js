// A site's tables and settings: edited here or uploaded, checked, and only then applied.

import { get, path, send } from '../app/api.js';
import { go } from '../app/router.js';
import { addressOf, chooseSite } from '../app/site-choice.js';
import { decodeText, parseCsv, writeCsv } from '../lib/csv.js';
import { h, swap } from '../lib/dom.js';
import { base64, bytesOf, saveFile } from '../lib/files.js';
import { brief, count, dotted, number } from '../lib/format.js';
import { ask } from '../ui/dialog.js';
import { actionButton, faultList, problemView, toast } from '../ui/feedback.js';
import { field, fields, fileButton, form, suggesting } from '../ui/form.js';
import { grid } from '../ui/grid.js';
import { empty, heading, notice } from '../ui/parts.js';
import { forgetUnsaved, markUnsaved } from '../ui/unsaved.js';
import { noSitePage } from './sites.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Child } from '../lib/dom.js' */
/** @import { Fault } from '../lib/types.js' */
/** @typedef {{ name: string, content: string }} SiteFile Its content is in Base64. */
/** @typedef {{ files: SiteFile[], revision: string, read_only?: string }} SiteFiles */
/** @typedef {{ file: string, header?: string, added: string[], removed: string[], more?: number }} Difference */
/** @typedef {{ differences: Difference[], replaces: string[], warnings: Fault[] }} Preview */
/** @typedef {{ name: string, view: () => Child, text?: () => string }} Editor */

const SETTINGS = 'site.xml';

/** The header that each table starts with. */
const TABLES = {
  routings: 'product,step,after,resources,setup,per unit', materials: 'product,part,quantity,step', products: 'product,price', resources: 'resource,units,groups',
  shifts: 'resource,days,from,to', closed: 'resource,from,to', changeovers: 'resource,from,to,time', stock: 'part,quantity,available',
  suppliers: 'part,supplier,lead time,price,minimum,multiple',
};

const isWorkbook = (/** @type {string} */ name) => /\.xls[xm]$/i.test(name);

/** @param {Visit} visit */
export async function tablesPage({ query, signal }) {
  const { site, sitePicker } = await chooseSite(query);
  if (site === undefined) return noSitePage('Tables');
  const route = path`/sites/${site}/files`;
  /** @type {SiteFiles} */
  const { files, revision, read_only: readOnly } = await get(route, signal);
  const editors = editorsOf(files);
  /** @type {Set<Editor>} */
  const edited = new Set();
  let current = editors.find((editor) => editor.name === query.get('table')) ?? editors[0];
  const [tabs, trouble] = [h('div', { class: 'tabs' }), h('div')];
  const sheet = h('div', { oninput: () => edited.add(current) });

  /** @param {Editor} editor */
  const open = (editor) => {
    current = editor;
    swap(tabs, editors.map((e) => h('button', { type: 'button', 'data-key': e.name, 'aria-current': e === editor && 'true', onclick: () => open(e) }, titleOf(e.name))));
    swap(sheet, editor.view());
  };
  /** @param {SiteFile[]} changed */
  const review = async (changed) => {
    const json = { files: changed, revision };
    askToApply(await send('POST', route, { json: { ...json, dry_run: true } }), async () => {
      await send('POST', route, { json });
      forgetUnsaved();
      toast(`${site} works by the new files.`);
      go(addressOf('tables', { site, table: current.name }));
    });
  };
  /** @param {File} file */
  const upload = async (file) => {
    swap(trouble);
    await review([{ name: file.name, content: await base64(file) }]).catch((error) => swap(trouble, problemView(error)));
  };
  const editing = form(async () => {
    if (edited.size === 0) throw new Error('Nothing is edited yet.');
    markUnsaved(editing, true); // They are saved only once they are applied.
    await review(await Promise.all([...edited].map(async ({ name, text }) => ({ name, content: await base64(new Blob([text?.() ?? ''])) }))));
  }, h('div', { class: 'card' }, h('div', { class: 'table-tools' }, tabs), sheet), h('button', { class: 'primary' }, 'Review the changes'));
  open(current);
  return [
    heading('Tables', {
      lead: `The files of ${site}. You see what would change before anything does.`,
      actions: [sitePicker, fileButton('Upload a workbook or table', '.xlsx,.xlsm,.csv,.tsv,.txt', upload)],
    }),
    h('div', { class: 'stack' }, readOnly !== undefined && notice('warn', `${site} cannot be edited here`, readOnly), trouble, editing),
  ];
}

/** @param {string} file */
const titleOf = (file) => (file === SETTINGS ? 'settings' : file.replace(/\.(csv|tsv|txt)$/i, ''));

/**
 * Offers the tables that the site lacks too, unless a workbook may hold them.
 * @param {SiteFile[]} files
 */
function editorsOf(files) {
  const editors = files.map(({ name, content }) => {
    if (isWorkbook(name)) return workbookEditor(name, bytesOf(content));
    return name === SETTINGS ? settingsEditor(decodeText(bytesOf(content))) : tableEditor(name, decodeText(bytesOf(content)));
  });
  const has = (/** @type {string} */ title) => editors.some(({ name }) => titleOf(name).toLowerCase() === title);
  if (!has('settings')) editors.push(settingsEditor('<site/>\n'));
  if (files.some(({ name }) => isWorkbook(name))) return editors;
  const lacking = Object.entries(TABLES).filter(([name]) => !has(name)).map(([name, header]) => tableEditor(`${name}.csv`, header));
  const order = has('routings') ? [...Object.keys(TABLES), 'settings'] : ['settings', ...Object.keys(TABLES)];
  return [...editors, ...lacking].sort((a, b) => order.indexOf(titleOf(a.name).toLowerCase()) - order.indexOf(titleOf(b.name).toLowerCase()));
}

/** @type {(name: string, text: string) => Editor} */
function tableEditor(name, text) {
  const { rows, separator } = parseCsv(text);
  return { name, view: () => grid(name, rows), text: () => writeCsv(rows, separator) };
}

/** @type {(name: string, bytes: Uint8Array<ArrayBuffer>) => Editor} */
const workbookEditor = (name, bytes) => ({
  name,
  view: () => empty('tables', 'These tables are in a workbook', 'Download it, change it in your spreadsheet program, and upload it again.',
    actionButton(`Download ${name}`, () => saveFile(new Blob([bytes]), name))),
});

/** @type {(text: string) => Editor} */
function settingsEditor(text) {
  const root = /(?<=^(?:<!--[^]*?-->|<\?[^>]*>|[^<])*<site)\b(?:"[^"]*"|'[^']*'|[^>"'/])*/;
  const zoneAttribute = /\s+zone\s*=\s*(?:"([^"]*)"|'([^']*)')/;
  // The text is saved as UTF-8, whatever it was read from.
  const source = h('textarea', { name: 'settings', 'aria-label': SETTINGS, rows: 18, spellcheck: 'false' }, text.replace(/^(<\?xml[^>]*encoding=["'])[^"']*/, '$1UTF-8'));
  const settings = { zone: zoneAttribute.exec(root.exec(text)?.[0] ?? '')?.slice(1).join('') ?? '' };
  const writeZone = () => {
    const zone = settings.zone.replace(/["<&]/g, '').trim();
    source.value = source.value.replace(root, (attributes) => attributes.replace(zoneAttribute, '') + (zone && ` zone="${zone}"`));
  };
  const view = h('div', { class: 'body settings' },
    h('div', { oninput: writeZone }, fields(field('Time zone', suggesting(settings, 'zone', Intl.supportedValuesOf('timeZone'), { placeholder: 'UTC' }), 'Of the shifts and dates.'))),
    field(SETTINGS, source));
  return { name: SETTINGS, view: () => view, text: () => source.value };
}

/**
 * @param {Preview} preview
 * @param {() => Promise<void>} apply
 */
function askToApply({ differences, replaces, warnings }, apply) {
  /** @type {(lines: string[], sign: string, tag: 'ins' | 'del') => HTMLElement[]} */
  const marked = (lines, sign, tag) => lines.map((line) => h(tag, {}, `${sign} ${line}`));
  ask('Apply these changes?', [
    h('p', {}, differences.length === 0 ? 'The site stays as it is. ' : `${count(differences.length, 'table')} would change, and all contracts can be kept. `,
      'Orders stay as planned until you replan them.'),
    warnings.length > 0 && notice('warn', 'Check how the files were read', faultList(warnings)),
    differences.map(({ file, header, added, removed, more }) => h('div', {},
      h('h3', {}, dotted(titleOf(file), `${number(added.length)} in`, `${number(removed.length)} out`, !!more && `${number(more)} more not shown`)),
      h('pre', { class: 'difference' }, header && h('span', {}, `  ${header}`), marked(removed, '−', 'del'), marked(added, '+', 'ins')))),
    replaces.length > 0 && h('p', { class: 'note' }, `This replaces ${brief(replaces)}. The old files are kept in the folder .replaced.`),
  ], 'Apply', apply).classList.add('wide');
}
