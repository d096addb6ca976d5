import type { Piece } from './split-sql';

export interface TransactionMode {
  /** The isolation level in lower case, if one was asked for. */
  readonly level?: string;
  readonly readOnly?: boolean;
}

/** `lock` reads and locks rows, `call` may have any effect, and `schema` is DDL. */
export type Effect = 'read' | 'lock' | 'call' | 'write' | 'schema';

/** What a statement of the application means for the transaction that it shares with the test. */
export type Command = { readonly sql: string } &
  // `cleanUp` takes back what a rollback does not.
  (
    | { readonly kind: 'run'; readonly effect: Effect; readonly cleanUp?: string }
    | { readonly kind: 'begin' | 'set-mode'; readonly mode: TransactionMode }
    | { readonly kind: 'commit' | 'rollback'; readonly chain: boolean }
    | { readonly kind: 'savepoint' | 'release' | 'rollback-to'; readonly name: string }
    | { readonly kind: 'refused'; readonly reason: string }
  );

const NAME = String.raw`("(?:[^"]|"")+"|\`[^\`]+\`|[^\s"\`]+)$`;
const SAVEPOINT_COMMANDS = [
  ['savepoint', new RegExp(String.raw`^SAVEPOINT\s*${NAME}`, 'i')],
  ['release', new RegExp(String.raw`^RELEASE\s*(?:SAVEPOINT\b\s*)?${NAME}`, 'i')],
  ['rollback-to', new RegExp(String.raw`^ROLLBACK\s+(?:\w+\s+)?TO\s*(?:SAVEPOINT\b\s*)?${NAME}`, 'i')],
] as const;

/** Reads the statements that all engines share. */
export function commandOf({ sql, code }: Piece): Command {
  if (/^(BEGIN|START\s+TRANSACTION)\b/i.test(code)) return { kind: 'begin', sql, mode: modeOf(code) };
  if (/^SET\s+(LOCAL\s+)?TRANSACTION\b/i.test(code)) return { kind: 'set-mode', sql, mode: modeOf(code) };
  for (const [kind, pattern] of SAVEPOINT_COMMANDS) {
    const name = pattern.exec(code)?.[1];
    if (name) return { kind, sql, name: name.replace(/^["`]|["`]$/g, '').toLowerCase() };
  }
  const ending = /^(?:(COMMIT|END)|ROLLBACK|ABORT)\b/i.exec(code);
  if (ending) return { kind: ending[1] ? 'commit' : 'rollback', sql, chain: /\bAND\s+CHAIN\b/i.test(code) };
  return { kind: 'run', sql, effect: effectOf(code) };
}

function modeOf(code: string): TransactionMode {
  const level = /\b(SERIALIZABLE|REPEATABLE\s+READ|READ\s+(UN)?COMMITTED)\b/i.exec(code)?.[0];
  return {
    ...(level && { level: level.toLowerCase().replace(/\s+/, ' ') }),
    ...(/\bREAD\s+(ONLY|WRITE)\b/i.test(code) && { readOnly: /\bONLY\b/i.test(code) }),
  };
}

const ROW_LOCK = /\bFOR\s+(NO\s+KEY\s+|KEY\s+)?(UPDATE|SHARE)\b|\bLOCK\s+IN\s+SHARE\s+MODE\b/gi;
// Keywords and built-in functions that may stand before a bracket. Any other function might write.
const HARMLESS = new Set(
  `select from join on where and or not in as by any all exists distinct over filter using values union when then else
   having between like count sum min max avg coalesce nullif cast lower upper concat length now
  set_config current_setting nextval`.split(/\s+/),
);

function effectOf(code: string): Effect {
  if (/^(INSERT|UPDATE|DELETE|REPLACE|MERGE|TRUNCATE)\b/i.test(code)) return 'write';
  if (/^(CREATE|ALTER|DROP)\b/i.test(code)) return 'schema';
  if (/^(SHOW|DESCRIBE|RESET|USE)\b/i.test(code)) return 'read';
  // A setting is kept with its connection, so the statement that made it is never needed again.
  if (!/^[(\s]*(SELECT|WITH|SET(?!\s+CONSTRAINTS))\b/i.test(code)) return 'call';
  const bare = code.replace(/"[^"]*"|`[^`]*`/g, '_');
  const unlocked = bare.replace(ROW_LOCK, '');
  if (/\b(INSERT\s+INTO|UPDATE|DELETE)\b/i.test(unlocked)) return 'write';
  if (/\bINTO\b/i.test(unlocked)) return 'call';
  for (const [, name] of unlocked.matchAll(/\b(\w+)\s*\(/g)) if (!HARMLESS.has(name!.toLowerCase())) return 'call';
  return unlocked.length === bare.length ? 'read' : 'lock';
}

const TABLE = String.raw`(?:(?:"[^"]+"|\`[^\`]+\`|[\w$]+)\.)*(?:"[^"]+"|\`[^\`]+\`|[\w$]+)`;
const INSERT = new RegExp(String.raw`^\s*INSERT\s+(?:OR\s+\w+\s+|IGNORE\s+)?INTO\s+(${TABLE})`, 'i');
const MENTION = new RegExp(String.raw`\b(?:INTO|UPDATE|FROM|JOIN|TABLE|TRUNCATE(?!\s+TABLE))\s+(${TABLE})`, 'gi');

/** The table of a plain INSERT, as the statement writes it. */
export function insertedTable(sql: string): string | undefined {
  return INSERT.exec(sql)?.[1];
}

/** A good guess at the tables that a statement touches, without their schemas or quotes. */
export function mentionedTables(sql: string): string[] {
  return Array.from(sql.matchAll(MENTION), ([, table]) => table!.replace(/^.*\.|["`]/g, '').toLowerCase());
}

/** Whether a statement takes a lock on purpose, which others must then wait for. */
export function takesLock(sql: string): boolean {
  return sql.search(ROW_LOCK) >= 0 || /^\s*LOCK\b|\bpg_advisory_\w*lock|\bGET_LOCK\b/i.test(sql);
}

const STRENGTH: Effect[] = ['read', 'lock', 'write', 'call', 'schema'];

/** A text of several statements goes to the server whole, unless we have to answer or change one of them. */
export function stepsOf(sql: string, commands: readonly Command[], parameters: unknown): readonly Command[] {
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
