/** How a table is written. */
interface Layout {
  readonly delimiter: string;
  /** The row of the header, from 0. What stands above it is a title. */
  readonly headerRow: number;
}

interface Line {
  readonly text: string;
  readonly row: number;
}

const delimiters = [',', ';', '\t', '|'];
const keyLike = /^[\p{L}_\uE000][^,;\t|:]*$/u;

/** Finds the delimiter and the header in the first lines. `usual` is the delimiter that the extension stands for. */
export function findLayout(text: string, usual: string, name: string): Layout {
  const lines = firstLines(text);
  const declared = /^"?sep=(.)"?[,;\t ]*$/i.exec(text.slice(0, 200).split('\n', 1)[0]!)?.[1];
  if (declared) lines.shift();
  const candidates = declared ? [declared] : [usual, ...delimiters.filter((each) => each !== usual)];
  const [first] = lines;
  if (!first) return { delimiter: candidates[0]!, headerRow: declared ? 1 : 0 };

  for (const [index, line] of lines.slice(0, 10).entries()) {
    const next = lines[index + 1];
    const delimiter = candidates.find((each) => isHeader(line, next, each));
    if (delimiter && (next || index === 0)) return { delimiter, headerRow: line.row };
    if (!next || !mayBeTitle(line, next, name)) break;
  }
  // No line is clearly a header. Reading the first as one gives either the table or an error that shows it.
  const widest = candidates.reduce((a, b) => (filled(first, b).length > filled(first, a).length ? b : a));
  return { delimiter: widest, headerRow: first.row };
}

/** The first lines that hold something. What stands inside quotes is masked, so that it splits nothing. */
function firstLines(text: string): Line[] {
  const quotedCell = /(?<=(?:^|[\n,;\t|]) {0,8})(?:"[^"]*")+/g;
  const mask = (cell: string): string =>
    cell
      .replace(/"/g, '')
      .replace(/[,;\t|:]/g, '_')
      .replace(/\n/g, '\0');
  const lines: Line[] = [];
  let row = 0;
  for (const line of text
    .slice(0, 2 ** 16)
    .replace(quotedCell, mask)
    .split('\n')) {
    if (/[^\s,;|]/.test(line)) lines.push({ text: line, row });
    row += line.split('\0').length;
  }
  return lines;
}

function filled(line: Line, delimiter: string): string[] {
  return line.text
    .split(delimiter)
    .map((cell) => cell.trim())
    .filter((cell) => cell !== '');
}

function isHeader(line: Line, next: Line | undefined, delimiter: string): boolean {
  const cells = filled(line, delimiter);
  if (cells.length < 2 || !cells.every((cell) => keyLike.test(cell))) return false;
  // A title may hold a comma too, but then it is narrower than the header, and set apart from it.
  const setApart = next !== undefined && next.row > line.row + 1;
  return !next || (next.text.includes(delimiter) && !(setApart && filled(next, delimiter).length > cells.length));
}

function mayBeTitle(line: Line, next: Line, name: string): boolean {
  if (next.row > line.row + 1) return true;
  // A lone key with rows right under it heads a table of one column, and so does a row as wide as the next.
  const text = line.text.trim();
  if (/^[a-z_]\w*$/.test(text)) return text === name;
  return !delimiters.some(
    (each) => filled(line, each).length > 1 && text.split(each).length === next.text.split(each).length,
  );
}
