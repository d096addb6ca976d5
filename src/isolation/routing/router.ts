import type { Query } from '../../dialect/contracts/pool-dialect';
import type { ScopeDialect } from '../../dialect/contracts/scope-dialect';
import type { Execute, Outcome, Session, StatementListener } from '../../dialect/contracts/session';
import type { Command } from '../../dialect/statements/command';
import { warn } from '../../support/errors';
import type { OpenScope } from '../open-scope';
import { answered, type Client } from '../sandbox/client';
import type { OwnWork } from '../sandbox/own-work';
import { isOwnCheckout } from '../sandbox/pinned-connection';
import { ownRequest } from '../sandbox/request';
import { olderTransaction, scopeEnded } from '../scope-errors';
import type { ScopeStack } from '../scope-stack';
import { testScopes } from '../test-context';

type Routed = Promise<readonly Outcome[]>;

/** A query that a runner has sent, where there is no pool to tap. */
export interface RunnerQuery extends Query {
  /** Lets the runner send it. */
  passOn?(): Promise<Outcome>;
  /** Does what the runner would do around a statement that it sent itself. */
  around?(send: () => Routed, commands: readonly Command[]): Routed;
}

/** An application repeats few texts, but one that writes its values into them has no end of those. */
const MOST_KNOWN = 1000;
const LONGEST_KNOWN = 20_000;

/** Decides where each statement of the application goes: into the open scope, to its own connection, or nowhere. */
export class Router {
  /** Above zero while a test has asked for real commits. */
  committing = 0;
  /** The calls of `begin()` that are under way. A write waits for them, since its test may not have. */
  readonly openings = new Set<Promise<unknown>>();
  /** Each with the way that its own statements go. */
  readonly listeners = new Map<StatementListener, Execute>();
  private readonly known = new Map<string, readonly Command[]>();

  constructor(
    private readonly dialect: ScopeDialect,
    private readonly stack: ScopeStack,
    private readonly ownWork: OwnWork,
  ) {}

  /** The scope, or the load that commits, which takes the caller's queries. */
  get scope(): OpenScope | undefined {
    return this.stack.top ?? this.ownWork.parent?.scope;
  }

  get isInScope(): boolean {
    return this.stack.top !== undefined;
  }

  /** Whether the caller is a test that has ended, and whose writes would commit or spoil a later test. */
  isLeftOverTest(): boolean {
    const wouldCommit = !this.stack.top && this.committing === 0;
    return testScopes().some(
      (scope) => scope.hasEnded && (scope.isTestRunning || wouldCommit) && this.stack.hasOpened(scope),
    );
  }

  commandsOf(sql: string): readonly Command[] {
    let commands = this.known.get(sql);
    if (commands) return commands;
    commands = this.dialect.commands(sql);
    if (this.known.size === MOST_KNOWN) this.known.clear();
    if (sql.length <= LONGEST_KNOWN) this.known.set(sql, commands);
    return commands;
  }

  /** What the caller must wait for before it writes, if anything. A load's own hooks would wait for ever. */
  get opened(): Promise<unknown> | undefined {
    return this.openings.size > 0 && !this.ownWork.parent ? Promise.allSettled(this.openings) : undefined;
  }

  /** Gives nothing if the connection is to send the query itself, at once. */
  route(client: Client, query: RunnerQuery): Routed | undefined {
    if (isOwnCheckout()) return undefined;
    const { scope } = this;
    const commands = this.commandsOf(query.sql);
    const passOn = async (): Routed => [await (query.passOn?.() ?? query.send(client.directRunner, query.sql))];

    // A checkout hook may call a function, and a scope that is opening checks a connection out.
    const mayWait =
      !client.isInRealTransaction && commands.some((each) => each.kind !== 'run' || /write|schema/.test(each.effect));
    const blocker = (mayWait && this.opened) || (!scope && this.ownWork.exclusive);
    if (blocker) return client.after(blocker, () => this.routeNow(client, query, commands, passOn) ?? passOn());
    if (client.isWaiting)
      return client.after(undefined, () => this.routeNow(client, query, commands, passOn) ?? passOn());
    return this.routeNow(client, query, commands, passOn);
  }

  /** Tells the listeners first, and waits for what they want done. */
  private routeNow(
    client: Client,
    query: RunnerQuery,
    commands: readonly Command[],
    passOn: () => Routed,
  ): Routed | undefined {
    const { sql, parameters } = query;
    const scope = this.stack.top;
    const onAnswer: (() => void)[] = [];
    let ready: Promise<unknown> | undefined;
    for (const [hear, execute] of this.listeners) {
      const [isCommitting, isInTransaction] = [this.committing > 0, client.isInRealTransaction];
      const first = hear({
        sql,
        parameters,
        scope,
        isCommitting,
        isInTransaction,
        onAnswer: (then) => void onAnswer.push(then),
      });
      // The application's statement goes ahead whatever happens, and gets its own answer.
      if (first)
        ready = Promise.resolve(ready).then(() => first(this.sessionOn(client, scope, execute)).catch(() => undefined));
    }
    // A statement that has waited must not outlive its scope.
    const later = (): Routed =>
      scope?.hasEnded ? Promise.reject(scopeEnded(sql)) : (this.send(client, query, commands) ?? passOn());
    const routed = ready ? client.hold(ready.then(() => ({ routed: later() }))) : this.send(client, query, commands);
    if (onAnswer.length === 0) return routed;
    return (routed ?? passOn()).finally(() => onAnswer.forEach((then) => then()));
  }

  private send(client: Client, query: RunnerQuery, commands: readonly Command[]): Routed | undefined {
    const { scope, stack } = this;
    const { sql } = query;
    if (commands.some(changesData) && this.isLeftOverTest()) return Promise.reject(scopeEnded(sql));
    if (client.current?.transaction.state === 'cut') {
      const refusal = afterCut(client, commands, sql, scope);
      if (refusal) return refusal;
    }
    if (
      commands.some((each) => each.kind === 'run' && /schema|call/.test(each.effect)) &&
      /\b(CREATE|ALTER|DROP)\b/i.test(sql)
    )
      stack.doubtCode();

    const connection = client.current?.connection ?? scope?.connection;
    if (!connection || client.isInRealTransaction || client.endsOlderTransaction(commands)) {
      if (stack.top && commands.some(changesData)) warn(olderTransaction());
      if (!stack.top) stack.lockWaits.restore();
      client.noteOutside(commands);
      return undefined;
    }
    const send = (): Routed => client.query(connection, this.ownWork.parent?.transaction, query, commands, scope);
    const whole = query.around ? (): Routed => query.around!(send, commands) : send;
    return scope ? scope.track(whole) : whole();
  }

  /** On the application's own connection, our statements see what its transaction has done and wait for none of its locks. */
  private sessionOn(client: Client, scope: OpenScope | undefined, execute: Execute): Session {
    const runner = (): Promise<Client['directRunner']> => Promise.resolve(client.directRunner);
    if (!scope) return { runner, run: (statement) => execute(client.directRunner, statement) };
    const parent = this.ownWork.parent?.transaction;
    return {
      runner,
      run: (statement) => scope.track(() => client.run(scope.connection, parent, ownRequest(statement, execute))),
    };
  }
}

export function changesData(command: Command): boolean {
  return command.kind === 'refused' || (command.kind === 'run' && command.effect !== 'read');
}

/** The rest of a transaction that its scope cut short is refused, until the connection starts afresh. */
function afterCut(
  client: Client,
  commands: readonly Command[],
  sql: string,
  scope: OpenScope | undefined,
): Routed | undefined {
  const kind = commands[0]?.kind;
  if (kind === 'rollback-to') return Promise.resolve([answered(kind)]);
  const isReused = kind === 'begin' || (scope !== undefined && client.outlivesTests);
  if (kind !== 'rollback' && !isReused) return Promise.reject(scopeEnded(sql));
  client.current = client.lender = undefined;
  return kind === 'rollback' ? Promise.resolve([answered(kind)]) : undefined;
}
