import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand } from '../support/command';
import { readDeclarations, ROOT } from './declarations';
import { commands, describePublicApi, SNAPSHOT } from './public-api';

describe('the public API', () => {
  it('is as the snapshot has it, or else needs "npm run api:update"', async () => {
    assert.equal(await describePublicApi(), readFileSync(SNAPSHOT, 'utf8'));
  });

  it('has the commands that --help lists', async () => {
    const { stdout } = await runCommand(ROOT, ['--help']);
    const listed = stdout.split('Commands:')[1]!.match(/(?<=^ {2})[a-z-]+/gm)!;
    assert.deepEqual(listed.sort(), [...commands().map((command) => command.name()), 'help'].sort());
  });
});

describe('the reference', () => {
  const read = (page: string) => readFileSync(join(ROOT, 'docs', page), 'utf8');
  const reference = read('reference.md');
  let api: ReturnType<typeof readDeclarations>;
  before(() => void (api = readDeclarations()));

  /** The names that no code span of the text holds as a whole word. */
  function missingFrom(text: string, names: string[]) {
    const words = new Set(text.match(/`[^`\n]+`/g)?.flatMap((span) => span.match(/[\w-]+/g) ?? []));
    return names.filter((name) => !words.has(name));
  }
  const sectionOn = (name: string) =>
    reference.split(/^(?=#+ )/m).find((section) => section.split('\n')[0]!.includes(`\`${name}\``)) ?? '';

  it('names each export under its entry point', () => {
    for (const { specifier, exports } of api.entries) {
      assert.deepEqual(
        missingFrom(
          sectionOn(specifier),
          exports.map(({ name }) => name),
        ),
        [],
        specifier,
      );
    }
  });

  it('names each option, method and result under its type', () => {
    const names = api.entries.flatMap(({ exports }) => exports.map(({ name }) => name));
    for (const name of names.filter((each) => /^Fixtures$|(Options|Result|Context)$/.test(each))) {
      const own = sectionOn(name);
      const inherited = [...own.matchAll(/all of `(\w+)`/g)].flatMap(([, base]) => api.membersOf(base!));
      assert.deepEqual(
        missingFrom(
          own,
          api.membersOf(name).filter((each) => !inherited.includes(each)),
        ),
        [],
        name,
      );
    }
  });

  it('names each command with its flags', () => {
    const lines = sectionOn('fixture-graph').split('\n');
    const rowOf = (start: string) => lines.filter((line) => line.startsWith(`| ${start}`)).join('\n');
    for (const command of commands()) {
      const row = rowOf(`\`${command.name()}`);
      assert.ok(row, `${command.name()} has no row`);
      const groups = ['Project flags', 'Write flags', 'Older flags']
        .filter((group) => group === 'Project flags' || row.includes(group.toLowerCase()))
        .map(rowOf);
      const flags = command.options.flatMap(({ long, hidden }) => (hidden ? [] : long!));
      assert.deepEqual(missingFrom([row, ...groups].join('\n'), flags), [], command.name());
    }
  });

  it('leads to a row for each error code, and for no other', () => {
    assert.match(reference, /\]\(errors\.md\)/);
    assert.deepEqual(
      read('errors.md')
        .match(/(?<=^\| `)[A-Z_]+(?=`)/gm)!
        .sort(),
      api.errorCodes,
    );
  });
});
