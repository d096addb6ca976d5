import { isDate, isUint8Array } from 'node:util/types';
import { FindOperator, type FindOperatorType } from 'typeorm';
import { FixtureError } from '../../support/errors';
import { isPlainObject } from '../../support/plain-object';

/** The operators of TypeORM that are plain data. `Raw` is SQL, which a manifest must not be able to run. */
const OPERATORS =
  'not lessThan lessThanOrEqual moreThan moreThanOrEqual equal between in any isNull ilike like arrayContains arrayContainedBy arrayOverlap and or jsonContains'.split(
    ' ',
  );

/** By shape, because a project can hold two copies of TypeORM. */
export function isOperator(value: unknown): value is FindOperator<unknown> {
  return (Object(value) as Record<string, unknown>)['@instanceof'] === Symbol.for('FindOperator');
}

/** A query as JSON data: `MoreThan(date)` is `{ $moreThan: { $date: '…' } }`. */
export function toData(value: unknown): unknown {
  if (typeof value === 'bigint') return value.toString();
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(toData);
  if (isDate(value)) return { $date: value.toISOString() };
  if (isUint8Array(value)) return { $bytes: Buffer.from(value).toString('base64') };
  if (!isOperator(value)) return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, toData(each)]));
  if (OPERATORS.includes(value.type)) return { [`$${value.type}`]: toData(value.child ?? value.value) ?? null };
  throw new FixtureError('INVALID_ARGUMENT', `A set cannot save the operator "${value.type}", which is not data.`, {
    hints: ['Use other operators, or find the rows yourself and pass them as entities.'],
  });
}

export function fromData(data: unknown): unknown {
  if (Array.isArray(data)) return data.map(fromData);
  if (!isPlainObject(data)) return data;
  const entries = Object.entries(data);
  const [key = '', inner] = entries.length === 1 ? entries[0]! : [];
  if (key === '$date') return new Date(inner as string);
  if (key === '$bytes') return Buffer.from(inner as string, 'base64');
  const type = key.slice(1) as FindOperatorType;
  if (!key.startsWith('$') || !OPERATORS.includes(type))
    return Object.fromEntries(entries.map(([name, each]) => [name, fromData(each)]));
  return new FindOperator(type, fromData(inner), type !== 'isNull', ['between', 'in', 'and', 'or'].includes(type));
}
