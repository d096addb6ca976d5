import { FixtureError, type Place } from '../../support/errors';
import type { Source } from '../source';

const jsonLiteral = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?)$/;

/** Refuses a scalar without double quotes that YAML takes and JSON does not. */
export function requireJson(text: string, plain: boolean, { slots }: Source, place: Place): void {
  if (plain && (jsonLiteral.test(text) || slots?.isWhole(text))) return;
  const found = text === '' ? 'a value is missing' : `${(slots?.show(text) ?? text).slice(0, 60)} is not a value`;
  throw new FixtureError('SYNTAX_ERROR', `The file is not valid JSON: ${found}.`, {
    place,
    hints: ['Text takes double quotes, and commas stand between values. JSON has no comments.'],
  });
}
