import type { Connection } from '../../api/connection/connector';
import type { Fixture } from '../../catalog/fixture';
import { type Atomically, RowTrials } from '../../load/hooks/row-trial';
import { type Lookalike, recogniseForgotten } from '../../load/recognise/forgotten-rows';
import type { LaterReading } from '../../load/update/comparison';
import { Seeding } from '../../load/update/seeding';
import type { Doubt } from '../../load/update/value-changes';
import type { Plan } from '../../plan/plan';
import { counted } from '../output';
import type { Project } from '../project';

export interface SeedFlags {
  readonly update?: boolean;
  readonly dryRun?: boolean;
}

/** The part of the command that deals with rows from an earlier run. */
export interface SecondRun {
  /** Runs the plan in place of the loader's own way. */
  readonly run: Seeding['run'];
  /** What to tell the user once that is done. */
  report(): string[];
}

/** Far enough for every part of a date to change. */
const SHIFT = Date.UTC(1971, 1, 5, 5, 7, 11, 13);
const MOST_NAMES = 5;
const MATCH_FIX = 'Name the keys that tell its row in its file, as in `_fixture: { match: name }`.';

const DOUBTS: Record<Doubt, string> = {
  moving: 'Left as they are, because they count from now, are random or are SQL',
  hidden: 'Left as they are, because a hook, processor or trigger that could not be followed may change them',
  salted: 'Hashed anew, because there is no way to tell whether they have changed',
};

/** Finds the rows whose keys an earlier process has taken with it. An update stops where one may have been missed. */
export async function prepareSecondRun(
  plan: Plan,
  connection: Connection,
  project: Project,
  { update = false, dryRun = false }: SeedFlags,
): Promise<SecondRun> {
  const { catalog, dataSource, isolation, loader } = connection;
  // Only an update needs hooks in a dry run, or else it would show plain passwords.
  const runsHooks = connection.runsHooks && (update || !dryRun);
  const trials = new RowTrials(dataSource, runsHooks ? catalog.model.hooks : undefined);
  const unsure = await recogniseForgotten(plan, loader.ledger, { ...connection, runsHooks });
  const edited = update && unsure.find(({ isSimilar }) => isSimilar)?.fixture;
  if (edited) {
    const summary = `${edited.name} has no row with its values, but a row of ${edited.entity.table.name} is much like it.`;
    throw edited.error('CONFLICT', summary, edited.place, [
      `If the record was edited: ${MATCH_FIX}`,
      'If it is new, run load without --update first.',
    ]);
  }
  const readLater = (): Promise<LaterReading> => laterReading(project, connection);
  const atomically: Atomically | undefined = update && !dryRun ? (work) => isolation.atomically(work) : undefined;
  const seeding = new Seeding({ trials, readLater, atomically }, update);
  const skipsHooks = connection.runsHooks && !runsHooks;
  const isKnown = ({ entity }: Fixture): boolean =>
    !skipsHooks || !catalog.model.hooks.handlers(entity, 'beforeInsert');
  return {
    run: seeding.run,
    report() {
      const { differing, doubts } = seeding.findings;
      const rows = [...differing].filter(([fixture]) => isKnown(fixture));
      const names = some(rows.map(([{ name }, keys]) => `${name} (${[...keys].join(', ')})`));
      const count = counted(rows.length, 'row');
      const lines = unsure.length > 0 ? [mayBeRepeated(unsure, dryRun)] : [];
      if (!update) {
        const differs = rows.length === 1 ? 'differs from its record' : 'differ from their records';
        return rows.length > 0
          ? [...lines, `${count} ${differs}: ${names}.`, 'To apply the records, add --update.']
          : lines;
      }
      const updated = `${dryRun ? 'Would update' : 'Updated'} ${count}${rows.length > 0 ? `: ${names}` : ''}.`;
      return [updated, ...[...doubts].map(([doubt, keys]) => `${DOUBTS[doubt]}: ${some([...keys])}.`), ...lines];
    },
  };
}

function mayBeRepeated(unsure: readonly Lookalike[], isDryRun: boolean): string {
  const names = some(unsure.map(({ fixture }) => fixture.name));
  return [
    `${isDryRun ? 'Would be added' : 'Added'} beside rows that no fixture accounts for, so perhaps a second time: ${names}.`,
    `A record with no key is known by its values, which an edit changes. ${MATCH_FIX}`,
  ].join('\n');
}

function some(names: readonly string[]): string {
  const more = names.length - MOST_NAMES;
  return names.slice(0, MOST_NAMES).join(', ') + (more > 0 ? ` and ${more.toLocaleString('en-US')} more` : '');
}

async function laterReading({ library }: Project, { catalog }: Connection): Promise<LaterReading> {
  const shift = library.options.now ? 0 : SHIFT;
  const later = library.at(new Date(library.now.getTime() + shift));
  // The first reading has given these warnings.
  const listeners = process.listeners('warning');
  await new Promise(setImmediate);
  process.removeAllListeners('warning');
  try {
    return { catalog: await later.catalogFor(catalog.model), shift };
  } finally {
    await new Promise(setImmediate);
    for (const listener of listeners) process.on('warning', listener);
  }
}
