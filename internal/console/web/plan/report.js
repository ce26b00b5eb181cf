// The page that "plan --report" writes. Its data is in the page itself.

import { h } from '../lib/dom.js';
import { SECOND, count, dotted, duration, number } from '../lib/format.js';
import { sum } from '../lib/lists.js';
import { heading, logo } from '../ui/parts.js';
import { startTooltips } from '../ui/tooltip.js';
import { orderBadges } from './summary.js';
import { planView } from './view.js';

/** @import { Hours, Plan } from '../lib/types.js' */

/** @type {{ plan: Plan, hours: Hours[] }} */
const { plan, hours } = JSON.parse(document.getElementById('data')?.textContent ?? '');
const only = plan.orders.length === 1 && plan.orders[0];

document.body.append(h('main', { class: 'report' },
  heading(only ? [only.id, ...orderBadges(only)] : `Plan of ${count(plan.orders.length, 'order')}`, {
    back: h('span', { class: 'brand' }, logo(), 'Nephrite plan'),
    lead: dotted(
      `Cost and penalty ${number(sum(plan.orders.map((o) => o.cost + o.penalty)))}`,
      plan.negotiation_seconds > 0 && `negotiated in ${duration(plan.negotiation_seconds * SECOND)}`),
  }),
  planView(plan, hours)));
startTooltips();
