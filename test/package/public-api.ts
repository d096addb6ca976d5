import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { DataSource, EntitySchema } from 'typeorm';
import { createFixtures, define } from '../../src';
import { readDeclarations, ROOT } from './declarations';

export const SNAPSHOT = join(__dirname, 'public-api.txt');

export function commands(): Command[] {
  const folder = join(ROOT, 'src/cli/commands');
  return (
    readdirSync(folder)
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- so that a new command needs no line here
      .flatMap((file) => Object.entries<() => Command>(require(join(folder, file))))
      .flatMap(([name, make]) => (name.endsWith('Command') ? make() : []))
      .sort((one, other) => one.name().localeCompare(other.name(), 'en'))
  );
}

function usageOf(command: Command) {
  const flags = command.options.map(({ flags, argChoices }) => `  ${flags} ${argChoices?.join('|') ?? ''}`.trimEnd());
  return [`fixture-graph ${command.name()} ${command.usage()}`, ...flags.sort()].join('\n');
}

const LABELS = ['jeremy', 'karl', 'Jeremy', 'first_aiders', '1', '007', 'zoë', '東京'];

async function stableKeys() {
  const entities = (['int', 'bigint', 'mediumint', 'smallint', 'tinyint', 'uuid'] as const).map((type) => {
    const id = type === 'uuid' ? ({ type: 'varchar', generated: type } as const) : { type, generated: true as const };
    return new EntitySchema<any>({ name: `${type}_keys`, columns: { id: { ...id, primary: true } } });
  });
  // A tinyint has room for 63 keys, so some of these labels collide.
  const crowd = Array.from({ length: 24 }, (_, index) => `row_${index}`);
  const labelsOf = ({ options }: EntitySchema) => (options.name === 'tinyint_keys' ? [...LABELS, ...crowd] : LABELS);
  const definitions = entities.map((entity) =>
    define(entity, Object.fromEntries(labelsOf(entity).map((label) => [label, {}]))),
  );
  // It is never opened. Only MySQL has all of these types.
  const dataSource = new DataSource({ type: 'mysql', database: 'unopened_test', entities });
  const { identify } = createFixtures({ dataSource, definitions, path: [] });
  const names = entities.flatMap((entity) => labelsOf(entity).map((label) => `${entity.options.name}__${label}`));
  return Promise.all(names.map(async (name) => `${name} ${await identify(name)}`));
}

/** All that users may rely on, as text. */
export async function describePublicApi() {
  const { entries, innerTypes, print, errorCodes } = readDeclarations();
  const sections: [title: string, lines: string[]][] = [
    ...entries.map(({ specifier, exports }): [string, string[]] => [
      specifier,
      exports.map((symbol) => (symbol.name === 'ErrorCode' ? 'type ErrorCode (see "Error codes")' : print(symbol))),
    ]),
    ['Types that the exports are made of', innerTypes().map(print)],
    ['Commands', commands().map(usageOf)],
    ['Error codes', errorCodes],
    ['Stable keys', await stableKeys()],
  ];
  return sections.map(([title, lines]) => `== ${title}\n\n${lines.join('\n')}\n`).join('\n');
}
