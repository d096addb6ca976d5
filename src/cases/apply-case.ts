import { FixtureError } from '../support/errors';
import { internalsOf } from '../api/internals';
import { undoOnFailure } from '../isolation/undo-on-failure';
import type { AnyFixtures } from '../api/types/fixtures';
import { originOf, readCaseFile, type Locals } from './case-file';
import { checkEntries } from './check-entries';
import type { Rows } from './row-entries';
import { invalidCase } from './settings';
import type { Applying } from './checked-entry';

/**
 * Applies the entries of a case file in order: fixtures, seeds, stubs, constants and environment variables.
 * Gives the seeded entities. Everything is undone when the current scope ends, or at once if an entry fails.
 *
 * @example
 * const [buyer] = await applyCase<[User]>(fixtures, 'test/checkout/declined.yml', { PaymentGateway });
 */
export async function applyCase<T extends unknown[] = unknown[]>(
  fixtures: AnyFixtures,
  path: string | URL,
  locals: Locals = {},
): Promise<T> {
  const { connector, library } = internalsOf(fixtures, 'applyCase');
  const origin = originOf(path);
  const connection = connector.current;
  const scope = connection?.isolation.scope;
  if (!connection || !scope) {
    throw new FixtureError('NO_SCOPE', `applyCase found no open scope, so nothing would undo ${origin.file}.`, {
      hints: ["Call it in a test that has your runner's hooks, inside isolate(), or after awaiting begin()."],
    });
  }

  const { catalog, loader } = connection;
  const allLocals = { ...library.options.locals, ...locals };
  const identify = (name: string): unknown => {
    const fixture = catalog.named(name);
    return catalog.identifier(fixture, loader.ledger.keyOf(fixture));
  };
  const root = readCaseFile(origin, { locals: allLocals, now: library.now, identify });
  if (typeof root === 'string') throw invalidCase({ file: origin.file, line: 1 }, 'applyCase takes YAML or JSON.');
  const rows: Rows = {
    catalog,
    save: (each, wantsEntities) => (wantsEntities ? loader.load(each) : loader.seed(each).then(() => [])),
  };
  const entries = checkEntries(root, allLocals, rows);

  const undos: (() => void)[] = [];
  const applying: Applying = {
    seeded: [],
    onEnd(undo) {
      let isUndone = false;
      const once = (): void => {
        if (!isUndone) undo();
        isUndone = true;
      };
      undos.push(once);
      scope.onEnd(once);
    },
  };
  const present = new Set(catalog.registry.all.filter((fixture) => loader.ledger.wasPresent(fixture)));
  let hasEnded = false;
  scope.onEnd(() => void (hasEnded = true));
  try {
    await undoOnFailure(scope, async () => {
      for (const apply of entries) {
        // If the scope has ended, nothing would ever undo a new stub.
        if (hasEnded) throw endedEarly(origin.file);
        await apply(applying);
      }
    });
  } catch (error) {
    for (const undo of undos.reverse()) undo();
    if (!hasEnded) loader.ledger.forget((fixture) => loader.ledger.wasPresent(fixture) && !present.has(fixture));
    throw error;
  }
  return applying.seeded as T;
}

function endedEarly(file: string): FixtureError {
  return new FixtureError('SCOPE_ENDED', `The scope ended while ${file} was being applied.`, {
    hints: ['Await applyCase().'],
  });
}
