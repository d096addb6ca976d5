import { type Event, parseEvents, type ParserOptions, YAMLException } from 'js-yaml';
import { limits } from '../limits';
import { wrappedValuesIn } from './wrapped-values';

/** Spaces that were put before a line. `end` is where they end in the indented text, and `total` counts all so far. */
interface Padding {
  readonly end: number;
  readonly total: number;
}

const OFFSETS = ['start', 'valueStart', 'valueEnd', 'anchorStart', 'anchorEnd', 'tagStart', 'tagEnd'] as const;
// A line of `---` ends a document even inside quotes, and must not be hidden.
const LINE_WITH_TEXT = /[\r\n](?![\r\n]|(?:---|\.\.\.)\s)/g;

/**
 * js-yaml's events for a text, in which quoted text and brackets may go on at any indentation, as Ruby and js-yaml 4
 * allow. Indenting those lines changes no value and no line number, so the parser gets a copy in which that is done.
 */
export function parseLoosely(text: string, options: ParserOptions): Event[] {
  try {
    return parseEvents(text, options);
  } catch (error) {
    const copy = error instanceof YAMLException ? indented(text) : undefined;
    if (!copy?.paddings.length) throw error;
    const events = parseEvents(copy.text, options);
    for (const event of events) moveBack(event as Partial<Record<(typeof OFFSETS)[number], number>>, copy.paddings);
    return events;
  }
}

function indented(text: string): { text: string; paddings: Padding[] } | undefined {
  const paddings: Padding[] = [];
  let [result, position, total] = ['', 0, 0];
  for (const { start, end, indent } of wrappedValuesIn(text)) {
    for (const { index } of indent > 0 ? text.slice(start, end).matchAll(LINE_WITH_TEXT) : []) {
      total += indent;
      if (total > limits.fileBytes) return undefined;
      result += text.slice(position, start + index + 1) + ' '.repeat(indent);
      position = start + index + 1;
      paddings.push({ end: result.length, total });
    }
  }
  return { text: result + text.slice(position), paddings };
}

/** Makes an event's offsets count in the text as it was typed. */
function moveBack(event: Partial<Record<string, number>>, paddings: readonly Padding[]): void {
  for (const name of OFFSETS) {
    const offset = event[name];
    if (offset === undefined) continue;
    let [low, high] = [0, paddings.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (paddings[middle]!.end <= offset) low = middle + 1;
      else high = middle;
    }
    event[name] = offset - (paddings[low - 1]?.total ?? 0);
  }
}
