import { DataSource, EntitySchema } from 'typeorm';
import { createIsolation } from '../../src/isolation/create-isolation';
import { openDatabase, type TestEngine } from '../support/engines';

export const Note = new EntitySchema<any>({
  name: 'note',
  columns: {
    id: { type: Number, primary: true, generated: true },
    text: { type: String, unique: true },
    count: { type: Number, default: 0 },
  },
});

export const execute = async (runner, { sql, parameters }) => ({
  rows: (await runner.query(sql, parameters, true)).records ?? [],
});

export const insert = (text: string) => `INSERT INTO note (text) VALUES ('${text}')`;
export const sleep = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));
export const textsIn = async (source): Promise<string[]> =>
  (await source.query('SELECT text FROM note ORDER BY text')).map(({ text }) => text);

/** A database with the table `note` for the enclosing suite. Each test starts with it empty, and a new isolation. */
export function useNotes(engine: TestEngine, entities: any[] = [], options = {}) {
  const context = {} as { dataSource: DataSource; isolation: ReturnType<typeof createIsolation> };
  before(async () => {
    context.dataSource = await openDatabase(engine, [Note, ...entities], options);
  });
  beforeEach(() => {
    context.isolation = createIsolation(context.dataSource, execute);
  });
  afterEach(async () => {
    context.dataSource.subscribers.length = 0;
    await context.isolation.close();
    // MySQL keeps deleted rows for a while, and locks the gaps around them when their keys come back.
    await context.dataSource.query(engine.family === 'mysql' ? 'TRUNCATE note' : 'DELETE FROM note');
  });
  after(() => context.dataSource.destroy());
  return context;
}

/** The codes of the warnings that `work` causes. */
export async function warningsOf(work: () => Promise<unknown>) {
  const codes: string[] = [];
  const { emitWarning } = process;
  process.emitWarning = (_, options: any) => void codes.push(options.code);
  await work().finally(() => (process.emitWarning = emitWarning));
  return codes;
}
