import type { Column } from '../../model/column';
import type { Workspace } from '../workspace';

/** Whether loading one row may change another, so that records must say `_captured: true`. */
export function hasSideEffects({ schema, model, internals }: Workspace): boolean {
  const runsHooks = internals.options.hooks !== false;
  return (
    schema.hasInsertTriggers || (runsHooks && model.entities.some((each) => model.hooks.handlers(each, 'afterInsert')))
  );
}

/** Such a column is written even at its default, since a load puts back only what a record states. */
export function mayBeCounter({ type, isPrimary, isForeignKey, role }: Column): boolean {
  return /integer|decimal|float/.test(type.kind) && !type.isArray && !isPrimary && !isForeignKey && !role;
}
