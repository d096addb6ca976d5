import fc from 'fast-check';
import { EntitySchema } from 'typeorm';

export const RECORDS = 4;

const relation = fc.record({
  from: fc.nat(),
  to: fc.nat(),
  kind: fc.constantFrom('many-to-one', 'many-to-one', 'one-to-one', 'many-to-many'),
  required: fc.boolean(),
  shift: fc.nat(RECORDS),
  links: fc.array(fc.record({ to: fc.nat(RECORDS * 2), side: fc.constantFrom('own', 'other', 'both') }), {
    minLength: RECORDS,
    maxLength: RECORDS,
  }),
});

/** A random schema with records. Each link is stated on its own side, on the other, or on both. */
export const graphs = fc
  .record({
    keys: fc.array(fc.constantFrom('increment', 'uuid', 'natural'), { minLength: 1, maxLength: 4 }),
    relations: fc.array(relation, { minLength: 1, maxLength: 6 }),
  })
  .map(({ keys, relations }) => {
    const resolved = relations.map((each, index) => {
      const [from, to] = [each.from % keys.length, each.to % keys.length];
      const required = each.required && each.kind !== 'many-to-many';
      const links = each.links.flatMap((link, record) => {
        if (!required && link.to >= RECORDS) return [];
        const target = (each.kind === 'one-to-one' ? record + each.shift : link.to) % RECORDS;
        const targets =
          each.kind === 'many-to-many' ? [...new Set([target, (target + each.shift) % RECORDS])] : [target];
        return targets.map((other) => ({
          child: `t${from}__r${record}`,
          parent: `t${to}__r${other}`,
          side: link.side,
        }));
      });
      return { name: `rel${index}`, inverse: `inv${index}`, from, to, kind: each.kind, required, links };
    });
    return { keys, relations: resolved };
  });

export type Graph = typeof graphs extends fc.Arbitrary<infer T> ? T : never;

export const namesOf = ({ keys }: Graph) =>
  keys.flatMap((_, table) => Array.from({ length: RECORDS }, (_, record) => `t${table}__r${record}`));

export function schemasOf({ keys, relations }: Graph) {
  const keyType = (table: number) => ({ increment: 'int', uuid: 'uuid', natural: 'varchar' })[keys[table]];
  return keys.map((key, table) => {
    const columns: any = {
      id: { type: keyType(table), primary: true, generated: key === 'natural' ? undefined : key },
      name: { type: 'varchar' },
    };
    const declared: any = {};
    for (const { name, inverse, from, to, kind, required } of relations) {
      if (from === table) {
        const join = kind === 'many-to-many' ? { joinTable: { name } } : { joinColumn: { name: `${name}Id` } };
        declared[name] = { type: kind, target: `T${to}`, inverseSide: inverse, ...join };
        // TypeORM refuses a cycle of relations that say nullable: false, so the column says it.
        if (required) columns[`${name}Id`] = { type: keyType(to) === 'uuid' ? 'varchar' : keyType(to) };
      }
      const type = kind === 'many-to-one' ? 'one-to-many' : kind;
      if (to === table) declared[inverse] = { type, target: `T${from}`, inverseSide: name };
    }
    return new EntitySchema({ name: `T${table}`, tableName: `t${table}`, columns, relations: declared });
  });
}

export function filesOf(graph: Graph) {
  const label = (name: string) => name.split('__')[1];
  const lines = new Map(namesOf(graph).map((name) => [name, [`${label(name)}:`, `  name: ${name}`]]));
  for (const [name, own] of lines) {
    if (graph.keys[Number(name[1])] === 'natural') own.push(`  id: key-${label(name)}`);
    for (const { kind, links, ...keys } of graph.relations) {
      const parents = links
        .filter((link) => link.child === name && link.side !== 'other')
        .map((link) => label(link.parent));
      const children = links
        .filter((link) => link.parent === name && link.side !== 'own')
        .map((link) => label(link.child));
      if (parents.length > 0) own.push(`  ${keys.name}: ${kind === 'many-to-many' ? `[${parents}]` : parents}`);
      if (children.length > 0) own.push(`  ${keys.inverse}: ${kind === 'one-to-one' ? children : `[${children}]`}`);
    }
  }
  const ofTable = (table: number) =>
    [...lines].filter(([name]) => name.startsWith(`t${table}_`)).flatMap(([, own]) => own);
  return Object.fromEntries(graph.keys.map((_, table) => [`t${table}.yml`, ofTable(table).join('\n')]));
}

/** The rules of loading, as simply as they can be put: the rows and the links that a load must leave. */
export function expectedOf({ relations }: Graph, starts: string[]) {
  const rows = new Set(starts);
  const links = new Set<string>();
  for (const name of rows) {
    for (const relation of relations) {
      for (const { child, parent, side } of relation.links) {
        const needsParent = child === name && (relation.kind !== 'many-to-many' || side !== 'other');
        if (!needsParent && !(parent === name && side !== 'own')) continue;
        rows.add(child).add(parent);
        links.add(`${child}.${relation.name} = ${parent}`);
      }
    }
  }
  return { rows: [...rows].sort(), links: [...links].sort() };
}
