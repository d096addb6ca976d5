import type { Command } from 'commander';
import type { Catalog } from '../../catalog/catalog';
import type { SourceSet } from '../../catalog/records/collect';
import type { Fixture, StatedKey } from '../../catalog/fixture';
import { referencesOf } from '../../catalog/links/references';
import { FixtureError } from '../../support/errors';
import { soundContent } from '../../load/build';
import { isToMany } from '../../model/relation';
import { toData } from '../../read/to-data';
import { type ProjectFlags, projectCommand } from '../command';
import { updateGenerated } from '../generated-file';
import { print } from '../output';
import { withProject } from '../project';
import { documentsOf, fileValueOf } from '../records-as-yaml';

interface Flags extends ProjectFlags {
  readonly out?: string;
  readonly check?: boolean;
}

const HEADER = '# Written by `fixture-graph compile` from the definitions.\n';

export function compileCommand(): Command {
  return projectCommand('compile', 'Write the definitions as YAML, the same on every run.', [
    'compile',
    'compile --out seeds/definitions.yml',
  ])
    .option('-o, --out <file>', 'write this file instead of printing')
    .option('--check', 'write nothing, and fail if the file of --out is out of date')
    .action((flags: Flags, command: Command) => {
      if (flags.check && !flags.out) command.error('error: --check needs --out');
      return withProject(flags, async ({ connector, library, file }) => {
        const { definitions } = library.options;
        if (definitions.length === 0) {
          throw new FixtureError('INVALID_OPTION', `${file} has no definitions to compile.`, {
            hints: ['Pass what define() returns in the definitions option.'],
          });
        }
        const text = HEADER + compile(definitions, await connector.catalog());
        if (flags.out) updateGenerated(flags.out, text, flags.check);
        else print(text);
      });
    });
}

/** Inline records become records of their own, and defaults become values. What files say stays with the files. */
function compile(definitions: readonly SourceSet[], catalog: Catalog): string {
  const modules = new Set(definitions.map(({ file }) => file));
  const isDefined = ({ entry }: StatedKey): boolean => modules.has(entry.file);
  const fixtures = catalog
    .all()
    .filter(
      (each) =>
        each.statedKeys.some(isDefined) || (modules.has(each.place.file) && !catalog.registry.implied.has(each)),
    );
  const fieldsOf = (fixture: Fixture): Map<string, unknown> => {
    soundContent(fixture, catalog);
    const own = fixture.statedKeys.filter((statedKey) => statedKey.isDefault || isDefined(statedKey));
    return new Map(own.map((statedKey) => [statedKey.field.path, valueOf(statedKey, fixture, catalog)]));
  };
  return documentsOf(fixtures, fieldsOf, catalog.model.names);
}

function valueOf({ field, entry }: StatedKey, fixture: Fixture, catalog: Catalog): unknown {
  if (field.kind === 'column' || field.kind === 'extra' || field.kind === 'embedded') {
    const assignment = catalog.contentOf(fixture).assignments.find(({ column }) => column.path === field.path);
    return assignment ? fileValueOf(assignment) : toData(entry.value, fixture.label);
  }
  const labels = referencesOf(fixture, entry, true).map(({ text }) => text);
  return field.kind === 'through' || (field.kind === 'relation' && isToMany(field.relation))
    ? labels
    : (labels[0] ?? null);
}
