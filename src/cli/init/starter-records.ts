import { Bare, Tagged } from '../../capture/to-yaml';
import { requiredColumns } from '../../catalog/faults/missing-values';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Model } from '../../model/reflect/reflect';
import { belongsToFilling } from '../../model/relation';

/** For the types that no kind of column covers. */
const SAMPLES: Readonly<Record<string, string>> = {
  interval: '1 day',
  inet: '192.0.2.1',
  cidr: '192.0.2.0/24',
  macaddr: '00:00:5e:00:53:01',
  money: '1',
  year: '2025',
  bit: '1',
};

/** The entities of one table share their labels. */
export function starterLabel(entity: Entity, { names }: Model): string {
  return entity.root === entity ? 'example' : `${names.prefixOf(entity)}_example`;
}

/** The least that an entity needs: a value for each required column, and a label for each required parent. */
export function starterRecord(entity: Entity, labelOf: (parent: Entity) => string): Map<string, unknown> {
  // Siblings in one table need different values in unique columns.
  const number = entity.root.family.indexOf(entity) + 1;
  const fieldFor = (column: Column): [string, unknown] => {
    const relation = belongsToFilling(column, entity);
    if (relation) return [relation.path, labelOf(relation.target)];
    const sample = column.type.isArray ? [] : sampleOf(column, number);
    return [column.path, column.transformers.length > 0 ? new Tagged('raw', sample) : sample];
  };
  return new Map(requiredColumns(entity).map(fieldFor));
}

function sampleOf({ type, path }: Column, number: number): unknown {
  switch (type.kind) {
    case 'integer':
    case 'float':
      return number;
    case 'decimal':
      return type.precision !== undefined && type.precision === type.scale ? 0 : number;
    case 'boolean':
      return false;
    case 'uuid':
      return `00000000-0000-4000-8000-${String(number).padStart(12, '0')}`;
    case 'enum':
      return type.enumValues?.[0];
    case 'date':
      return new Bare('2025-01-31');
    case 'time':
      return new Bare('12:00:00');
    case 'timestamp':
    case 'instant':
      return new Bare('2025-01-31 12:00:00');
    case 'json':
      return {};
    case 'list':
      return [];
    case 'binary':
      return Buffer.from([number]);
    case 'text': {
      const suffix = number > 1 ? String(number) : '';
      const text = /e-?mail/i.test(path) ? `someone${suffix}@example.com` : `Example${suffix}`;
      return text.slice(-(type.length ?? text.length));
    }
    default:
      return SAMPLES[type.name] ?? `a value of type ${type.name}`;
  }
}
