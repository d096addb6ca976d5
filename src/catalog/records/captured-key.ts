import type { Entry } from '../../read/node';
import type { Fixture } from '../fixture';

/** `_captured: true` says that a record's values already include what triggers and hooks do to its row. */
export const CAPTURED_KEY = '_captured';

const captured = new WeakSet<Fixture>();

export function isCaptured(fixture: Fixture): boolean {
  return captured.has(fixture);
}

export function readCapturedKey(fixture: Fixture, entry: Entry): void {
  const { value } = entry;
  const text = value.kind === 'scalar' ? value.text : value.kind === 'value' ? String(value.value) : '';
  if (text === 'true') captured.add(fixture);
  else if (text !== 'false') {
    const summary = `${fixture.name}.${CAPTURED_KEY} must be true or false.`;
    fixture.addFault(fixture.error('INVALID_VALUE', summary, entry));
  }
}
