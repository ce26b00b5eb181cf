// The platform's agents, with their life cycle.

import { get, path, send } from '../app/api.js';
import { watch } from '../app/live.js';
import { may } from '../app/role.js';
import { h, swap } from '../lib/dom.js';
import { count, dotted, number, shortName } from '../lib/format.js';
import { groups } from '../lib/lists.js';
import { ask } from '../ui/dialog.js';
import { actionButton, toast } from '../ui/feedback.js';
import { choice, field, text } from '../ui/form.js';
import { badge, heading, twoLines } from '../ui/parts.js';
import { Table } from '../ui/table.js';

/** @import { Visit } from '../app/router.js' */
/** @import { Agent, Container, Kind } from '../lib/types.js' */

const LIMIT = 1000;

/** @param {Visit} visit */
export async function agentsPage({ signal, status: { platform } }) {
  const search = h('input', { type: 'search', placeholder: 'Name, kind, container or state', 'aria-label': 'Search agents', oninput: () => reload() });
  const found = h('span', { class: 'note', role: 'status' });
  /** @type {Table<Agent>} */
  const table = new Table('Agents', [
    {
      title: 'Agent', value: (a) => a.id.name,
      cell: (a) => twoLines(h('a', { href: path`#/sniffer?agent=${a.id.name}`, title: 'Watch its messages', 'data-key': dotted(a.container, a.id.name) }, shortName(a.id.name, platform)),
        !a.id.name.startsWith(`${a.kind}@`) && a.kind),
    },
    { title: 'Container', minor: true, value: (a) => a.container },
    {
      title: 'State', value: (a) => a.state,
      cell: (a) => twoLines(badge(a.state, a.state === 'active' ? 'good' : 'warn'), a.restarts > 0 && count(a.restarts, 'restart')),
    },
    { title: 'Mailbox', kind: 'number', minor: true, value: (a) => a.mailbox, cell: (a) => (a.local ? a.mailbox : '–') },
    { title: 'Behaviours', minor: true, value: (a) => a.behaviours?.length ?? 0, cell: (a) => h('small', { title: a.behaviours?.join('\n') }, behavioursOf(a)) },
    { title: 'Actions', kind: 'buttons', cell: (a) => a.controllable && may('administrator') && controls(a, platform, () => reload()) },
  ], h('p', { class: 'blank' }, 'No agent matches the search.'));
  table.element.classList.add('searched');

  const load = () => get(path`/agents?limit=${String(LIMIT)}&q=${search.value}`, signal);
  const reload = await watch(['agents'], signal, load, (/** @type {{ agents: Agent[], total: number }} */ { agents, total }) => {
    found.textContent = total > LIMIT ? `The first ${number(LIMIT)} of ${count(total, 'agent')}` : count(total, 'agent');
    // What an operator can act on comes first.
    table.show(agents.toSorted((a, b) => Number(b.controllable) - Number(a.controllable)));
  });
  return [
    heading('Agents', {
      lead: 'All agents of the platform. Those that run in this process can be suspended and stopped here.',
      actions: may('administrator') && actionButton('Start an agent', () => askStart(reload), { class: 'primary' }),
    }),
    h('div', { class: 'card' }, h('div', { class: 'table-tools' }, search, found), table.element),
  ];
}

/**
 * A Go function's name without what the compiler adds for receivers, type arguments and closures.
 * @param {string} name
 */
const plain = (name) => name.replace(/\(\*?\w+\)\.|\[\.\.\.]|\.(init|func\d+|\d+)\b|-fm$/g, '');

/** @param {Agent} agent */
const behavioursOf = ({ behaviours = [] }) =>
  [...groups(behaviours, plain)].map(([name, all]) => (all.length > 1 ? `${name} × ${number(all.length)}` : name)).join(', ') || '–';

/**
 * @param {Agent} agent
 * @param {string} platform
 * @param {() => Promise<void>} reload
 */
function controls({ id, state }, platform, reload) {
  const [route, name] = [path`/agents/${id.name}`, shortName(id.name, platform)];
  const step = state === 'suspended' ? 'Resume' : 'Suspend';
  const stop = () => ask(`Stop ${name}?`, h('p', {}, 'Its behaviours end, and its directory entry goes.'), 'Stop', () => send('DELETE', route).then(reload), 'danger');
  return [
    actionButton(step, () => send('POST', `${route}/${step.toLowerCase()}`).then(reload), { class: 'small', 'data-key': `pause ${name}`, 'aria-label': `${step} ${name}` }),
    actionButton('Stop', stop, { class: 'small danger', 'data-key': `stop ${name}`, 'aria-label': `Stop ${name}` }),
  ];
}

/** @param {() => unknown} reload */
async function askStart(reload) {
  /** @type {[Kind[], Container[]]} */
  const [kinds, containers] = await Promise.all([get('/kinds'), get('/containers')]);
  if (kinds.length === 0) throw new Error('This program has no kind of agent to start.');
  const agent = { name: '', kind: '', container: '' };
  /** @type {Record<string, string>} */
  let settings = {};
  const details = h('div', { class: 'stack' });
  const showKind = () => {
    const kind = /** @type {Kind} */ (kinds.find((k) => k.name === agent.kind));
    settings = {};
    swap(details, h('p', { class: 'note' }, kind.summary), kind.settings.map((s) =>
      field(s.name, text(settings, s.name, { required: s.required, placeholder: s.default }), dotted(s.help, s.type))));
  };
  const own = containers.filter((c) => c.stats).map((c) => c.name);
  const inputs = [
    field('Name', text(agent, 'name', { required: true })),
    own.length > 1 && field('Container', choice(agent, 'container', own)),
    field('Kind', choice(agent, 'kind', kinds.map((k) => k.name), showKind)),
    details,
  ];
  showKind();
  ask('Start an agent', inputs, 'Start', async () => {
    await send('POST', '/agents', { json: { ...agent, settings: Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== '')) } });
    toast(`${agent.name} is running.`);
    await reload();
  });
}
