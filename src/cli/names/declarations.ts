import { plural } from 'pluralize';
import type { Catalog } from '../../catalog/catalog';
import type { Entity } from '../../model/entity';
import { quoted, specifierOf } from '../specifier';
import type { EntityExport } from './entity-exports';

const HEADER = '// Written by `fixture-graph types`. Run it again after adding, renaming or removing a fixture.';
const PACKAGE = "'typeorm-fixture-graph'";

/** The declaration file. With a `typeName` it exports that type, and leaves the package's own names unchecked. */
export function declarations(
  catalog: Catalog,
  exports: ReadonlyMap<Entity, EntityExport>,
  file: string,
  typeName: string | undefined,
): string {
  const { names, entities } = catalog.model;
  const entries = entities
    .map((entity) => ({ entity, prefix: names.prefixOf(entity) }))
    .sort((one, other) => (one.prefix < other.prefix ? -1 : 1))
    .flatMap(({ entity, prefix }) => {
      const type = typeOf(exports.get(entity), file);
      const spellings = [prefix, plural(prefix), entity.name, entity.table.bareName].filter((name) =>
        names.fitsOnly(name, entity),
      );
      const labels = catalog.all(entity).map(({ label }) => `    | ${quoted(label)}`);
      return [
        `${quoted(prefix)}: {`,
        `  entity: ${type};`,
        `  key: ${exports.has(entity) ? keyTypeOf(entity, `${typeName ?? 'FixtureNames'}[${quoted(prefix)}]['entity']`) : 'unknown'};`,
        `  names: ${[...new Set(spellings)].map(quoted).join(' | ') || 'never'};`,
        ...(labels.length > 0 ? ['  labels:', ...labels.sort()] : ['  labels: never;']),
        '};',
      ];
    });
  const body = typeName
    ? [`export interface ${typeName} {`, ...indented(entries), '}']
    : [`declare module ${PACKAGE} {`, ...indented(['interface FixtureNames {', ...indented(entries), '}']), '}'];
  return [
    HEADER,
    '/* eslint-disable */',
    `import type {} from ${PACKAGE};`,
    '',
    '// prettier-ignore',
    ...body,
    '',
  ].join('\n');
}

function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function typeOf(exported: EntityExport | undefined, file: string): string {
  if (!exported) return 'Record<string, unknown>';
  const type = `import(${quoted(specifierOf(exported.path, file))}).${exported.name}`;
  return exported.isSchema ? `typeof ${type} extends import('typeorm').EntitySchema<infer T> ? T : never` : type;
}

function keyTypeOf({ table }: Entity, type: string): string {
  const { columns } = table.key;
  if (columns.length === 0 || columns.some(({ property, path }) => !property || path.includes('.'))) return 'unknown';
  const keys = columns.map(({ path }) => quoted(path)).join(' | ');
  return columns.length === 1 ? `NonNullable<${type}[${keys}]>` : `Pick<${type}, ${keys}>`;
}
