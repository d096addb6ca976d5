import type { Node } from '../read/node';
import { isNull } from '../read/open-value';
import { caseData, type Locals } from './case-file';
import { holderOf, lookUp, replaceProperty } from './properties';
import { invalidCase, Settings, textIn } from './settings';
import type { CheckedEntry } from './checked-entry';

/** `const: config.limits.daily` with a `value`. */
export function constantEntry(node: Node, locals: Locals): CheckedEntry {
  const entry = new Settings(node, 'A constant entry', ['const', 'value']);
  const path = textIn(entry.need('const'), 'const').split('.');
  const value = caseData(entry.need('value'));
  const key = path.pop()!;
  if (path.length === 0) {
    throw invalidCase(entry, '"const" must be a property of something in the locals.', `For example: config.${key}`);
  }
  return (applying) => {
    const holder = holderOf(lookUp(locals, path, entry), key, path.join('.'), entry);
    applying.onEnd(replaceProperty(holder, key, value, entry));
  };
}

/** `env: NAME` with a `value`. Null unsets the variable. */
export function environmentEntry(node: Node): CheckedEntry {
  const entry = new Settings(node, 'An environment entry', ['env', 'value']);
  const name = textIn(entry.need('env'), 'env');
  if (!/^[^=\0]+$/.test(name)) throw invalidCase(entry, '"env" must be only the name of a variable.');
  const value = isNull(entry.need('value')) ? undefined : textIn(entry.need('value'), 'value');
  const set = (text: string | undefined): void => {
    if (text === undefined) delete process.env[name];
    else process.env[name] = text;
  };
  return (applying) => {
    const before = process.env[name];
    applying.onEnd(() => set(before));
    set(value);
  };
}
