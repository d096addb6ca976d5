/** How a table is written. */
export interface Layout {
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
    if (!mayBeTitle(line, next, candidates, name)) break;
  }
  // No line is clearly a header. Reading the first as one gives either the table or an error that shows it.
  const widest = candidates.reduce((a, b) => (filled(first, b).length > filled(first, a).length ? b : a));
  return { delimiter: widest, headerRow: first.row };
}

/** The first lines that hold something, with the content of quoted cells masked. */
function firstLines(text: string): Line[] {
  return text
    .slice(0, 1 << 16)
    .replace(/(?<=(?:^|[\n,;\t|]) {0,8})(?:"[^"]*")+/g, (cell) =>
      cell
        .replace(/"/g, '')
        .replace(/[,;\t|:]/g, '_')
        .replace(/\n/g, '\0'),
    )
    .split('\n')
    .reduce<{ lines: Line[]; row: number }>(
      (found, line) => {
        if (/[^\s,;|]/.test(line)) found.lines.push({ text: line, row: found.row });
        found.row += line.split('\0').length;
        return found;
      },
      { lines: [], row: 0 },
    ).lines;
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

function mayBeTitle(line: Line, next: Line | undefined, candidates: readonly string[], name: string): boolean {
  if (!next) return false;
  // A lone key with rows right under it heads a table of one column.
  const text = line.text.trim();
  if (/^[a-z_]\w*$/.test(text) && text !== name && next.row === line.row + 1) return false;
  // A row as wide as the one under it is part of the table.
  return (
    candidates.some((each) => filled(next, each).length > filled(line, each).length) ||
    candidates.every((each) => filled(line, each).length < 2 || !next.text.includes(each) || next.row > line.row + 1)
  );
}
