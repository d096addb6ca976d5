import { EVENT_ID, getScalarValue, SCALAR_STYLE } from 'js-yaml';
import type { AliasEvent, Event, MappingEvent, ScalarEvent, SequenceEvent } from 'js-yaml';
import { FixtureError, type Place } from '../../support/errors';
import { faultCounter, limitPieces, limits } from '../limits';
import type { Entry, Node } from '../node';
import { textOf } from '../open-value';
import type { Source } from '../source';
import { Anchors } from './anchors';
import { entriesToMerge, merge, repeatedKey } from './entries';
import { requireJson } from './json-literal';
import { parseEvents, tooDeep } from './parse-events';
import { isWorthSlicing, type Slice, slicesOf, Unsliceable } from './slices';
import { applyTag, tagName, textTags } from './tags';

export interface Tree {
  /** The root of each document. A root map keeps a key that is given twice, since that is a label. */
  readonly roots: readonly Node[];
  /** The first fault in each child of a root, so that one bad record spoils no other. */
  readonly faults: ReadonlyMap<Node, FixtureError>;
}

const { SCALAR, ALIAS, MAPPING, SEQUENCE, POP } = EVENT_ID;
const { PLAIN, DOUBLE_QUOTED } = SCALAR_STYLE;
const nulls = new Set(['', '~', 'null', 'Null', 'NULL']);

/** YAML or JSON as nodes that keep their text and place. JSON is read as YAML, but bare words are refused. */
export function buildTree(source: Source, language: 'YAML' | 'JSON'): Tree {
  const { text } = source;
  limitPieces(text, /[\n,[{]|[-?] /, source.origin.file);
  try {
    if (language === 'YAML' && isWorthSlicing(text)) return new Builder(source, slicesOf(text), false).tree();
  } catch (error) {
    if (!(error instanceof Unsliceable)) throw error;
  }
  const whole = { text, start: 0, events: parseEvents(source, language) };
  return new Builder(source, [whole].values(), language === 'JSON').tree();
}

class Builder {
  private readonly anchors = new Anchors();
  private readonly faults = new Map<Node, FixtureError>();
  private readonly counted = faultCounter();
  private readonly fieldNames: string[] = [];
  private fault: FixtureError | undefined;
  /** The slice that is being read. */
  private text = '';
  private start = 0;
  private events: readonly Event[] = [];
  private index = 0;
  /** The values read so far and the deepest level reached, both with aliases written out. */
  private size = 0;
  private deepest = 0;
  /** The row of the last event, where it ends, and its place in the user's file. */
  private row = -1;
  private rowEnd = -1;
  private file: string;
  private line = 1;

  constructor(
    private readonly source: Source,
    private readonly slices: Iterator<Slice, undefined>,
    private readonly json: boolean,
  ) {
    this.file = source.origin.file;
  }

  tree(): Tree {
    const roots: Node[] = [];
    this.nextSlice();
    // Each root stands between a document event and its end.
    for (this.index = 1; this.index < this.events.length; this.index += 2) {
      roots.push(this.node(0));
      if (this.fault) throw this.fault;
    }
    return { roots, faults: this.faults };
  }

  /** Goes on with the first entry of the next slice, if there is one. */
  private nextSlice(): boolean {
    const slice = this.slices.next().value;
    if (!slice) return false;
    ({ text: this.text, start: this.start, events: this.events } = slice);
    this.index = 2;
    return true;
  }

  private node(depth: number): Node {
    const event = this.events[this.index++] as ScalarEvent | AliasEvent | MappingEvent | SequenceEvent;
    if (event.type === ALIAS) return this.alias(event, depth);
    if (event.anchorStart === -1) return this.content(event, depth);

    const name = this.anchorName(event);
    const { size, deepest, fault } = this;
    [this.deepest, this.fault] = [depth, undefined];
    this.anchors.open(name);
    const node = this.content(event, depth);
    this.anchors.close(name, { node, size: this.size - size, height: this.deepest - depth, fault: this.fault });
    [this.deepest, this.fault] = [Math.max(deepest, this.deepest), fault ?? this.fault];
    return node;
  }

  private content(event: ScalarEvent | MappingEvent | SequenceEvent, depth: number): Node {
    const tag = event.tagStart === -1 ? undefined : this.text.slice(event.tagStart, event.tagEnd);
    this.moveTo(tag ? event.tagStart : event.type === SCALAR ? event.valueStart : event.start);
    const { row } = this;
    this.size++;
    let node: Node;
    if (event.type === SCALAR) {
      node = this.scalar(event, tag);
    } else {
      this.reach(depth + 1);
      const ordered = event.type === SEQUENCE && tag !== undefined && tagName(tag) === 'omap';
      node = event.type === MAPPING || ordered ? this.map(depth, ordered) : this.list(depth);
    }
    if (tag === undefined) return node;
    try {
      return applyTag(this.source.slots?.show(tag) ?? tag, node, this.source.fileOf(row));
    } catch (error) {
      return this.fail(error);
    }
  }

  private scalar(event: ScalarEvent, tag: string | undefined): Node {
    const { source, file, line } = this;
    const text = getScalarValue(this.text, event);
    const plain = event.style === PLAIN;
    // Long text counts as several values, since each copy of it is stored in full.
    this.size += text.length >> 5;
    if (this.json && event.style !== DOUBLE_QUOTED) requireJson(text, plain, source, this.place());
    if (plain && text.length < 5 && nulls.has(text) && !(tag && textTags.has(tagName(tag)))) {
      return { kind: 'value', file, line, value: null };
    }
    try {
      if (event.fast || event.style !== DOUBLE_QUOTED || !text.includes('$LABEL')) {
        return source.scalar(text, plain, file, line);
      }
      // An escape such as "\x24LABEL" is the way to write that very text, so the split comes before the escapes.
      const written = this.text.slice(event.valueStart, event.valueEnd).split('$LABEL');
      const parts = written.map((part) => getScalarValue(part, { ...event, valueStart: 0, valueEnd: part.length }));
      if (parts.length > 1) return source.scalar(text, false, file, line, parts);
      return { kind: 'scalar', file, line, text: source.fill(text), plain: false };
    } catch (error) {
      return this.fail(error);
    }
  }

  private alias(event: AliasEvent, depth: number): Node {
    const name = this.anchorName(event);
    let anchored;
    try {
      anchored = this.anchors.use(name, this.place());
    } catch (error) {
      return this.fail(error);
    }
    this.size += anchored.size;
    this.reach(depth + anchored.height);
    this.fault ??= anchored.fault;
    return anchored.node;
  }

  private list(depth: number): Node {
    const { file, line } = this;
    const items: Node[] = [];
    while (!this.ends()) items.push(depth === 0 ? this.record() : this.node(depth + 1));
    return { kind: 'list', file, line, items: items.slice() };
  }

  /** `ordered` is for `!omap`: a list of maps, which are read as one. */
  private map(depth: number, ordered: boolean): Node {
    const { file, line } = this;
    const entries: Entry[] = [];
    const merged: (readonly Entry[])[] = [];
    if (!ordered) this.readEntries(depth, entries, merged);
    while (ordered && !this.ends()) {
      if (this.events[this.index]!.type === MAPPING) {
        this.index++;
        this.readEntries(depth, entries, merged);
      } else {
        const place = this.node(depth + 1);
        this.fail(new FixtureError('SYNTAX_ERROR', 'Each item of an !omap is "- key: value".', { place }));
      }
    }
    if (depth > 0) this.fault ??= this.counted(repeatedKey(entries));
    // The copy drops the spare room that an array gains as it grows.
    return { kind: 'map', file, line, entries: merged.length > 0 ? merge(merged.flat(), entries) : entries.slice() };
  }

  private readEntries(depth: number, entries: Entry[], merged: (readonly Entry[])[]): void {
    while (!this.ends() || (depth === 0 && this.nextSlice())) {
      const event = this.events[this.index]!;
      const key = this.key(event, depth, entries.length);
      const { file, line } = this;
      if (key === '<<' && event.type === SCALAR && event.style === PLAIN && this.text[event.valueStart] === '<') {
        const value = this.node(depth + 1);
        try {
          merged.push(entriesToMerge(value));
        } catch (error) {
          this.fail(error);
        }
      } else {
        entries.push({ file, line, key, value: depth === 0 ? this.record() : this.node(depth + 1) });
      }
    }
  }

  /** A key is always text, as it was typed. */
  private key(event: Event, depth: number, position: number): string {
    if (event.type === SCALAR && event.anchorStart === -1) {
      this.index++;
      this.moveTo(event.valueStart);
      const text = depth === 1 ? this.fieldName(event, position) : getScalarValue(this.text, event);
      this.size += text.length >> 5;
      if (this.json && event.style !== DOUBLE_QUOTED)
        requireJson(text, event.style === PLAIN, this.source, this.place());
      return this.filled(text);
    }
    const place = this.node(depth + 1);
    const text = textOf(place);
    if (text !== undefined) return text;
    const hints = ['Put quotes around a key or value that starts with "{" or "[". Template tags are <%= … %>.'];
    this.fail(new FixtureError('SYNTAX_ERROR', 'A key must be text, not a list or a map.', { place, hints }));
    return '';
  }

  /** Records mostly repeat the keys of the one before, and sharing those strings saves memory and hashing. */
  private fieldName(event: ScalarEvent, position: number): string {
    const { text } = this;
    const last = this.fieldNames[position];
    const isRepeated =
      event.fast && last?.length === event.valueEnd - event.valueStart && text.startsWith(last, event.valueStart);
    return isRepeated ? last : (this.fieldNames[position] = getScalarValue(text, event));
  }

  /** A child of the root. Its fault stays with it. */
  private record(): Node {
    const outer = this.fault;
    this.fault = undefined;
    const node = this.node(1);
    if (this.fault) this.faults.set(node, this.fault);
    this.fault = outer;
    return node;
  }

  private anchorName(event: { anchorStart: number; anchorEnd: number }): string {
    this.moveTo(event.anchorStart);
    return this.filled(this.text.slice(event.anchorStart, event.anchorEnd));
  }

  private filled(text: string): string {
    try {
      return this.source.fill(text);
    } catch (error) {
      this.fail(error);
      return '';
    }
  }

  private ends(): boolean {
    if (this.events[this.index]!.type !== POP) return false;
    this.index++;
    return true;
  }

  private reach(depth: number): void {
    if (depth > limits.depth) throw tooDeep(this.source, this.row);
    if (depth > this.deepest) this.deepest = depth;
  }

  /** Notes a fault, and gives a node to stand in. Only a limit stops the reading. */
  private fail(error: unknown): Node {
    if (!(error instanceof FixtureError) || error.code === 'LIMIT_EXCEEDED') throw error;
    this.counted(error);
    this.fault ??= error;
    return { kind: 'value', ...this.place(), value: null };
  }

  private place(): Place {
    return { file: this.file, line: this.line };
  }

  /** Events come in the order of the text, so the lines are counted once. An empty value has no offset. */
  private moveTo(offsetInSlice: number): void {
    const offset = this.start + offsetInSlice;
    if (offsetInSlice === -1 || offset <= this.rowEnd) return;
    const { source } = this;
    while (offset > this.rowEnd) {
      const end = source.text.indexOf('\n', this.rowEnd + 1);
      this.rowEnd = end === -1 ? source.text.length : end;
      this.row++;
    }
    this.file = source.fileOf(this.row).file;
    this.line = source.lineOf(this.row);
  }
}
