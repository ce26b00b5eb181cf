// Starts the console.

import { h, swap } from '../lib/dom.js';
import { agentsPage } from '../pages/agents.js';
import { containersPage } from '../pages/containers.js';
import { contractsPage } from '../pages/contracts.js';
import { deadLettersPage } from '../pages/dead-letters.js';
import { directoryPage } from '../pages/directory.js';
import { loadPage } from '../pages/load.js';
import { newOrderPage, uploadOrdersPage } from '../pages/order-form.js';
import { orderPage, ordersPage } from '../pages/orders.js';
import { resourceFormPage } from '../pages/resource-form.js';
import { resourcePage, resourcesPage } from '../pages/resources.js';
import { schedulePage } from '../pages/schedule.js';
import { sendPage } from '../pages/send.js';
import { shopFloorPage } from '../pages/shop-floor.js';
import { snifferPage } from '../pages/sniffer.js';
import { stockPage } from '../pages/stock.js';
import { tablesPage } from '../pages/tables.js';
import { todayPage } from '../pages/today.js';
import { whatIfPage } from '../pages/what-if.js';
import { workflowFormPage } from '../pages/workflow-form.js';
import { workflowPage, workflowsPage } from '../pages/workflows.js';
import { problemView } from '../ui/feedback.js';
import { startTooltips } from '../ui/tooltip.js';
import { get, token } from './api.js';
import { startLive, watch } from './live.js';
import { caller } from './role.js';
import { startRouter } from './router.js';
import { applyTheme, shell } from './shell.js';
import { signIn } from './signin.js';
import { siteNames } from './site-choice.js';

/** @import { Status } from '../lib/types.js' */
/** @import { Routes } from './router.js' */

// A name always follows a fixed word, so no name can be taken for a page.
/** @type {Routes} */
const ROUTES = {
  'today': [todayPage, 'viewer'],
  'orders': [ordersPage, 'viewer'],
  'orders/new': [newOrderPage, 'planner'],
  'orders/upload': [uploadOrdersPage, 'planner'],
  'orders/show/*': [orderPage, 'viewer'],
  'schedule': [schedulePage, 'viewer'],
  'load': [loadPage, 'viewer'],
  'stock': [stockPage, 'viewer'],
  'what-if': [whatIfPage, 'planner'],
  'shop-floor': [shopFloorPage, 'viewer'],
  'contracts': [contractsPage, 'viewer'],
  'tables': [tablesPage, 'planner'],
  'workflows': [workflowsPage, 'viewer'],
  'workflows/new/*': [workflowFormPage, 'planner'],
  'workflows/show/*/*': [workflowPage, 'viewer'],
  'workflows/edit/*/*': [workflowFormPage, 'planner'],
  'resources': [resourcesPage, 'viewer'],
  'resources/new/*': [resourceFormPage, 'planner'],
  'resources/show/*/*': [resourcePage, 'viewer'],
  'resources/edit/*/*': [resourceFormPage, 'planner'],
  'containers': [containersPage, 'viewer'],
  'agents': [agentsPage, 'viewer'],
  'directory': [directoryPage, 'viewer'],
  'sniffer': [snifferPage, 'administrator'],
  'send': [sendPage, 'administrator'],
  'dead-letters': [deadLettersPage, 'administrator'],
};

/** @returns {Promise<Status>} */
async function enter() {
  const { guarded } = await get('/access');
  if (guarded && !token.get()) return signIn();
  return get('/status').catch((error) => (error.status === 401 ? signIn() : Promise.reject(error)));
}

/**
 * @param {Status} status
 * @param {string[]} sites
 */
function homeOf(status, sites) {
  if (sites.length > 0 && caller.role === 'shop-floor') return 'shop-floor';
  return sites.length > 0 || status.can_order ? 'today' : 'containers';
}

async function start() {
  const status = await enter();
  const [who, sites] = await Promise.all([get('/caller'), siteNames()]);
  Object.assign(caller, who);
  const home = homeOf(status, sites);
  const { main, tell } = shell(status, ROUTES, home);
  addEventListener('unauthorised', () => location.reload(), { once: true });
  startTooltips();
  startLive((connected) => tell({ connected }));
  startRouter({ '': ROUTES[home], ...ROUTES }, main, status);
  await watch(['status'], new AbortController().signal, () => get('/status'), ({ trouble }) => tell({ trouble }));
}

applyTheme();
start().catch((error) => swap(document.body, h('main', { class: 'signin' }, problemView(error))));
