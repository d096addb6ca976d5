/** Whether YAML or JSON text seems to have `entity` and `items` at its top. Cheap, because every file is asked. */
export function looksLikeItems(text: string): boolean {
  if (!text.includes('entity') || !text.includes('items')) return false;
  const start = /^(?!---|%)( *)([^\s#])/m.exec(text);
  if (!start) return false;
  if (start[2] === '{') return hasBothKeys(bareCode(text.slice(start.index + start[0].length)), 0);
  const key = (name: string): string => `^${start[1]}["']?${name}["']? *:`;
  // A record of a native file may be called "entity", but then its value is a map.
  const entity = new RegExp(`${key('entity')}\\s*["']?[\\p{L}_][^\\s:]*[ \\t]*(#|$)`, 'mu');
  return entity.test(text) && new RegExp(key('items'), 'm').test(text);
}

export function isModuleName(path: string): boolean {
  return /\.[cm]?[jt]s$/i.test(path);
}

const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|'(?:\\.|[^\\'\n])*'|"(?:\\.|[^\\"\n])*"|`(?:\\[^]|[^\\`])*`/g;
const DEFAULT_EXPORT =
  /(?:\bexport\s+default\b|\bexport\s*=|\b(?:module\.exports|exports\.default)\s*=)\s*(?:<[^>]*>\s*)?\(?\s*(\{|[\w$]+)|([\w$]+)\s+as\s+default\b/g;

/** Whether a module's default export is an object with `entity` and `items`, judged by its text so that nothing runs. */
export function exportsItems(source: string): boolean {
  if (!source.includes('entity') || !source.includes('items')) return false;
  const code = bareCode(source);
  return [...code.matchAll(DEFAULT_EXPORT)].some((found) => {
    const name = (found[1] ?? found[2]!).replaceAll('$', '\\$');
    const start =
      name === '{' ? found : new RegExp(`\\b(?:const|let|var)\\s+${name}\\s*(?::[^=]*)?=\\s*\\{`).exec(code);
    return start !== null && hasBothKeys(code, start.index + start[0].length);
  });
}

/** Code without its comments and strings, apart from the two keys, which lose their quotes. */
function bareCode(source: string): string {
  return source.replace(COMMENT_OR_STRING, (text) => /^["'](entity|items)["']$/.exec(text)?.[1] ?? ' ');
}

function hasBothKeys(code: string, start: number): boolean {
  const keys = outermost(code, start);
  return /(^|,)\s*entity\s*(:|,|$)/.test(keys) && /(^|,)\s*items\s*(:|,|$)/.test(keys);
}

/** The code of an object literal from `start` to its closing brace, without whatever is nested in it. */
function outermost(code: string, start: number): string {
  let kept = '';
  for (let index = start, depth = 0; index < code.length && depth >= 0; index++) {
    const character = code[index]!;
    if ('{[('.includes(character)) depth++;
    else if ('}])'.includes(character)) depth--;
    else if (depth === 0) kept += character;
  }
  return kept;
}
