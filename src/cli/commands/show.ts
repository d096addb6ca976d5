import type { Command } from 'commander';
import { Tagged } from '../../capture/to-yaml';
import type { Catalog } from '../../catalog/catalog';
import type { Fixture, Link } from '../../catalog/fixture';
import { soundContent } from '../../load/build';
import { isToMany } from '../../model/relation';
import { type ProjectFlags, projectCommand } from '../command';
import { print } from '../output';
import { withProject } from '../project';
import { documentsOf, fileValueOf } from '../records-as-yaml';
import { selection } from '../selection';

interface Flags extends ProjectFlags {
  readonly json?: boolean;
}

export function showCommand(): Command {
  return projectCommand('show', 'Print records after templates, defaults and implied rows, with their keys.', [
    'show employee__jeremy',
    'show vendors --json',
  ])
    .argument('[names...]', 'fixtures or entities; all of them by default')
    .option('--json', 'print a JSON object of the records by name')
    .action((names: string[], flags: Flags) =>
      withProject(flags, async ({ connector }) => {
        const catalog = await connector.catalog();
        const fixtures = withImplied(selection(catalog, names), catalog);
        const fieldsOf = (fixture: Fixture): Map<string, unknown> => recordOf(fixture, catalog);
        if (!flags.json) return print(documentsOf(fixtures, fieldsOf, catalog.model.names));
        const records = fixtures.map((fixture) => [fixture.name, Object.fromEntries(fieldsOf(fixture))]);
        print(JSON.stringify(Object.fromEntries(records), asJson, 2));
      }),
    );
}

function withImplied(fixtures: readonly Fixture[], catalog: Catalog): Fixture[] {
  const linked = fixtures.flatMap((fixture) => soundContent(fixture, catalog).links.flatMap(({ targets }) => targets));
  return [...new Set([...fixtures, ...linked.filter((each) => catalog.registry.implied.has(each))])];
}

function recordOf(fixture: Fixture, catalog: Catalog): Map<string, unknown> {
  const { key, assignments, extras, links } = soundContent(fixture, catalog);
  const keyColumns = key ? fixture.entity.table.key.columns : [];
  return new Map([
    ...keyColumns.map((column) => [column.path, column.transformFrom(key![column.index])] as const),
    ...assignments.map((assignment) => [assignment.column.path, fileValueOf(assignment)] as const),
    ...extras.map(([{ path }, value]) => [path, value] as const),
    ...links.map((link) => [link.relation.path, labelsOf(link)] as const),
  ]);
}

function labelsOf({ relation, targets }: Link): unknown {
  const labels = targets.map(({ label }) => label);
  return isToMany(relation) ? labels : (labels[0] ?? null);
}

function asJson(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (Buffer.isBuffer(original)) return original.toString('base64');
  if (original instanceof Tagged) return { [original.tag]: original.value };
  return typeof value === 'bigint' ? String(value) : value;
}
