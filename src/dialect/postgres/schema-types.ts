import type { ActualColumn } from '../../model/schema/schema';
import { groupedBy, integerRange } from '../schema/schema-reader';
import type { CatalogRows } from './schema-queries';

/** What a column has from its type, through any domains. */
export interface TypeFacts {
  readonly facts: Pick<ActualColumn, 'type' | 'castType' | 'length' | 'precision' | 'scale' | 'range' | 'enumValues'>;
  readonly isRequired?: boolean;
  readonly defaultSql?: string | undefined;
  /** The domains whose checks its values must pass. */
  readonly domains: readonly string[];
}

const INTEGER_BITS = new Map([
  ['smallint', 16],
  ['integer', 32],
  ['bigint', 64],
]);

/** Gives the facts of a type, with the modifier that holds its length or precision. */
export function typeReader(rows: CatalogRows): (type: string, modifier: number) => TypeFacts {
  const types = new Map(rows.types.map((row) => [row[0], row]));
  const labelsOf = groupedBy(rows.labels, ([type]) => type);
  return function factsOf(oid, modifier): TypeFacts {
    const [, name, castType, base, element, ownModifier, isRequired, defaultSql] = types.get(oid)!;
    if (base !== '0') {
      const inner = factsOf(base, ownModifier);
      return {
        facts: inner.facts,
        isRequired: isRequired || inner.isRequired,
        defaultSql: defaultSql ?? inner.defaultSql,
        domains: [oid, ...inner.domains],
      };
    }
    if (element && name.endsWith('[]')) {
      const { facts } = factsOf(element, modifier);
      // An array of a domain over arrays is not an array with one more dimension.
      const cast = facts.type.endsWith('[]') ? castType : `${facts.castType}[]`;
      return { facts: { ...facts, range: undefined, type: `${facts.type}[]`, castType: cast }, domains: [] };
    }
    const bits = INTEGER_BITS.get(name);
    const labels = labelsOf(oid).map(([, label]) => label);
    const facts = {
      type: name.toLowerCase(),
      castType,
      ...(bits && { range: integerRange(bits) }),
      ...(labels.length > 0 && { enumValues: labels }),
      ...(modifier >= 0 && sizeOf(name, modifier)),
    };
    return { facts, domains: [] };
  };
}

/** Text and numeric types add 4 to their modifier. A scale has 11 bits, and may be negative. */
function sizeOf(type: string, modifier: number): Pick<ActualColumn, 'length' | 'precision' | 'scale'> {
  if (type === 'character' || type === 'character varying') return { length: modifier - 4 };
  if (type === 'bit' || type === 'bit varying' || type === 'vector') return { length: modifier };
  if (type === 'numeric') return { precision: (modifier - 4) >> 16, scale: ((modifier - 4) << 21) >> 21 };
  return /^time(stamp)? with/.test(type) ? { precision: modifier } : {};
}
