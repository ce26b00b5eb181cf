// The shapes of the admin API's JSON, as far as the console uses them. openapi.json describes each in full.

/**
 * @typedef {{ zone?: string, orders: Order[], purchases?: Purchase[], optimal?: boolean, optimizers?: Report[], period_seconds?: number, negotiation_seconds: number }} Plan
 * @typedef {object} Order
 * @property {string} id
 * @property {string} status
 * @property {string} [reason]
 * @property {string} [product]
 * @property {number} [quantity]
 * @property {string} [due]
 * @property {string} [latest]
 * @property {string} [expires]
 * @property {number} penalty
 * @property {number} cost
 * @property {Delivery[]} [deliveries]
 * @property {{ cause: string, earliest?: string, remedy?: string, gain_seconds?: number }} [explanation]
 * @property {Change[]} [changes]
 * @property {boolean} [at_risk]
 * @property {string} [risk]
 * @property {boolean} [complete]
 * @property {number} [priority]
 * @property {StockChange[]} [from_stock]
 * @property {StockChange[]} [to_stock]
 * @property {Run[]} runs
 * @property {Contract[]} contracts
 */

/**
 * @typedef {{ at: string, quantity: number }} Delivery
 * @typedef {{ at: string, cause: string, failure?: string, moved?: Move[], before?: Delivery[], after?: Delivery[] }} Change
 * @typedef {{ workflow: string, site?: string, before?: Delivery[], after?: Delivery[], dropped?: Run[], added?: Run[] }} Move
 * @typedef {{ workflow: string, resource?: string, operations: string[], start: string, end: string, quantity: number,
 *   site?: string, resource_site?: string, part?: string, id?: string, uses?: Use[], family?: string, work_seconds?: number,
 *   changeover_seconds?: number, surplus?: boolean, scrap?: number }} Run
 * @typedef {{ resource: string, units: number }} Use
 * @typedef {{ id?: string, site: string, supplier: string, part: string, quantity: number, ordered: string, arrives: string,
 *   order?: string, price?: number, held?: boolean, arrived?: boolean }} Purchase
 * @typedef {{ site: string, part: string, quantity: number }} StockChange
 * @typedef {{ orders: Record<string, number>, at_risk: number, late: number }} OrderCounts
 * @typedef {{ complete?: string, penalty: number, cost: number, at_risk?: boolean }} Figures
 * @typedef {{ id: string, moved: boolean, reason?: string, before: Figures, after: Figures, gain: number }} Comparison
 * @typedef {{ sequence: number, at: string, actor: string, action: string, site?: string, subject?: string, order_id?: string, detail?: string }} AuditEvent
 * @typedef {{ id?: string, buyer: string, seller: string, quantity: number, buyer_site?: string, seller_site?: string,
 *   part?: string, price?: number, deliveries?: Delivery[], private?: boolean }} Contract
 * @typedef {Contract & { order: string, held?: boolean, expires?: string }} SiteContract
 * @typedef {{ site: string, method?: string, bound: number, best: number, iterations: number, optimal: boolean,
 *   history?: Step[], workflows?: string[], network?: Network }} Report
 * @typedef {{ iteration: number, bound: number, best: number }} Step
 * @typedef {{ workflow: string, start: string, column_seconds: number, columns: number, rows: string[], arcs: Flow[] | null }} Network
 * @typedef {{ from_row: number, from_column: number, to_row: number, to_column: number, flow: number, resource?: string }} Flow
 * @typedef {{ step: string, round?: number, parties?: number, best?: number }} Progress
 */

/**
 * @typedef {{ from: string, to: string }} Interval
 * @typedef {{ from: string, to?: string, reason?: string }} Outage
 * @typedef {Run & { order: string, held?: boolean }} Booking
 * @typedef {{ site: string, resource: string, units: number, closed: Interval[] }} Hours
 * @typedef {{ resource: string, units: number, closed: Interval[], down: Outage[], bookings: Booking[], from: string, to: string, zone: string }} Calendar
 * @typedef {Run & { order: string, held?: boolean, pinned?: boolean, started?: string, finished?: string }} SiteRun
 * @typedef {{ name: string, units: number, calendar: number, down: Outage[] }} ScheduledResource
 * @typedef {{ site: string, zone: string, from: string, to: string, resources: ScheduledResource[], calendars: Interval[][], runs: SiteRun[] }} Schedule
 * @typedef {{ id: string, order: string, resource?: string, operations: string[], was: string, start: string, end: string }} ShiftedRun
 * @typedef {{ id: string, delay_seconds: number, penalty?: number }} DelayedOrder
 * @typedef {{ impossible?: string, runs: ShiftedRun[], orders: DelayedOrder[] }} MovePreview
 * @typedef {{ at: string, quantity: number, order?: string, held?: boolean }} Movement
 * @typedef {{ part: string, on_hand: number, movements: Movement[] }} Projection
 */

/**
 * @typedef {{ x: number, y: number }} Point
 * @typedef {{ id: string, name: string, position: Point, tokens?: number, capacity?: number }} Place
 * @typedef {{ id: string, name: string, position: Point, time_ns?: number, unitless?: number, timing?: string }} Transition
 * @typedef {{ places: Place[] | null, transitions: Transition[] | null, arcs: { source: string, target: string, weight: number }[] | null }} Net
 * @typedef {{ file?: string, line?: number, element?: string, cause: string, nodes?: string[] }} Fault
 * @typedef {{ name: string, time: string }} Timing
 * @typedef {{ model: string, time_unit?: string, steps: Timing[], pnml?: string, net?: Net }} Model
 * @typedef {Model & { name: string, product: string, price: number, shipping: string, revision?: string, unattended: string[],
 *   inputs: { part: string, quantity: number, place: string }[], buffers: { place: string, capacity: number }[] }} Workflow
 * @typedef {{ shifts: { days: string, from: string, to: string }[], holidays: Interval[], closed: Interval[] }} WorkingTime
 * @typedef {Model & { cost: number }} Activity
 * @typedef {WorkingTime & { name: string, units: number, open: boolean, zone: string, activities: Activity[], revision?: string }} Resource
 * @typedef {{ name: string, container: string, zone: string, calendar: WorkingTime, workflows: Workflow[], resources: Resource[], read_only?: string }} Site
 */

/**
 * @typedef {{ platform: string, container: string, version: string, trouble?: string, zone: string,
 *   guarded: boolean, can_order: boolean, can_restore: boolean }} Status
 * @typedef {{ agents: number, waiting: number, sent: number, received: number, dead_letters: number, restarts: number, failures: number }} Stats
 * @typedef {{ name: string, address: string, gossip?: string, alive: boolean, agents: number, stats?: Stats }} Container
 * @typedef {{ name: string, addresses?: string[] }} AID
 * @typedef {{ id: AID, kind?: string, state: string, container: string, started: string, mailbox: number,
 *   behaviours?: string[], restarts: number, local: boolean, controllable: boolean }} Agent
 * @typedef {{ name: string, summary: string, settings: { name: string, type: string, default?: string, help?: string, required?: boolean }[] }} Kind
 * @typedef {{ protocols?: string[], ontologies?: string[], languages?: string[] }} Speaks
 * @typedef {Speaks & { name?: string, type?: string, properties?: { name: string, value?: string }[] }} Service
 * @typedef {Speaks & { name: AID, services?: Service[], 'lease-time'?: string }} Entry
 * @typedef {{ performative: string, sender?: AID, receiver?: AID[], 'reply-to'?: AID[], content?: string, 'content-base64'?: string,
 *   language?: string, ontology?: string, protocol?: string, 'conversation-id'?: string, 'reply-with'?: string }} Message
 * @typedef {{ time: string, container: string, to: string, message: Message, bytes: number }} Sighting
 * @typedef {{ time: string, container: string, receiver: AID, cause: string, message: Message }} DeadLetter
 */

export {};
