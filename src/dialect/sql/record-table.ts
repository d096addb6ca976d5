import type { RecordDialect } from '../contracts/restore-dialect';
import type { Session } from '../contracts/session';
import { chunked, MOST_BYTES } from './chunks';
import { Sql, type Syntax } from './sql';

/** A table of our own that holds long texts by name. Each row states the format that it was written in. */
export class RecordTable {
  private readonly quoted: string;

  constructor(
    readonly home: string,
    readonly name: string,
    private readonly syntax: Syntax,
  ) {
    this.quoted = `${syntax.quote(home)}.${syntax.quote(name)}`;
  }

  async create(session: Session, { longText }: RecordDialect): Promise<void> {
    const columns = `name varchar(80) NOT NULL, part integer NOT NULL, format_version integer NOT NULL, content ${longText} NOT NULL`;
    await session.run({ sql: `CREATE TABLE ${this.quoted} (${columns}, PRIMARY KEY (name, part))` });
  }

  async drop(session: Session): Promise<void> {
    await session.run({ sql: `DROP TABLE IF EXISTS ${this.quoted}` });
  }

  /** The newest format of any row, or 0 if there is none. */
  async format(session: Session): Promise<number> {
    const sql = `SELECT max(format_version) AS newest FROM ${this.quoted}`;
    return Number((await session.run({ sql, readOnly: true })).rows[0]!.newest);
  }

  async names(session: Session): Promise<Set<string>> {
    const { rows } = await session.run({ sql: `SELECT name FROM ${this.quoted} WHERE part = 0`, readOnly: true });
    return new Set(rows.map(({ name }) => String(name)));
  }

  async read(session: Session): Promise<Map<string, string>> {
    const sql = `SELECT name, content FROM ${this.quoted} ORDER BY part`;
    const texts = new Map<string, string>();
    for (const { name, content } of (await session.run({ sql, readOnly: true })).rows)
      texts.set(String(name), (texts.get(String(name)) ?? '') + String(content));
    return texts;
  }

  async remove(session: Session, names: readonly string[]): Promise<void> {
    for (const some of chunked(names, 500)) {
      const sql = new Sql(this.syntax);
      const list = some.map((name) => sql.bind(name)).join(', ');
      await session.run(sql.statement(`DELETE FROM ${this.quoted} WHERE name IN (${list})`));
    }
  }

  /** The texts must be ASCII, and their names new. */
  async add(session: Session, texts: ReadonlyMap<string, string>, format: number): Promise<void> {
    let [sql, tuples, bytes]: [Sql, string[], number] = [new Sql(this.syntax), [], 0];
    const send = async (): Promise<void> => {
      const start = `INSERT INTO ${this.quoted} (name, part, format_version, content)`;
      if (tuples.length > 0) await session.run(sql.statement(`${start} VALUES ${tuples.join(', ')}`));
      [sql, tuples, bytes] = [new Sql(this.syntax), [], 0];
    };
    for (const [name, text] of texts) {
      for (let part = 0; part * MOST_BYTES < text.length; part++) {
        const content = text.slice(part * MOST_BYTES, (part + 1) * MOST_BYTES);
        tuples.push(`(${sql.bind(name)}, ${part}, ${format}, ${sql.bind(content)})`);
        bytes += content.length;
        if (bytes >= MOST_BYTES || tuples.length === 500) await send();
      }
    }
    await send();
  }
}
