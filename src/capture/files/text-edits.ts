import { afterColon, blockEntry, inline, type Style } from '../to-yaml';
import type { Part } from './outline';

type Splice = readonly [start: number, end: number, text: string];
/** With no key, an item of a list. */
type Addition = readonly [key: string | undefined, value: unknown];

/** Changes to the parts of one text. Every character outside them stays as it is. */
export class TextEdits {
  private readonly values = new Map<Part, unknown>();
  private readonly keys = new Map<Part, string>();
  private readonly removed = new Set<Part>();
  private readonly added = new Map<Part, Addition[]>();
  private readonly appended: string[] = [];
  private readonly lineBreak: string;

  constructor(
    private readonly text: string,
    private readonly style: Style,
  ) {
    this.lineBreak = /\r\n?|\n/.exec(text)?.[0] ?? '\n';
  }

  set(part: Part, value: unknown): void {
    this.values.set(part, value);
  }

  rename(part: Part, key: string): void {
    this.keys.set(part, key);
  }

  remove(part: Part): void {
    this.removed.add(part);
  }

  add(holder: Part, key: string | undefined, value: unknown): void {
    if (!this.added.get(holder)?.push([key, value])) this.added.set(holder, [[key, value]]);
  }

  /** Whole lines for the end of the text, after a blank one. */
  append(lines: string): void {
    this.appended.push(lines);
  }

  /** What stands before a part on its line. */
  before({ start }: Pick<Part, 'start'>): string {
    let from = start;
    while (from > 0 && !/[\r\n]/.test(this.text[from - 1]!)) from--;
    return this.text.slice(from, start);
  }

  result(): string {
    const { text, style, lineBreak } = this;
    const stands = (part: Part | undefined): boolean => !part || (!this.removed.has(part) && isOpen(part.parent));
    const isOpen = (part: Part | undefined): boolean => !part || (stands(part) && !this.values.has(part));
    const holders = new Set([...this.added.keys(), ...Array.from(this.removed, ({ parent }) => parent!)]);
    const splices: Splice[] = [
      ...[...this.keys].flatMap(([part, key]): Splice[] =>
        stands(part) ? [[part.start, part.keyEnd, inline(key, style)]] : [],
      ),
      ...[...this.values].flatMap(([part, value]) => (stands(part) ? [this.replacement(part, value)] : [])),
      // Where two holders end on one line, the additions to the inner one come first.
      ...[...holders]
        .filter(isOpen)
        .sort((one, other) => other.start - one.start)
        .flatMap((holder) => (holder.isFlow ? this.inBrackets(holder) : this.inBlock(holder))),
    ];
    let [result, position] = ['', 0];
    for (const [start, end, written] of splices.sort((one, other) => one[0] - other[0] || one[1] - other[1])) {
      result += text.slice(position, Math.max(position, start)) + written.replaceAll('\n', lineBreak);
      position = Math.max(position, end);
    }
    result += text.slice(position);
    const endsBlank = (each: string): boolean => each === '' || /(\r\n|\n|\r(?!\n)){2}$/.test(each.slice(-4));
    if (result !== '' && endsBlank(result) && !endsBlank(text)) result = result.slice(0, -lineBreak.length);
    if (this.appended.length === 0) return result;
    const gap = endsBlank(result) ? '' : /[\r\n]/.test(result.at(-1)!) ? '\n' : '\n\n';
    return result + (gap + this.appended.join('\n')).replaceAll('\n', lineBreak);
  }

  private replacement(part: Part, value: unknown): Splice {
    const { text, style } = this;
    const space = this.match(/[ \t]*/y, part.valueStart).slice(0, part.end - part.valueStart);
    const colon = part.key !== undefined && part.valueStart === part.keyEnd ? ':' : '';
    const isBlock = part.key !== undefined && !part.parent!.isFlow && this.takesBlock(part);
    const written = isBlock ? afterColon(value, this.indentOf(part), style) : ` ${inline(value, style)}`;
    const wasOnLine = !colon && part.end > part.valueStart && !/[\r\n#]/.test(text[part.valueStart + space.length]!);
    return [part.valueStart, part.end, colon + (wasOnLine ? written.replace(/^ /, space) : written)];
  }

  private inBlock(holder: Part): Splice[] {
    const { text, style } = this;
    const splices = holder.children
      .filter((child) => this.removed.has(child))
      .map((child): Splice => {
        const start = child.start - this.before(child).length;
        const end = this.nextLine(child.end);
        const followsBlank = start === 0 || /(\r\n|\n|\r(?!\n)){2}$/.test(text.slice(Math.max(0, start - 4), start));
        return [start, end + (followsBlank ? this.match(/[ \t]*(\r\n?|\n)/y, end).length : 0), ''];
      });
    const additions = this.added.get(holder);
    if (!additions) return splices;
    const [first] = holder.children;
    const indent = first ? this.indentOf(first) : this.indentOf(holder) + (style.step ?? '  ');
    const lines = additions.map(([key, value]) => {
      if (key === undefined) return `${indent}- ${inline(value, style)}`;
      if (this.takesBlock(holder)) return blockEntry(key, value, indent, style);
      return `${indent}${inline(key, style)}: ${inline(value, style)}`;
    });
    if (!first && !holder.anchor) splices.push([holder.valueStart, holder.end, '']);
    const end = this.nextLine(holder.end);
    return [...splices, [end, end, `${/[\r\n]/.test(text[end - 1]!) ? '' : '\n'}${lines.join('\n')}\n`]];
  }

  private inBrackets(holder: Part): Splice[] {
    const { children, end, kind } = holder;
    const { style } = this;
    const lastKept = children.findLastIndex((child) => !this.removed.has(child));
    const splices = children.flatMap((child, index): Splice[] => {
      if (!this.removed.has(child)) return [];
      if (index < lastKept) return [[child.start, children[index + 1]!.start, '']];
      return [[children[index - 1]?.end ?? child.start, child.end, '']];
    });
    const written = (this.added.get(holder) ?? []).map(([key, value]) =>
      key === undefined ? inline(value, style) : `${inline(key, style)}: ${inline(value, style)}`,
    );
    const last = children.at(-1);
    if (lastKept === -1) {
      const inside = kind === 'map' && written.length > 0 ? ` ${written.join(', ')} ` : written.join(', ');
      const open = this.text.lastIndexOf(kind === 'map' ? '{' : '[', (children[0]?.start ?? end) - 1);
      return [[open + 1, end - 1, inside]];
    }
    const separator = this.before(last!).trim() === '' ? `,\n${this.before(last!)}` : ', ';
    return [...splices, [last!.end, last!.end, written.map((each) => separator + each).join('')]];
  }

  /** Whether lines may follow a part. A comment after it would become a line of a block of text. */
  private takesBlock({ end }: Part): boolean {
    return this.match(/\s*#/y, end) === '';
  }

  private indentOf(part: Part): string {
    return ' '.repeat(this.before(part).length);
  }

  private nextLine(offset: number): number {
    return offset + this.match(/[^\r\n]*(\r\n?|\n)?/y, offset).length;
  }

  private match(sticky: RegExp, offset: number): string {
    sticky.lastIndex = offset;
    return sticky.exec(this.text)?.[0] ?? '';
  }
}
