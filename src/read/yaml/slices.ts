import { COLLECTION_STYLE, EVENT_ID, type Event, parseEvents } from 'js-yaml';
import { parserOptions } from './parse-events';

/** A stretch of a file that was parsed by itself. The offsets of its events count from `start`. */
export interface Slice {
  readonly text: string;
  readonly start: number;
  readonly events: readonly Event[];
}

/** Thrown when the file cannot be read in slices and must be parsed as a whole. */
export class Unsliceable extends Error {}

const SLICE_LENGTH = 8000;

/** Whether the text is long, and one document without directives. */
export function isWorthSlicing(text: string): boolean {
  if (text.length <= SLICE_LENGTH) return false;
  const opening = /^(?:(?:#.*)?\n)*---/.exec(text.slice(0, 1000))?.[0] ?? '';
  return !/^(%|---|\.\.\.)|\uFEFF/m.test(text.slice(opening.length));
}

/**
 * Parses a map of records about a hundred at a time, each slice as a map of its own. The events of a whole large file
 * would outlive several garbage collections, which then take longer than the parsing.
 */
export function* slicesOf(text: string): Generator<Slice, undefined> {
  // No value goes on over an unindented line, except in brackets or quotes, and such a slice does not parse.
  const nextLabel = /\n(?=\w)/g;
  for (let start = 0; start < text.length;) {
    nextLabel.lastIndex = start + SLICE_LENGTH;
    const end = nextLabel.test(text) ? nextLabel.lastIndex : text.length;
    const slice = text.slice(start, end);
    yield { text: slice, start, events: eventsOfMap(slice) };
    start = end;
  }
}

function eventsOfMap(text: string): Event[] {
  let events;
  try {
    events = parseEvents(text, parserOptions);
  } catch {
    throw new Unsliceable();
  }
  const root = events[1];
  const isMap = root?.type === EVENT_ID.MAPPING && root.style === COLLECTION_STYLE.BLOCK;
  const isPlain = isMap && root.tagStart === -1 && root.anchorStart === -1;
  if (!isPlain || (root.start > 0 && text[root.start - 1] !== '\n')) throw new Unsliceable();
  return events;
}
