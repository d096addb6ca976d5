import { basename, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDate } from 'node:util/types';
import { FixtureError } from '../support/errors';
import { parseFileName, shownPath } from '../read/file-name';
import type { Node } from '../read/node';
import { isNull } from '../read/open-value';
import { readSource } from '../read/read-source';
import { readExactText, readText, type Origin } from '../read/read-text';
import type { TemplateContext } from '../read/record-set';
import type { Source } from '../read/source';
import { toData } from '../read/to-data';
import { buildTree } from '../read/yaml/build-tree';
import { repeatedKey } from '../read/yaml/entries';

/** Values that a case file can use by name. */
export type Locals = Readonly<Record<string, unknown>>;

export function originOf(path: string | URL): Origin {
  if (typeof path !== 'string' && (path as URL | undefined)?.protocol !== 'file:') {
    throw new FixtureError('INVALID_ARGUMENT', 'The path of a case file must be a string or a file URL.');
  }
  const absolutePath = typeof path === 'string' ? resolve(path) : fileURLToPath(path.href);
  return { absolutePath, file: shownPath(absolutePath) };
}

/** A YAML or JSON file as a node, and any other file as text. A Date in `locals.now` sets the time helpers. */
export function readCaseFile(origin: Origin, context: TemplateContext): Node | string {
  const { format } = parseFileName(basename(origin.absolutePath));
  const isData = format === 'yaml' || format === 'json';
  // A payload's line endings may matter, as in a multipart body.
  const text = isData ? readText(origin) : readExactText(origin);
  const now = isDate(context.locals.now) ? context.locals.now : context.now;
  const source = readSource({ ...origin, text }, { ...context, now }, { sameObjects: true });
  return isData ? rootOf(source, format === 'json' ? 'JSON' : 'YAML') : source.fill(source.text);
}

function rootOf(source: Source, language: 'YAML' | 'JSON'): Node {
  const { roots, faults } = buildTree(source, language);
  const [root = { kind: 'value', ...source.placeOf(0), value: null }, second] = roots.filter((each) => !isNull(each));
  const [fault = root.kind === 'map' ? repeatedKey(root.entries) : undefined] = faults.values();
  if (fault) throw fault;
  if (!second) return root;
  const hints = ['Remove the line of ---, or move what follows it into another file.'];
  throw new FixtureError('SYNTAX_ERROR', 'A case file holds one YAML document.', { place: second, hints });
}

/** A node as data. With no column to ask, a number stays what it was typed as wherever a JavaScript number cannot. */
export function caseData(node: Node): unknown {
  return toData(node, undefined, { number: numberOf });
}

function numberOf(text: string): unknown {
  if (/^[-+]?0\d+$/.test(text)) return text;
  if (/^[-+]?\d+$/.test(text) && !Number.isSafeInteger(Number(text))) return BigInt(text);
  return toData({ kind: 'scalar', file: '', line: 0, text, plain: true });
}
