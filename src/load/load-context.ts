import type { Catalog } from '../catalog/catalog';
import type { Dialect } from '../dialect/contracts/dialect';
import type { AtomicSession } from '../dialect/contracts/session';
import type { Trace } from '../support/trace';
import type { HookRunner } from './hooks/hook-runner';
import type { TriggerKnowledge } from './made-up/trigger-trials';
import type { RowLedger } from './recognise/row-ledger';
import type { Select } from './row-store';

/** What the steps of one load work with. None of them changes it. */
export interface LoadContext {
  /** The load's transaction. */
  readonly session: AtomicSession;
  readonly dialect: Dialect;
  readonly catalog: Catalog;
  readonly ledger: RowLedger;
  readonly hooks: HookRunner;
  readonly trace: Trace;
  readonly wantsEntities: boolean;
  /** Says which made-up values are left to triggers. Without it, none is. */
  readonly triggers?: TriggerKnowledge;
}

export function selectOn({ session, dialect }: LoadContext): Select {
  return (selections) => dialect.select(selections)(session);
}
