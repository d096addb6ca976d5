import type { QueryResult, QueryRunner } from 'typeorm';
import type { Command, Effect, TransactionMode } from '../../dialect/statements/command';
import type { Outcome } from '../../dialect/contracts/scope-dialect';
import type { OpenScope } from '../open-scope';
import { Queue } from '../../support/queue';
import { refusedStatement, scopeEnded } from '../scope-errors';
import type { SharedConnection } from './shared-connection';
import type { Transaction } from './transaction';

const NOTHING: Outcome = { rows: [], raw: [] };
const STRENGTH: Effect[] = ['read', 'lock', 'write', 'call', 'schema'];

/** One of the application's query runners, with the state that a connection of its own would keep for it. */
export class Client {
  current: { readonly connection: SharedConnection; readonly transaction: Transaction } | undefined;
  /** Answers the COMMIT and ROLLBACK of a runner that was lent to a load's hooks. */
  lender: ((kind: 'commit' | 'rollback') => Promise<void>) | undefined;
  private nextMode: TransactionMode = {};
  private begunBySavepoint = false;
  private readonly queue = new Queue();

  constructor(private readonly runner: QueryRunner) {}

  query(
    connection: SharedConnection,
    parent: Transaction | undefined,
    text: { sql: string; parameters: unknown; commands: Command[]; scope: OpenScope | undefined },
  ): Promise<Outcome> {
    return this.queue.run(async () => {
      if (parent?.beforeQuery) await parent.beforeQuery();
      let outcome = NOTHING;
      for (const command of stepsOf(text.sql, text.commands, text.parameters)) {
        // It waited behind another statement of this runner, and would now land in the scope outside.
        if (text.scope?.hasEnded && command.kind !== 'rollback') throw scopeEnded(command.sql);
        outcome = await this.obey(connection, parent, command, text.parameters);
      }
      return outcome;
    });
  }

  private async obey(
    connection: SharedConnection,
    parent: Transaction | undefined,
    command: Command,
    parameters: unknown,
  ): Promise<Outcome> {
    const transaction = this.current?.transaction;
    const begin = (mode: TransactionMode): Transaction => {
      this.current = { connection, transaction: connection.begin(parent) };
      this.current.transaction.mode = { ...this.nextMode, ...mode };
      this.nextMode = {};
      this.begunBySavepoint = command.kind === 'savepoint';
      return this.current.transaction;
    };
    switch (command.kind) {
      case 'refused':
        throw refusedStatement(command.sql, command.reason);
      case 'run':
        if (command.cleanUp) connection.cleanUps.push({ depth: connection.depth, sql: command.cleanUp });
        return this.run(connection, parent, command.sql, command.effect, parameters);
      case 'begin':
        if (this.lender) break;
        if (transaction && connection.dialect.beginCommits) await this.finish('commit');
        if (!this.current) begin(command.mode);
        break;
      case 'set-mode':
        if (transaction) transaction.mode = { ...transaction.mode, ...command.mode };
        else if (connection.dialect.beginCommits) this.nextMode = command.mode;
        break;
      case 'commit':
      case 'rollback':
        await this.finish(command.kind);
        if (command.chain && transaction) begin(transaction.mode);
        break;
      case 'savepoint': {
        const owner = transaction ?? (connection.dialect.savepointBegins ? begin({}) : undefined);
        const refusal = owner ? undefined : connection.driverError('noTransaction', command.sql);
        if (refusal) throw refusal;
        if (owner) await connection.savepoint(owner, command.name);
        break;
      }
      default: {
        const index = transaction?.savepoints.findLastIndex(({ name }) => name === command.name) ?? -1;
        const refusal = transaction ? undefined : connection.driverError('noTransaction', command.sql);
        if (refusal) throw refusal;
        // The server has no such savepoint either, and says so in its own words.
        if (!transaction || index < 0) return this.run(connection, parent, command.sql, 'read', parameters);
        if (command.kind === 'release' && index === 0 && this.begunBySavepoint) await this.finish('commit');
        else await connection.leaveSavepoint(transaction, index, command.kind);
      }
    }
    return NOTHING;
  }

  private async finish(kind: 'commit' | 'rollback'): Promise<void> {
    const { current, lender } = this;
    this.current = this.lender = undefined;
    await (lender ? lender(kind) : current?.connection[kind](current.transaction));
  }

  private run(
    connection: SharedConnection,
    parent: Transaction | undefined,
    sql: string,
    effect: Effect,
    parameters: unknown,
  ): Promise<Outcome> {
    const send = async (direct: QueryRunner): Promise<Outcome> => {
      // Loggers read the request that a query belongs to from here.
      direct.data = this.runner.data;
      const result: QueryResult = await direct.query(sql, parameters as unknown[], true);
      const raw: unknown = result.raw;
      const { insertId } = Object(raw) as { insertId?: number };
      return { rows: result.records ?? [], affected: result.affected, insertId, raw };
    };
    const request = { sql, parameters, effect, send };
    return this.current ? connection.run(this.current.transaction, request) : connection.runAlone(parent, request);
  }
}

/** A text of several statements goes to the server whole, unless we have to answer or change one of them. */
function stepsOf(sql: string, commands: Command[], parameters: unknown): Command[] {
  if (commands.length === 1) return commands;
  const refused = commands.find(({ kind }) => kind === 'refused');
  if (refused) return [refused];
  const effects = commands.flatMap((step) =>
    step.kind === 'run' && !step.cleanUp && sql.includes(step.sql) ? [step.effect] : [],
  );
  if (effects.length === commands.length) {
    return [{ kind: 'run', sql, effect: STRENGTH.findLast((effect) => effects.includes(effect)) ?? 'read' }];
  }
  if (Object.keys(Object(parameters) as object).length === 0) return commands;
  return [{ kind: 'refused', sql, reason: 'With parameters, send each BEGIN, COMMIT or TRUNCATE by itself.' }];
}
