import { chunked } from '../dialect/sql/chunks';
import type { Dialect } from '../dialect/contracts/dialect';
import { planFor } from '../plan/use';
import type { Table } from '../model/table';
import { counted, countsTable, print, say } from './output';
import { progressBar, statusLine } from './progress';
import type { Project } from './project';
import { prepareSecondRun, type SeedFlags } from './seeding/compare-rows';
import { selection } from './selection';

/** Between two moves of the bar, on the engines that take a load in several statements anyway. */
const ROWS_AT_ONCE = 2000;

/** Loads these fixtures, or all, for good. Prints the number of new rows in each table. */
export async function seed(project: Project, names: readonly string[], flags: SeedFlags): Promise<void> {
  const [connection] = await project.connector.open({ access: 'write', action: 'load' });
  const fixtures = selection(connection.catalog, names);
  const plan = planFor(fixtures, connection.catalog);
  const secondRun = await prepareSecondRun(plan, connection, project, flags);
  const line = statusLine();
  const total = plan.steps.length;
  const counts = new Map<string, number>();
  let inserted = 0;
  const drawBar = (): void => line.draw(() => `Loading ${progressBar(inserted, total)}`, inserted >= total);
  const dialect = countingInserts(connection.dialect, (table, rows) => {
    counts.set(table.name, (counts.get(table.name) ?? 0) + rows);
    if (table.kind === 'junction') return;
    inserted += rows;
    drawBar();
  });
  try {
    drawBar();
    await connection.loader.using({ dialect, run: secondRun.run }).seed(fixtures);
  } finally {
    line.end();
  }
  if (counts.size > 0) print(countsTable([...counts].sort(([one], [other]) => one.localeCompare(other, 'en'))));
  const kept = inserted < total ? ` ${counted(total - inserted, 'fixture')} had a row already.` : '';
  say([`Loaded ${counted(inserted, 'fixture')}.${kept}`, ...secondRun.report()].join('\n'));
}

function countingInserts(real: Dialect, onRows: (table: Table, count: number) => void): Dialect {
  return {
    ...real,
    insert: (batches, wantsRows) => async (session) => {
      if (real.insertsGraphAtOnce) {
        const returned = await real.insert(batches, wantsRows)(session);
        for (const { table, rows } of batches) onRows(table, rows.length);
        return returned;
      }
      for (const { table, rows } of batches) {
        for (const some of chunked(rows, ROWS_AT_ONCE)) {
          await real.insert([{ table, rows: some }], false)(session);
          onRows(table, some.length);
        }
      }
      return undefined;
    },
    async insertKnot(session, batches) {
      await real.insertKnot(session, batches);
      for (const { table, rows } of batches) onRows(table, rows.length);
    },
    async insertForKey(session, table, row) {
      await real.insertForKey(session, table, row);
      onRows(table, 1);
    },
  };
}
