import { type DataSource, In, IsNull } from 'typeorm';
import type { Fields } from '../../catalog/records/fields';
import type { Statement } from '../../dialect/contracts/session';
import { FixtureError, messageOf } from '../../support/errors';
import type { Entity } from '../../model/entity';
import { Property } from '../../model/property';
import { soleForeignKey } from '../../model/relation';
import { isPlainObject } from '../../support/plain-object';
import { suggest } from '../../support/suggest';
import { isOperator } from './query-data';

/** The query for the keys of the rows that `find({ where })` would give, soft-deleted ones included. */
export function keysWhere(entity: Entity, where: unknown, fields: Fields, dataSource: DataSource): Statement {
  const conditions = conditionsOf(entity, where, fields);
  try {
    const builder = dataSource.createQueryBuilder(entity.name, 'q');
    builder.setFindOptions({ where: conditions, withDeleted: true, loadEagerRelations: false }).select([]);
    entity.table.key.columns.forEach(({ name }, position) =>
      builder.addSelect(`${builder.escape('q')}.${builder.escape(name)}`, `k${position}`),
    );
    const [sql, parameters] = builder.getQueryAndParameters();
    return { sql, parameters };
  } catch (cause) {
    throw new FixtureError('INVALID_ARGUMENT', `TypeORM cannot use this where: ${messageOf(cause)}`, { cause });
  }
}

/** `null` and lists mean the same in every version of TypeORM, and `undefined` never matches every row. */
function conditionsOf(entity: Entity, where: unknown, fields: Fields, prefix = '', conditions = {}): object {
  const invalid = (summary: string, fix?: string): Error =>
    new FixtureError('INVALID_ARGUMENT', summary, { hints: [fix] });
  if (Array.isArray(where) && where.length > 0) return where.map((each) => conditionsOf(entity, each, fields));
  if (typeof where !== 'object' || where === null || Array.isArray(where))
    throw invalid(`The where of ${entity.name} must be an object, or a list of them.`);
  for (const [key, given] of Object.entries(where)) {
    const value: unknown = given;
    const field = fields.find(entity, prefix + key);
    if (value === undefined)
      throw invalid(`where: ${entity.name}.${prefix}${key} is undefined.`, 'For NULL, give null.');
    if (field?.kind === 'embedded') {
      conditionsOf(entity, value, fields, `${field.path}.`, conditions);
      continue;
    }
    const column = field?.kind === 'column' ? field.column : undefined;
    const relation =
      field?.kind === 'relation'
        ? field.relation
        : entity.relations.find((each) => column && !column.property && soleForeignKey(each)?.index === column.index);
    const holdsLists = column && (column.type.isArray || column.type.kind === 'json' || column.type.kind === 'list');
    const condition = value === null ? IsNull() : Array.isArray(value) && !holdsLists ? In(value) : value;
    if (relation) {
      const isNested = [value]
        .flat()
        .some((each) => typeof each === 'object' && each !== null && !isOperator(each) && !Buffer.isBuffer(each));
      const [id] = relation.kind === 'belongs-to' ? relation.join.to.columns : relation.target.table.key.columns;
      Property.at(relation.path).write(
        conditions,
        conditionsOf(relation.target, isNested ? value : { [id!.path]: value }, fields),
      );
    } else if (column && (holdsLists || !isPlainObject(value))) Property.at(column.path).write(conditions, condition);
    else if (column)
      throw invalid(`where: ${entity.name}.${column.path} takes a value, a list or an operator such as MoreThan(1).`);
    else {
      const known = [...entity.columns, ...entity.relations].map(({ path }) => path);
      throw invalid(
        `where: ${entity.name} has no column or relation "${prefix}${key}".`,
        suggest(prefix + key, known, 'keys'),
      );
    }
  }
  return conditions;
}
