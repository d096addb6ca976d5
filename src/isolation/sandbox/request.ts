import type { QueryRunner } from 'typeorm';
import type { Execute, Outcome, Statement } from '../../dialect/contracts/session';
import { type Effect, insertedTable } from '../../dialect/statements/command';

/** A statement for the shared connection. */
export interface Request {
  readonly sql: string;
  readonly parameters?: unknown;
  readonly effect: Effect;
  /** Set on our own statements, which look after their settings and constraints themselves. */
  readonly isOurs?: boolean;
  /** Whether `send` takes the statements that begin the real transaction. */
  readonly canOpen?: boolean | undefined;
  /** `sql` is the text as it is to be sent, which may have the clock written into it. */
  send(runner: QueryRunner, sql: string, opening?: readonly string[]): Promise<Outcome>;
}

export function ownRequest(statement: Statement, execute: Execute): Request {
  let isDue = !statement.isForReplay;
  return {
    sql: statement.sql,
    effect: statement.readOnly ? 'read' : 'write',
    isOurs: true,
    canOpen: statement.recurs,
    send(runner, _sql, opening) {
      if (isDue) return execute(runner, statement, opening);
      isDue = true;
      return Promise.resolve({ rows: [] });
    },
  };
}

const CHANGES_NO_ROW = /^\s*(SELECT|ALTER\s+SEQUENCE|CREATE\s+EXTENSION\s+IF\s+NOT\s+EXISTS)\b/i;

/** A load's own updates complete the rows that it has just added. A SELECT that calls a function is taken on trust. */
export function onlyAdds({ sql, isOurs }: Request): boolean {
  if (isOurs) return !/^\s*(WITH\s+\S+\s+AS\s*\(\s*)?(DELETE|TRUNCATE)\b/i.test(sql);
  if (/^\s*ALTER\s+TABLE\b[^;]*\bALTER\s+(COLUMN\s+)?\S+\s+RESTART\b[^;,]*;?\s*$/i.test(sql)) return true;
  if (/;\s*\S/.test(sql) && /;\s*(UPDATE|DELETE|TRUNCATE|DROP)\b/i.test(sql)) return false;
  return CHANGES_NO_ROW.test(sql) || (insertedTable(sql) !== undefined && !/\b(UPDATE|REPLACE|DELETE)\b/i.test(sql));
}
