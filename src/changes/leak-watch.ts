import os from 'node:os';
import type { DataSource } from 'typeorm';
import type { CommitReader } from '../dialect/contracts/commit-reader';
import type { SentStatement, Session } from '../dialect/contracts/session';
import { FixtureError, warn } from '../support/errors';
import { nextTurn } from '../support/real-timers';

const OURS = /(^|\.)fixture_graph[_.]/;

const OPENS = /^\s*(?:BEGIN|START|SET\s+TRANSACTION)\b/i;
const WRITES = /(?:^|[;()]|\*\/)\s*(?:INSERT|UPDATE|REPLACE(?!\s*\()|MERGE|COPY|LOAD|CALL|DO)\b/im;
const DELETES_SOME = /\bDELETE\b[^;]*\bWHERE\b/i;
const WIPES = /(?:^|[;()]|\*\/)\s*(?:DELETE|TRUNCATE|DROP|CREATE|ALTER)\b/im;

type Effect = 'writes' | 'deletes' | 'wipes';

/** Only sorts set-up from clean-up. A write that it does not recognise is reported like any other commit. */
function effectOf(sql: string): Effect | undefined {
  if (/^\s*(?:CREATE|ALTER|DROP)\b/i.test(sql)) return 'wipes';
  if (WRITES.test(sql)) return 'writes';
  if (DELETES_SOME.test(sql)) return 'deletes';
  return WIPES.test(sql) ? 'wipes' : undefined;
}

// Jest gives each test file new globals, but the same built-in modules. With the reading of the file before, a file
// reads no table unless something was committed since. It is kept as text, so that it holds on to no file's objects.
const LAST_READING = Symbol.for('typeorm-fixture-graph.last-reading.1');
const shared = os as { [LAST_READING]?: string };

/** Keeps a reading of the committed state, and decides which of the later commits are leaks. */
export class LeakWatch {
  private reading: unknown;
  /** Whether something was committed on purpose since the reading. */
  private isExcused = false;
  /** The look that was taken before the application's first write since the last scope. */
  private settling: Promise<void> | undefined;
  /** What the application has sent since the last scope. It is set-up if another scope follows. */
  private readonly effects = new Set<Effect>();
  /** The tables that were seeded between scopes, whose rows the application may delete at the end. */
  private readonly seeded = new Set<string>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly reader: CommitReader,
  ) {}

  get isWatching(): boolean {
    return this.reading !== undefined;
  }

  /** Whether every commit since the reading would be a leak. */
  get isStrict(): boolean {
    return this.isWatching && !this.isExcused && this.effects.size === 0;
  }

  /** Accepts the database as it is now. */
  async mark(session: Session): Promise<void> {
    const { isWatching } = this;
    const changed = await this.look(session);
    if (isWatching) for (const name of changed) this.seeded.add(name);
    this.effects.clear();
  }

  /** Reports the leaks so far, before something is committed on purpose. */
  async settle(session: Session): Promise<void> {
    await (this.isExcused ? this.mark(session) : tell(await this.look(session), false));
  }

  excuse(): void {
    this.isExcused = true;
    this.settling = undefined;
    this.effects.clear();
  }

  noteScope(): void {
    this.settling = undefined;
    // The mark has failed, so the next look cannot tell set-up from a leak.
    if (this.effects.size > 0) this.excuse();
  }

  /** Takes a statement that the application sends while no scope is open. Gives what must run before it. */
  hear({ sql, isInTransaction }: SentStatement): ((session: Session) => Promise<void>) | undefined {
    const effect = effectOf(sql);
    if (!this.isWatching || (!effect && !OPENS.test(sql))) return undefined;
    const note = (): void => void (effect && this.effects.add(effect));
    // A failed look would spoil the application's transaction.
    if (isInTransaction) return void (this.settling && note());
    return (session) => (this.settling ??= this.settle(session)).finally(note);
  }

  /** Reports the leaks so far, at what may be the end of the run. */
  async report(session: Session): Promise<void> {
    if (this.isExcused) return;
    const effects = new Set(this.effects);
    const changed = await this.look(session);
    this.effects.clear();
    this.settling = undefined;
    if (effects.size === 0 || effects.has('writes')) return tell(changed, effects.size > 0);
    // Emptying or dropping whole tables is clean-up, and so is deleting from those that were seeded.
    return tell(effects.has('deletes') ? changed.filter((name) => !this.seeded.has(name)) : [], true);
  }

  private async look(session: Session): Promise<string[]> {
    const { driver, options, queryResultCache } = this.dataSource;
    const key = `${options.type} ${driver.database}\n`;
    const last = shared[LAST_READING];
    const inherited = (): unknown => (last?.startsWith(key) ? JSON.parse(last.slice(key.length)) : undefined);
    const { reading, changed } = await this.reader.look(session, this.reading ?? inherited());
    this.reading = reading;
    this.isExcused = false;
    shared[LAST_READING] = key + JSON.stringify(reading);
    const cache = (queryResultCache as { queryResultCacheTable?: string } | undefined)?.queryResultCacheTable;
    return changed.filter((name) => !OURS.test(name) && name.split('.').at(-1) !== cache?.split('.').at(-1));
  }
}

async function tell(tables: readonly string[], isAfterScopes: boolean): Promise<void> {
  if (tables.length === 0) return;
  const names = tables.toSorted().join(', ');
  const when = isAfterScopes ? 'after the last scope had ended' : 'while scopes were in use';
  const cause = isAfterScopes
    ? 'The DataSource wrote with no scope open. Await the timers and jobs of a test before it ends.'
    : 'Another connection or process wrote them. For a DataSource of this process, pass joinDataSources: true.';
  const hints = [
    cause,
    'Run code that must commit in fixtures.committed(), and seed before the first scope or with fixtures.load().',
    'Later tests see these changes. Undo them, with fixtures.clear() or by making the database again.',
  ];
  warn(new FixtureError('SCOPE_ESCAPED', `Changes to ${names} were committed ${when}.`, { hints }));
  // Node delivers a warning on the next tick, and the process may exit as soon as we return.
  await nextTurn();
}
