import { COLLECTION_STYLE, EVENT_ID, type Event, getScalarValue, SCALAR_STYLE } from 'js-yaml';
import { parseLoosely } from '../../read/yaml/parse-loosely';

/** A key with its value, an item of a list, or a whole document, with where it stands in the text. */
export interface Part {
  readonly parent: Part | undefined;
  readonly children: Part[];
  readonly line: number;
  readonly start: number;
  key: string | undefined;
  keyEnd: number;
  /** Just after the colon or dash. */
  valueStart: number;
  end: number;
  kind: 'scalar' | 'alias' | 'map' | 'list';
  /** Whether its children stand in brackets. */
  isFlow: boolean;
  /** Of a scalar. `undefined` is null in any spelling. */
  text: string | undefined;
  anchor: string | undefined;
}

export interface Outline {
  readonly documents: readonly Part[];
  /** The parts that start on each line. */
  readonly lines: ReadonlyMap<number, readonly Part[]>;
  readonly usedAnchors: ReadonlySet<string>;
}

const { SCALAR, ALIAS, MAPPING, SEQUENCE, POP } = EVENT_ID;
const GAP = /(?:[ \t\r\n,]+|#[^\r\n]*)*/y;
const LINE_END = /\r\n?|\n/g;

/** Where things stand in a YAML or JSON file as it was typed, or `undefined` if only its template can tell. */
export function outlineOf(text: string): Outline | undefined {
  const source = withoutTags(text);
  try {
    return new Outliner(text, source, parseLoosely(source, { maxDepth: 200 }));
  } catch {
    return undefined;
  }
}

/** Puts filler of the same length in place of each template tag. */
function withoutTags(text: string): string {
  return text.replace(/<%%|<%([=-]?)[^]*?%>/g, (tag, sign: string | undefined, at: number) => {
    if (sign === undefined) return tag;
    const startsLine = sign === '-' && /(^|[\r\n])[ \t]*$/.test(text.slice(Math.max(0, at - 200), at));
    return sign === '' || startsLine ? tag.replace(/[^\r\n]/g, ' ') : 'x'.repeat(tag.length);
  });
}

class Outliner implements Outline {
  readonly documents: Part[] = [];
  readonly lines = new Map<number, Part[]>();
  readonly usedAnchors = new Set<string>();
  private index = 0;
  private cursor = 0;
  private line = 0;
  private nextLineStart = 0;

  constructor(
    private readonly typed: string,
    private readonly source: string,
    private readonly events: readonly Event[],
  ) {
    // Each root stands between a document event and its end.
    for (this.index = 1; this.index < events.length; this.index += 2) this.documents.push(this.fill(this.open()));
  }

  private open(parent?: Part): Part {
    const start = this.cursor;
    while (start >= this.nextLineStart) {
      LINE_END.lastIndex = this.nextLineStart;
      this.nextLineStart = LINE_END.test(this.typed) ? LINE_END.lastIndex : Infinity;
      this.line++;
    }
    const places = { line: this.line, start, keyEnd: start, valueStart: start, end: start };
    return {
      parent,
      children: [],
      ...places,
      key: undefined,
      kind: 'scalar',
      isFlow: false,
      text: undefined,
      anchor: undefined,
    };
  }

  private fill(part: Part): Part {
    const { source } = this;
    const event = this.events[this.index++]!;
    if (event.type === ALIAS) {
      part.kind = 'alias';
      this.usedAnchors.add(source.slice(event.anchorStart, event.anchorEnd));
      this.cursor = event.anchorEnd;
    } else if (event.type === SCALAR || event.type === MAPPING || event.type === SEQUENCE) {
      if (event.anchorStart !== -1) part.anchor = source.slice(event.anchorStart, event.anchorEnd);
      this.cursor = Math.max(this.cursor, event.anchorEnd, event.tagEnd);
      if (event.type === SCALAR) this.scalar(part, event);
      else this.collection(part, event);
    }
    part.end = this.cursor;
    return part;
  }

  private scalar(part: Part, event: Extract<Event, { type: typeof SCALAR }>): void {
    const text = getScalarValue(this.source, event);
    const isPlain = event.style === SCALAR_STYLE.PLAIN;
    part.text = isPlain && /^(|~|null|Null|NULL)$/.test(text) ? undefined : text;
    if (event.valueEnd === -1) return;
    const isQuoted = event.style === SCALAR_STYLE.DOUBLE_QUOTED || event.style === SCALAR_STYLE.SINGLE_QUOTED;
    this.cursor = event.valueEnd + Number(isQuoted);
    if (isPlain || isQuoted) return;
    // A block runs up to the next key, but the blank lines at its end are its own only if its text has them.
    let kept = text.length - text.replace(/\n+$/, '').length - 1;
    while (/[ \t\r\n]/.test(this.source[this.cursor - 1]!)) this.cursor--;
    for (const rest = /[ \t]*(\r\n?|\n)/y; kept > 0; kept--) {
      rest.lastIndex = this.cursor;
      if (rest.test(this.source)) this.cursor = rest.lastIndex;
    }
    while (/[ \t]/.test(this.source[this.cursor] ?? '')) this.cursor++;
  }

  private collection(part: Part, event: Extract<Event, { type: typeof MAPPING | typeof SEQUENCE }>): void {
    part.kind = event.type === MAPPING ? 'map' : 'list';
    part.isFlow = event.style === COLLECTION_STYLE.FLOW;
    const hasBrackets = part.isFlow && this.source[event.start] === (part.kind === 'map' ? '{' : '[');
    this.cursor = event.start + Number(hasBrackets);
    while (this.events[this.index]!.type !== POP) {
      this.skipGap();
      const child = this.open(part);
      if (!this.lines.get(child.line)?.push(child)) this.lines.set(child.line, [child]);
      if (part.kind === 'map') this.key(child);
      else if (!part.isFlow) this.cursor++;
      child.valueStart = this.cursor;
      part.children.push(this.fill(child));
    }
    this.index++;
    if (hasBrackets) this.cursor = this.skipGap() + 1;
  }

  private key(part: Part): void {
    const event = this.events[this.index]!;
    const key = this.fill(this.open());
    part.key = event.type === SCALAR ? getScalarValue(this.source, event) : '';
    part.keyEnd = key.end;
    this.cursor = this.source[this.skipGap()] === ':' ? this.cursor + 1 : key.end;
  }

  private skipGap(): number {
    GAP.lastIndex = this.cursor;
    GAP.test(this.source);
    return (this.cursor = GAP.lastIndex);
  }
}
