import type { StoredCode } from '../../dialect/contracts/scope-dialect';
import type { Assignment, Settings, SettingsDialect, SettingsInSql } from '../../dialect/contracts/settings-dialect';
import { otherAccount } from '../scope-errors';
import type { PinnedConnection } from './pinned-connection';
import { type Changes, type SessionState, UNCHANGED } from './session-state';

/** What the shared connection was last given. `values` is missing if it may have changed since. */
interface Applied {
  readonly on: SessionState;
  readonly rewinds: number;
  readonly values: Settings | undefined;
  readonly login: string | undefined;
}

/**
 * Gives the shared connection the settings of whichever connection's turn it is. As long as nobody changes a setting
 * and only the shared connection's own user sends, it sends nothing.
 */
export class SharedSettings {
  private applied: Applied | undefined;
  /** What to put back when the scope at that depth ends. */
  private undos: { readonly depth: number; readonly state: SessionState; readonly session: Settings }[] = [];

  constructor(
    private readonly pinned: PinnedConnection,
    private readonly dialect: SettingsDialect,
    /** Every setting that has been met so far. */
    private readonly names: Set<string>,
  ) {}

  learn({ names }: Pick<SettingsInSql, 'names'>): void {
    for (const name of names) this.names.add(name);
  }

  /** Whether the shared connection is known to be as this one would be. */
  suits(state: SessionState, changes: Changes): boolean {
    const isUntouched = this.applied?.on !== this.pinned.state;
    return isUntouched && changes === UNCHANGED && (state === this.pinned.state || !state.direct);
  }

  /** Gives the values that the shared connection then has. `lastId` is for a statement that may ask for its last insert. */
  async apply(state: SessionState, changes: Changes, lastId?: string): Promise<Settings> {
    const { pinned, dialect } = this;
    const own = pinned.state;
    const source = state.direct ? state : own;
    // Reading one connection may bring up names that the other has yet to be asked for.
    for (const each of [own, source, own]) await this.readBaseline(each);
    const values = new Map([...source.baseline!, ...changes.session, ...changes.local]);
    const idName = dialect.lastInsertId ?? '';
    const movesId = lastId !== undefined && this.names.has(idName);
    if (movesId) values.set(idName, lastId);
    else values.delete(idName);
    const login = source.login === own.login ? undefined : source.login;

    const present = this.present();
    const isThere =
      !movesId &&
      present &&
      this.applied?.login === login &&
      [...values].every(([name, value]) => (present.has(name) ? present : own.baseline!).get(name) === value);
    if (isThere) return values;
    this.doubt();
    if (!(await dialect.write(pinned.raw, values, login))) throw otherAccount(login!, own.login);
    this.applied = { on: own, rewinds: pinned.rewinds, values, login };
    return values;
  }

  /** Notes what a statement has changed. `before` is what `apply` gave. */
  async capture(
    state: SessionState,
    before: Settings,
    isLocal: (name: string, hasChanged: boolean) => boolean | undefined,
    depth: number,
  ): Promise<void> {
    this.doubt();
    const values = await this.dialect.read(this.pinned.raw, [...this.names], false);
    this.applied = { ...this.applied!, values };
    for (const [name, value] of values) {
      if (name === this.dialect.lastInsertId) continue;
      const local = isLocal(name, value !== before.get(name));
      if (local !== undefined) this.change(state, name, value, local, depth);
    }
  }

  /** For a statement that may have changed a setting. */
  doubt(): void {
    const { state: on, rewinds } = this.pinned;
    this.applied = { on, rewinds, values: undefined, login: this.applied?.on === on ? this.applied.login : undefined };
  }

  /** Takes back what the connections have set in the scope at this depth. */
  endScope(depth: number): void {
    while ((this.undos.at(-1)?.depth ?? -1) >= depth) {
      const { state, session } = this.undos.pop()!;
      state.changes = session.size > 0 ? { session, local: UNCHANGED.local } : UNCHANGED;
    }
  }

  /** Before the real connection goes back to real work, if a rollback does not do this. */
  async restore(): Promise<void> {
    const { pinned } = this;
    if (!this.dialect.rollBack && this.applied?.on === pinned.state && pinned.isHeld)
      await this.apply(pinned.state, UNCHANGED);
    this.applied = undefined;
  }

  private change(state: SessionState, name: string, value: string | null, isLocal: boolean, depth: number): void {
    const { session, local } = state.changes;
    if (!this.undos.some((each) => each.state === state && each.depth === depth))
      this.undos.push({ depth, state, session });
    const others = new Map([...local].filter(([each]) => each !== name));
    state.changes = isLocal
      ? { session, local: others.set(name, value) }
      : { session: new Map(session).set(name, value), local: others };
  }

  private present(): Settings | undefined {
    const { applied, pinned } = this;
    if (applied?.on !== pinned.state) return pinned.state.baseline;
    return this.dialect.rollBack && applied.rewinds !== pinned.rewinds ? undefined : applied.values;
  }

  /** A name is read before any statement has set it, so the shared connection still has its own value then. */
  private async readBaseline(state: SessionState): Promise<void> {
    const { baseline } = state;
    if (baseline && baseline.size >= this.names.size) return;
    const missing = [...this.names].filter((name) => !baseline?.has(name));
    const { pinned, dialect } = this;
    // A connection that has died was most likely set up like the shared one.
    const values = await (state === pinned.state
      ? dialect.read(pinned.raw, missing, !baseline)
      : dialect.read(state.direct!, missing, !baseline).catch(() => pinned.state.baseline!));
    state.baseline = new Map([...values, ...(baseline ?? [])]);
    this.learn({ names: [...values.keys()] });
  }
}

/**
 * Tells for each setting whether a statement has changed it for its transaction, for its session, or not at all. The
 * server shows only the new value, so the SQL that may have set it is asked: the statement first, then the functions
 * that it names, and then any other.
 */
export function lifetimesIn(
  sql: string,
  own: SettingsInSql,
  { routines }: StoredCode,
  isInTransaction: boolean,
): (name: string, hasChanged: boolean) => boolean | undefined {
  return (name, hasChanged) => {
    const stated = own.assignments.findLast((each) => each.name === name);
    if (stated?.isLocal !== undefined) return stated.isLocal;
    if (!hasChanged) return undefined;
    const named = routines.filter((routine) => routine.name && sql.toLowerCase().includes(routine.name));
    const sources: readonly Assignment[][] = [[own], named, routines].map((some) =>
      some.flatMap(({ assignments }) => assignments),
    );
    for (const assignments of sources) {
      const exact = assignments.filter((each) => each.name === name);
      const fitting = exact.length > 0 ? exact : assignments.filter((each) => each.name === undefined);
      const answers = new Set(fitting.map(({ isLocal }) => isLocal));
      if (answers.size > 0) return (answers.size === 1 ? fitting[0]!.isLocal : undefined) ?? isInTransaction;
    }
    return isInTransaction;
  };
}
