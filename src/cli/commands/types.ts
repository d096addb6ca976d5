import { dirname, join } from 'node:path';
import { type Command, InvalidArgumentError } from 'commander';
import { everything } from '../../catalog/select';
import { snakeCase } from '../../support/inflect';
import { type ProjectFlags, projectCommand } from '../command';
import { updateGenerated } from '../generated-file';
import { declarations } from '../names/declarations';
import { entityExports } from '../names/entity-exports';
import { say } from '../output';
import { type Project, withProject } from '../project';

interface Flags extends ProjectFlags {
  readonly out?: string;
  readonly name?: string;
  readonly check?: boolean;
}

export function typesCommand(): Command {
  return projectCommand('types', 'Write the declarations that let the compiler check fixture names.', [
    'types',
    'types --check',
    'types --config test/billing.ts --name BillingNames',
  ])
    .option('-o, --out <file>', 'where to write; by default fixture-names.d.ts beside your module')
    .option('--name <type>', 'export a type for createFixtures<Type>(), in a project with several', identifier)
    .option('--check', 'write nothing, and fail if the file is out of date')
    .action((flags: Flags) => withProject(flags, (project) => writeTypes(project, flags)));
}

function identifier(name: string): string {
  if (/^[A-Z]\w*$/.test(name)) return name;
  throw new InvalidArgumentError("It must be a type's name, such as BillingNames.");
}

async function writeTypes({ connector, file }: Project, { out, name, check }: Flags): Promise<void> {
  const catalog = await connector.catalog();
  // A file that cannot be read would silently lose its names.
  const used = new Set(everything(catalog).map(({ entity }) => entity));
  const exports = await entityExports(catalog.model.entities);
  const path = out ?? join(dirname(file), `${snakeCase(name ?? 'FixtureNames').replaceAll('_', '-')}.d.ts`);
  updateGenerated(path, declarations(catalog, exports, path, name), check);
  const untyped = [...used].filter((entity) => !exports.has(entity)).map((entity) => entity.name);
  if (untyped.length === 0) return;
  const listed = untyped.slice(0, 3).join(', ') + (untyped.length > 3 ? ` and ${untyped.length - 3} more` : '');
  say(`No module of the project exports ${listed}, so only ${untyped.length > 1 ? 'their' : 'its'} names are checked.`);
  say('For the types of entities from a package, export them again from the module of your DataSource.');
}
