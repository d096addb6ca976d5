const NAME = '(?:`(?:[^`]|``)+`|"(?:[^"]|"")+"|[\\w$\\u0080-\\uffff]+)';
const COMMENT = String.raw`(?:--\s|#)[^\n]*|/\*(?!M?!)[^]*?\*/`;
const DOT = String.raw`\s*\.\s*`;

const bare = (name: string): string =>
  /^[`"]/.test(name) ? name.slice(1, -1).replaceAll(name[0]! + name[0]!, name[0]!) : name;

export interface Move {
  readonly source: string;
  /** Quoted. */
  readonly target: string;
  /** Whether the server takes a database's name in any case. */
  readonly ignoresCase: boolean;
  /** The tables, views, routines and triggers of the source, in lower case. */
  readonly objects: ReadonlySet<string>;
}

/**
 * Points the names in a definition that say `source.` at the target. `mode` is the SQL mode that it was written in.
 * Strings are the user's text and stay as they are, unless the definition runs SQL that it builds.
 */
export function requalify(sql: string, mode: string, move: Move): string {
  const { source, target, ignoresCase, objects } = move;
  const escape = mode.includes('NO_BACKSLASH_ESCAPES') ? '' : String.raw`\\[^]|`;
  const quotes = mode.includes('ANSI_QUOTES') ? ["'"] : ["'", '"'];
  const strings = quotes.map((quote) => `${quote}(?:${escape}[^${quote}])*${quote}`).join('|');
  const skipped = new RegExp(`${COMMENT}|\`[^\`]*\`|${strings}`, 'g');
  const buildsSql = /\b(PREPARE|EXECUTE)\b/i.test(sql.replace(skipped, ' '));

  const isSource = (name: string): boolean =>
    ignoresCase ? name.toLowerCase() === source.toLowerCase() : name === source;
  const names = new RegExp(`${COMMENT}|(${strings})|@*(${NAME})(?:${DOT}(${NAME})(${DOT}(?:${NAME}|\\*))?)?`, 'g');
  const rewrite = (text: string): string =>
    text.replace(names, (whole: string, string?: string, first?: string, second?: string, third?: string) => {
      if (string && buildsSql) {
        // The rest of the name may be joined on later.
        const inner = rewrite(string.slice(1, -1)).replace(
          new RegExp(`(?<![\\w$.])(${NAME})\\.\`?$`),
          (end, name: string) => (isSource(bare(name)) ? target + end.slice(name.length) : end),
        );
        return string[0]! + inner + string[0]!;
      }
      if (!first || !second || whole.startsWith('@') || !isSource(bare(first))) return whole;
      // A table or an alias may have the database's name, and then a column follows.
      return third || objects.has(bare(second).toLowerCase()) ? target + whole.slice(first.length) : whole;
    });
  return rewrite(sql);
}
