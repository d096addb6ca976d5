import { YAMLException, type Event } from 'js-yaml';
import { FixtureError } from '../../support/errors';
import { limitExceeded, limits } from '../limits';
import { excerpt, type Source } from '../source';
import { parseLoosely } from './parse-loosely';

// js-yaml counts the scalar at the bottom, and its attempt to read that as a key, as levels too.
export const parserOptions = { maxDepth: limits.depth + 3 };

/** js-yaml's events for a source, or its complaint at the user's own line. */
export function parseEvents(source: Source, language: 'YAML' | 'JSON'): Event[] {
  try {
    return parseLoosely(source.text, parserOptions);
  } catch (cause) {
    if (!(cause instanceof YAMLException)) throw cause;
    const row = cause.mark?.line ?? 0;
    const place = source.placeOf(row);
    if (cause.reason.includes('maxDepth')) throw tooDeep(source, row);
    const reason = source.slots?.show(cause.reason) ?? cause.reason;
    // The parser often notices a mistake one line after it.
    const near = source.text
      .split('\n', row + 1)
      .slice(-2)
      .map((line) => line.slice(0, 500))
      .join('\n');
    throw new FixtureError('SYNTAX_ERROR', `The file is not valid ${language}: ${reason}.`, {
      place,
      cause,
      hints: [excerpt(source.fileOf(row), place.line), fixFor(reason, near, language)],
    });
  }
}

export function tooDeep(source: Source, row: number): FixtureError {
  return limitExceeded(source.placeOf(row), `Values nest more than ${limits.depth} deep.`, 'Flatten the value.');
}

function fixFor(reason: string, near: string, language: string): string | undefined {
  if (/^(<{7}|={7}|>{7})/m.test(near)) return 'The file holds an unresolved merge conflict.';
  if (/^```/m.test(near)) return 'Remove the ``` lines around the text.';
  if (language === 'JSON') return 'Look for a missing comma, quote or bracket. JSON has no comments.';
  if (/^ *\t/m.test(near)) return 'Indent with spaces, not tabs.';
  if (/(^ *|:)\u00A0/m.test(near)) return 'There is a no-break space here. Use an ordinary one.';
  if (/end of the stream within|deficient indentation/.test(reason)) {
    return 'A quote or bracket on this line or an earlier one may not be closed.';
  }
  if (/: +([@`%]|[^'"[{\s].*:( |$)).*$(?!\n)/.test(near)) {
    return 'Put quotes around a value that holds ": " or starts with a symbol.';
  }
  return 'Check this line and the one above: the keys of a record line up, and each has ": " after it.';
}
