// Starts the console.

import { h, swap } from '../lib/dom.js';
import { agentsPage } from '../pages/agents.js';
import { containersPage } from '../pages/containers.js';
import { contractsPage } from '../pages/contracts.js';
import { deadLettersPage } from '../pages/dead-letters.js';
import { directoryPage } from '../pages/directory.js';
import { newOrderPage, uploadOrdersPage } from '../pages/order-form.js';
import { orderPage, ordersPage } from '../pages/orders.js';
import { resourceFormPage } from '../pages/resource-form.js';
import { resourcePage, resourcesPage } from '../pages/resources.js';
import { sendPage } from '../pages/send.js';
import { snifferPage } from '../pages/sniffer.js';
import { workflowFormPage } from '../pages/workflow-form.js';
import { workflowPage, workflowsPage } from '../pages/workflows.js';
import { problemView } from '../ui/feedback.js';
import { startTooltips } from '../ui/tooltip.js';
import { get, token } from './api.js';
import { startLive, watch } from './live.js';
import { startRouter } from './router.js';
import { applyTheme, shell } from './shell.js';
import { signIn } from './signin.js';

/** @import { Status } from '../lib/types.js' */
/** @import { Page } from './router.js' */

// A name always follows a fixed word, so no name can be taken for a page.
/** @type {Record<string, Page>} */
const ROUTES = {
  'orders': ordersPage,
  'orders/new': newOrderPage,
  'orders/upload': uploadOrdersPage,
  'orders/show/*': orderPage,
  'contracts': contractsPage,
  'workflows': workflowsPage,
  'workflows/new/*': workflowFormPage,
  'workflows/show/*/*': workflowPage,
  'workflows/edit/*/*': workflowFormPage,
  'resources': resourcesPage,
  'resources/new/*': resourceFormPage,
  'resources/show/*/*': resourcePage,
  'resources/edit/*/*': resourceFormPage,
  'containers': containersPage,
  'agents': agentsPage,
  'directory': directoryPage,
  'sniffer': snifferPage,
  'send': sendPage,
  'dead-letters': deadLettersPage,
};

/** @returns {Promise<Status>} */
async function enter() {
  const { guarded } = await get('/access');
  if (guarded && !token.get()) return signIn();
  return get('/status').catch((error) => (error.status === 401 ? signIn() : Promise.reject(error)));
}

async function start() {
  const status = await enter();
  const home = status.can_order ? 'orders' : 'containers';
  const { main, tell } = shell(status, home);
  addEventListener('unauthorised', () => location.reload(), { once: true });
  startTooltips();
  startLive((connected) => tell({ connected }));
  startRouter({ '': ROUTES[home], ...ROUTES }, main, status);
  await watch(['status'], new AbortController().signal, () => get('/status'), ({ trouble }) => tell({ trouble }));
}

applyTheme();
start().catch((error) => swap(document.body, h('main', { class: 'signin' }, problemView(error))));
