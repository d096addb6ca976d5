import { hash } from 'node:crypto';
import { basename } from 'node:path';
import type { DataSource } from 'typeorm';
import { createDialect } from '../../dialect/dialects';
import { databaseNameOf } from '../../dialect/database-name';
import type { Selection } from '../../dialect/contracts/dialect';
import { ExactReader } from '../../dialect/sql/exact-reader';
import { inSnapshot } from '../../dialect/read-only';
import type { Session, Statement } from '../../dialect/contracts/session';
import { engineOf } from '../../model/engine';
import { FixtureError, messageOf } from '../../support/errors';
import { reflect } from '../../model/reflect/reflect';
import type { Column } from '../../model/column';
import type { Table, Values } from '../../model/table';
import { bindActiveRecords, openToRead } from '../../api/connection/open-data-source';
import { figure } from '../../read/limits';
import { SourceSchema } from './source-schema';
import type { Workspace } from '../workspace';

const MOST_ROWS = 200_000;

/** The rows of one database at one moment. It counts them, and refuses to read past the limit. */
export class RowSource {
  private readonly counts = new Map<Table, number>();
  private total = 0;

  constructor(
    private readonly reader: ExactReader,
    readonly dataSource: DataSource,
    private readonly workspace: Workspace,
  ) {}

  all(table: Table): Promise<Values[]> {
    return this.counted(table, (room) => this.reader.all(table, room));
  }

  matching(selection: Selection): Promise<Values[]> {
    return this.counted(selection.lookup.table, (room) => this.reader.matching(selection, room));
  }

  chosen(table: Table, keys: Statement, limit = Infinity): Promise<Values[]> {
    return this.counted(table, (room) => this.reader.chosen(table, keys, Math.min(room, limit)));
  }

  /** Some columns of some rows. They are not captured, so they do not count. */
  sample(table: Table, columns: readonly Column[], limit: number): Promise<Values[]> {
    return this.reader.all(table, limit, columns);
  }

  private async counted(table: Table, read: (room: number) => Promise<Values[]>): Promise<Values[]> {
    const { maxRows = MOST_ROWS, onProgress } = this.workspace.options;
    const rows = await read(maxRows - this.total + 1).catch((cause: unknown) => {
      throw new FixtureError('DATABASE_ERROR', `The table ${table.name} cannot be read: ${messageOf(cause)}`, {
        cause,
        hints: ["Bring the database's schema in step with the entities, or leave the entity out with capture.ignore."],
      });
    });
    this.total += rows.length;
    this.counts.set(table, (this.counts.get(table) ?? 0) + rows.length);
    onProgress?.(this.total, table.name);
    if (this.total <= maxRows) return rows;
    const largest = [...this.counts].sort((one, other) => other[1] - one[1]).slice(0, 3);
    throw new FixtureError('LIMIT_EXCEEDED', `There are more than ${figure(maxRows)} rows to read.`, {
      hints: [
        `So far: ${largest.map(([{ name }, count]) => `${figure(count)} of ${name}`).join(', ')}.`,
        'Ask for less, leave entities out with capture.ignore, or raise maxRows (--max-rows).',
      ],
    });
  }
}

/** Runs `work` on one snapshot of `from`, or of the fixtures' own database as an open scope sees it. */
export async function withRows<T>(
  workspace: Workspace,
  from: DataSource | undefined,
  work: (source: RowSource) => Promise<T>,
): Promise<T> {
  const given = from ?? workspace.dataSource;
  const engine = engineOf(given.options);
  const reading = openToRead(given, (dataSource) => {
    const tables = given === workspace.dataSource ? [] : reflect(dataSource).tables;
    const located = (table: Table): Table => {
      const [twin, ...others] = tables.filter(({ bareName }) => bareName === table.bareName);
      return twin && others.length === 0 ? twin : table;
    };
    const dialect = createDialect(dataSource);
    const { current } = workspace.internals.connector;
    const isScoped = current?.dataSource === dataSource && current.isolation.scope;
    const read = async (session: Session): Promise<T> => {
      const { model } = workspace;
      const readSchema = dialect.schemaReader(model.tables.map((table) => located(table).path));
      const actual = isScoped
        ? (current.schema.known ?? (await current.schema.read(session)))
        : await readSchema(session);
      const schema = new SourceSchema(model, actual, located);
      workspace.learn(schema, Boolean(isScoped));
      const reader = new ExactReader(session, dialect.syntax, engine, located, (table) => schema.pathsBelow(table));
      return work(new RowSource(reader, dataSource, workspace));
    };
    return isScoped ? current.isolation.atomically(read) : inSnapshot(dataSource, read);
  });
  return given.isInitialized ? reading : reading.finally(() => bindActiveRecords(workspace.dataSource));
}

/** Tells databases apart, without saying where they are. */
export function databaseIdOf({ options }: DataSource): string {
  const { url, host } = options as { url?: string; host?: string };
  const server = (url && URL.canParse(url) ? new URL(url).hostname : host) ?? '';
  const name = basename(databaseNameOf(options) ?? 'database');
  return /^(|localhost|127\.0\.0\.1|\[?::1\]?)$/.test(server) ? name : `${name}@${hash('sha256', server).slice(0, 8)}`;
}
