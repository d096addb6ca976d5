import { FixtureError } from '../../support/errors';
import { type Column, SqlExpression } from '../../model/column';
import { belongsToFilling } from '../../model/relation';
import type { MatchKeys } from '../../read/record-set';
import { suggest } from '../../support/suggest';
import type { Fields } from '../records/fields';
import type { Content, Fixture } from '../fixture';
import { columnsOf } from '../records/overruled-defaults';

/** Gives a fixture the columns that its file's `match` names, or else a fault. */
export function settleMatch(fixture: Fixture, match: MatchKeys, fields: Fields): void {
  const { entity } = fixture;
  const columnsNamed = (key: string): readonly Column[] => {
    const field = fields.find(entity, key, match);
    const columns = field ? columnsOf({ field }) : [];
    if (columns.length > 0) return columns;
    const known = [...entity.relations.filter(({ kind }) => kind === 'belongs-to'), ...entity.columns];
    const summary = `_fixture.match has the key "${key}", but ${entity.name} has no such column or parent.`;
    const hints = [
      suggest(
        key,
        known.map(({ path }) => path),
        'keys',
      ),
    ];
    throw new FixtureError('UNKNOWN_KEY', summary, { place: match, hints });
  };
  try {
    const indexes = new Set(match.keys.flatMap(columnsNamed).map(({ index }) => index));
    fixture.match = entity.table.lookup([...indexes].map((index) => entity.table.columns[index]!));
  } catch (error) {
    fixture.addFault(error);
  }
}

/** The fault of a record that gives no value by which to find its row. */
export function unmatchable(
  fixture: Fixture,
  { assignments, links }: Pick<Content, 'assignments' | 'links'>,
): FixtureError[] {
  const { match, entity, name, place } = fixture;
  const isStated = (column: Column): boolean =>
    column.role === 'discriminator' ||
    assignments.some((each) => each.column.index === column.index && !(each.stored instanceof SqlExpression)) ||
    links.some(({ relation }) => relation.kind === 'belongs-to' && relation.join.from.has(column));
  const column = match?.columns.find((each) => !isStated(each));
  if (!column) return [];
  const { path } = belongsToFilling(column, entity) ?? column;
  const summary = `${name} has no ${path}, but its file matches rows by it.`;
  return [fixture.error('MISSING_VALUE', summary, place, [`Give it a plain value for "${path}", which may be null.`])];
}
