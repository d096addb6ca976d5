import type { StoredCode } from '../../dialect/contracts/scope-dialect';
import type { Outcome } from '../../dialect/contracts/session';
import { NO_SETTINGS, type SettingsInSql } from '../../dialect/contracts/settings-dialect';
import type { PinnedConnection } from './pinned-connection';
import type { Request } from './request';
import type { Changes, SessionState } from './session-state';
import { lifetimesIn, SharedSettings } from './shared-settings';
import type { StoredCodeCache } from './stored-code-cache';
import type { Transaction } from './transaction';

/** A statement as it is to be sent, now and whenever it has to be made again. */
export interface Staged {
  readonly sql: string;
  /** Gives the shared connection the settings that the statement had at first. */
  again(): Promise<unknown> | undefined;
  /** Notes what the statement has set. */
  finish(outcome: Outcome): Promise<void> | undefined;
}

const NOTHING_KNOWN: StoredCode = { hasDeferred: false, callingViews: new Set(), routines: [] };

/** Makes a scope's one connection pass for each of the application's own: in its settings, and in its clock. */
export class StandIn {
  readonly settings: SharedSettings | undefined;

  constructor(
    private readonly pinned: PinnedConnection,
    readonly cache: StoredCodeCache,
  ) {
    const { settings } = pinned.dialect;
    this.settings = settings && new SharedSettings(pinned, settings, cache.settingNames);
  }

  /** A run of DDL would otherwise read the code again after each statement. */
  codeFor({ effect }: Request): StoredCode | undefined {
    return this.cache.known ?? (effect === 'schema' ? NOTHING_KNOWN : undefined);
  }

  /** Gives the shared connection the settings of another, for a statement of ours that acts in its name. */
  resume(state: SessionState, changes: Changes): Promise<unknown> | undefined {
    return this.settings?.suits(state, changes) === false ? this.settings.apply(state, changes) : undefined;
  }

  /** Gives no promise for the usual statement, which needs nothing. */
  stage(transaction: Transaction, request: Request, code: StoredCode, depth: number): Staged | Promise<Staged> {
    const { settings, pinned } = this;
    const { parameters, effect, isOurs } = request;
    const sql = pinned.dialect.settings?.showMode?.(request.sql, transaction.mode) ?? request.sql;
    const { session: state } = transaction;
    const { changes } = state;
    const own =
      isOurs || effect === 'schema' ? NO_SETTINGS : (pinned.dialect.settings?.findIn(sql, parameters) ?? NO_SETTINGS);
    const runsCode = effect === 'write' || effect === 'call';
    const mayAssign =
      own.assignments.length > 0 || (runsCode && code.routines.some(({ assignments }) => assignments.length > 0));
    const clock = !isOurs && effect !== 'schema' && code.clock?.concerns(sql) ? code.clock : undefined;
    settings?.learn(own);
    if (mayAssign && !isOurs && isGivenName(sql, own, code))
      settings?.learn({ names: pinned.dialect.settings?.namesAmongValues?.(sql, parameters) ?? [] });

    const lastId = mayAssign ? state.lastInsertId : undefined;
    const again = (): Promise<unknown> | undefined =>
      mayAssign ? settings?.apply(state, changes, lastId).then(() => settings.doubt()) : this.resume(state, changes);
    const noteInsert = ({ insertId }: Outcome): undefined => {
      if (Number(insertId)) state.lastInsertId = String(insertId);
    };
    const needsSettings = settings && (mayAssign || !settings.suits(state, changes));
    if (!needsSettings && !clock) return { sql, again, finish: noteInsert };

    const prepare = async (): Promise<Staged> => {
      if (pinned.owesBegin) await pinned.begin();
      const before = needsSettings ? await settings.apply(state, changes, lastId) : undefined;
      // If the statement fails, nothing will tell what it has set.
      if (mayAssign) settings?.doubt();
      const timed = (await clock?.set(sql, transaction.startedAt, (each) => pinned.ask(each))) ?? sql;
      const capture = (): Promise<void> =>
        settings!.capture(state, before!, lifetimesIn(sql, own, code, !transaction.isOneStatement), depth);
      return {
        sql: timed,
        again,
        finish: (outcome) => (noteInsert(outcome), mayAssign && before ? capture() : undefined),
      };
    };
    return prepare();
  }
}

/** Whether the statement, or a function that it names, works out which setting to change only as it runs. */
function isGivenName(sql: string, own: SettingsInSql, { routines }: StoredCode): boolean {
  const hasUnnamed = ({ assignments }: SettingsInSql): boolean => assignments.some(({ name }) => name === undefined);
  return (
    hasUnnamed(own) || routines.some((each) => each.name && hasUnnamed(each) && sql.toLowerCase().includes(each.name))
  );
}

/** A SELECT writes if it reads a view that calls a function. */
export function effectOf({ sql, effect, isOurs }: Request, { callingViews }: StoredCode): Request['effect'] {
  if (isOurs || callingViews.size === 0 || (effect !== 'read' && effect !== 'lock')) return effect;
  const text = sql.toLowerCase();
  const isNamed = (view: string): boolean => (/\W/.test(view) ? text.includes(view) : words.has(view));
  const words = new Set(text.split(/\W+/));
  return [...callingViews].some(isNamed) ? 'call' : effect;
}
