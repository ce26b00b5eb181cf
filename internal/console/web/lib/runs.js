// What a run holds, in figures and in words.

import { SECOND, count, dotted, duration } from './format.js';

/** @import { Run, Use } from './types.js' */

/**
 * A lot names what it holds. Otherwise each unit holds one unit of the run's resource.
 * @param {Run} run
 * @returns {Use[]}
 */
export const usesOf = ({ uses, resource, quantity }) => uses ?? (resource ? [{ resource, units: quantity }] : []);

/**
 * @param {Run} run
 * @param {string} resource
 */
export const unitsHeld = (run, resource) => usesOf(run).find((use) => use.resource === resource)?.units ?? 0;

/** @param {Run} run */
export const resourcesText = ({ uses, resource }) =>
  uses?.map((use) => (use.units > 1 ? `${use.units} × ${use.resource}` : use.resource)).join(' + ') ?? resource ?? 'unattended';

/** @param {Run} run */
export const runRemarks = ({ changeover_seconds: changeover, work_seconds: work, scrap, surplus }) => dotted(
  !!changeover && `after a changeover of ${duration(changeover * SECOND)}`,
  !!work && `${duration(work * SECOND)} of work, with pauses`,
  !!scrap && `${count(scrap, 'unit')} of scrap`,
  surplus && 'no longer needed');
