import { inspect } from 'node:util';
import type { Relation } from '../../model/relation';
import type { Trace } from '../../support/trace';
import type { Write } from './batches';
import type { Draft } from './draft';

export function traceSave({ steps, details }: Trace, { draft, table, values }: Write): void {
  const { name } = draft.step.fixture;
  steps?.(table === draft.table ? `save ${name}` : `save a row of ${table.name} for ${name}`, 1);
  if (!details) return;
  const shown = (index: number): string => inspect(values[index], { breakLength: Infinity, maxStringLength: 200 });
  const given = table.columns.filter(({ index }) => values[index] !== undefined);
  details(given.map(({ name, index }) => `${name}: ${shown(index)}`).join(', '), 2);
}

export function traceProc({ steps }: Trace, draft: Draft, relation: Relation, target: Draft, note = ''): void {
  steps?.(`run proc: ${draft.step.fixture.name}.${relation.path} = ${target.step.fixture.name}${note}`, 1);
}
