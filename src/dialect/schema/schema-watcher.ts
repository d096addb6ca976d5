import { describe } from '../../model/schema/describe';
import type { Model } from '../../model/reflect/reflect';
import type { Schema } from '../../model/schema/schema';
import type { Dialect } from '../contracts/dialect';
import type { SchemaReader } from './schema-reader';
import type { Session, StatementListener } from '../contracts/session';

/** Reports each statement that the application sends. */
export interface StatementSource {
  listen(listener: StatementListener): void;
}

// Statements that may change the schema. A false match only costs one cheap query at the next load.
const CHANGES =
  /(?:^|;|\*\/)[ \t]*(?:CREATE|ALTER|DROP|RENAME|TRUNCATE|IMPORT|GRANT|REVOKE|CALL|EXECUTE|USE|ATTACH|DETACH|RESET|DISCARD|BEGIN\s+NOT|DO(?!\s+(?:UPDATE|NOTHING))|SET\s+(?:LOCAL\s+|SESSION\s+)?(?:SCHEMA|ROLE|AUTHORIZATION|STATEMENT))\b|\b(?:search_path|setval|sqlite_sequence|set_config\s*\(\s*'role)\b/im;
const ENDS_TRANSACTION = /^\s*(?:COMMIT|END|ROLLBACK|ABORT)\b/i;

function mayChangeSchema(sql: string, parameters: unknown): boolean {
  if (CHANGES.test(sql)) return true;
  const namesSetting =
    Array.isArray(parameters) && parameters.some((each) => each === 'search_path' || each === 'role');
  return namesSetting && /\bset_config\b/i.test(sql);
}

/** Reads the database's schema, notices statements that may change it, and keeps the model's `actual` current. */
export class SchemaWatcher {
  /** The last reading, unless something may have changed it since. */
  known: Schema | undefined;
  /** How many times the schema may have changed. A caller compares two counts to tell whether it did in between. */
  doubts = 0;
  private described: Schema | undefined;
  /** Whether the end of the application's transaction may yet publish a change, or undo it. */
  private isUnsettled = false;
  private readonly reader: SchemaReader;

  constructor(
    private readonly model: Model,
    dialect: Dialect,
    private readonly statements: StatementSource,
  ) {
    this.reader = dialect.schemaReader(model.tables.map(({ path }) => path));
  }

  /** The schema as it is now. It is the same object for as long as nothing has changed. */
  async read(session: Session): Promise<Schema> {
    this.statements.listen(this.hear);
    const { doubts } = this;
    const schema = await this.reader(session);
    if (schema !== this.described) describe(this.model, (this.described = schema));
    this.known = doubts === this.doubts ? schema : undefined;
    return schema;
  }

  /** Notes that the schema may have changed, so that `known` is empty until the next reading. */
  doubt(): void {
    this.known = undefined;
    this.doubts++;
  }

  private readonly hear: StatementListener = (sent) => {
    const { sql, parameters, scope } = sent;
    const changes = mayChangeSchema(sql, parameters);
    if (!changes && !(this.isUnsettled && ENDS_TRANSACTION.test(sql))) return undefined;
    this.isUnsettled = changes || /\bTO\b/i.test(sql);
    const doubt = (): void => this.doubt();
    doubt();
    // The schema may be read before the statement has run, and changes back when its scope is rolled back.
    sent.onAnswer(doubt);
    scope?.onEnd(doubt);
    return undefined;
  };
}
