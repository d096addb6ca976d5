import { FixtureError } from '../support/errors';
import { caseData, originOf, readCaseFile, type Locals } from './case-file';
import { override } from './override';

/**
 * A YAML or JSON file as data, and any other file as text, after its template has run. A local that is a whole value
 * comes back as that same object. `overrides` replaces values by path, and fails for a path that is not in the file.
 *
 * @example
 * const order = readCase<Order>('test/cases/order.yml', { buyer }, { 'item.seller.id': 7 });
 */
export function readCase<T = unknown>(
  path: string | URL,
  locals: Locals = {},
  overrides: Readonly<Record<string, unknown>> = {},
): T {
  const origin = originOf(path);
  const content = readCaseFile(origin, { locals, now: new Date(), identify });
  const changes = Object.entries(overrides);
  if (typeof content === 'string' && changes.length > 0) {
    throw new FixtureError('INVALID_ARGUMENT', `${origin.file} is read as text, so it has no paths to override.`, {
      hints: ['Pass the value as a local, and write it with <%= %>.'],
    });
  }
  let data = typeof content === 'string' ? content : caseData(content);
  for (const [key, value] of changes) data = override(data, key, value, origin.file);
  return data as T;
}

function identify(name: string): never {
  throw new FixtureError('TEMPLATE_ERROR', 'readCase knows no fixtures, so it has no identify().', {
    hints: [`Pass the key as a local: readCase(path, { id: await fixtures.identify(${JSON.stringify(name)}) }).`],
  });
}
