// What the holder of the token may do. The server decides; the console only leaves out what it would refuse.

/** @typedef {'viewer' | 'shop-floor' | 'planner' | 'administrator'} Role */

/** @type {Role[]} Each includes those before it. */
export const ROLES = ['viewer', 'shop-floor', 'planner', 'administrator'];

/** @type {{ holder?: string, role: Role }} */
export const caller = { role: 'viewer' };

/** @param {Role} least */
export const may = (least) => ROLES.indexOf(caller.role) >= ROLES.indexOf(least);
