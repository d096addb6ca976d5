import type { SourceSet } from '../../catalog/records/collect';
import { FixtureError } from '../../support/errors';
import { emptySet } from '../../read/empty-set';
import { faultCounter, figure, limitExceeded } from '../../read/limits';
import type { Entry, MapNode, Node } from '../../read/node';
import { isNull, openValue, textOf } from '../../read/open-value';
import type { FixtureFile } from '../../read/record-set';
import { Source } from '../../read/source';
import { buildTree } from '../../read/yaml/build-tree';
import type { Item, ItemContext } from '../item';
import { translator } from '../translate/translator';
import { withCallsQuoted } from './bare-calls';
import { rangeOf } from './range';
import { Expander } from './expand';
import { type Header, readHeader } from './header';
import { importDefault } from './import-default';
import { isModuleName } from '../detect';
import { CALLS, scriptsFor } from './script';

const MOST_RECORDS = 1_000_000;

/** The records of a file in the format of typeorm-fixtures-cli, or `undefined` if it only looked like one. */
export async function readItems(
  file: FixtureFile,
  text: string,
  context: ItemContext,
): Promise<SourceSet[] | undefined> {
  try {
    const mistakes: FixtureError[] = [];
    const documents = isModuleName(file.absolutePath) ? [await exportOf(file)] : documentsOf(file, text, mistakes);
    if (!documents.some(namesEntity)) return undefined;
    return documents.map((root) => {
      if (namesEntity(root)) return readDocument(readHeader(root), file, context, mistakes.splice(0));
      throw new FixtureError('SYNTAX_ERROR', 'Each document of this file needs entity and items.', { place: root });
    });
  } catch (error) {
    if (!(error instanceof FixtureError)) throw error;
    const names = [...text.matchAll(/(?<![\w.-])entity["']? *:\s*["']?([\p{L}\p{N}_$]+)/gu)].map(([, name]) => name!);
    return [{ ...emptySet(file), entityNames: names, translator, failure: { error, text } }];
  }
}

async function exportOf({ absolutePath, file }: FixtureFile): Promise<Node> {
  const place = { file, line: 1 };
  const root = openValue({ kind: 'value', value: await importDefault(absolutePath, place), ...place });
  if (namesEntity(root)) return root;
  const hints = ["For example: export default { entity: 'User', items: { user1: {} } }"];
  throw new FixtureError('SYNTAX_ERROR', "The default export needs the entity's name as text.", { place, hints });
}

function documentsOf({ absolutePath, file }: FixtureFile, text: string, mistakes: FixtureError[]): Node[] {
  // There is no template pass: in this format, each value is a template of its own.
  const source = new Source({ absolutePath, file, text });
  const mended = /\.json$/i.test(absolutePath) ? undefined : withCallsQuoted(source);
  mistakes.push(...(mended?.mistakes ?? []));
  const { roots, faults } = mended ? buildTree(mended.source, 'YAML') : buildTree(source, 'JSON');
  const [fault] = faults.values();
  if (fault && roots.some(namesEntity)) throw fault;
  return roots.filter((root) => !isNull(root));
}

function namesEntity(root: Node): root is MapNode {
  return root.kind === 'map' && root.entries.some(({ key, value }) => key === 'entity' && textOf(value));
}

function readDocument(header: Header, file: FixtureFile, context: ItemContext, mistakes: FixtureError[]): SourceSet {
  const expander = new Expander(header, file.absolutePath, context);
  const scriptAt = scriptsFor(header, file.absolutePath);
  const counted = faultCounter();
  const records = new Map<string, Item>();
  for (const item of header.items) {
    const place = { file: item.file, line: item.line };
    const body = openValue(item.value);
    const entries = body.kind === 'map' ? body.entries : [];
    const script = header.processor || entries.some(({ key }) => key === CALLS) ? scriptAt(place) : undefined;
    for (const label of labelsOf(item, MOST_RECORDS - records.size, mistakes)) {
      // Where ranges overlap, the first has the label.
      if (records.has(label)) continue;
      try {
        if (body.kind !== 'map' && !isNull(body)) throw notAnItem(item);
        records.set(label, { ...place, label, fields: expander.fieldsOf(label, entries), script });
      } catch (error) {
        if (!(error instanceof FixtureError) || error.code === 'MODULE_FAILED') throw error;
        records.set(label, { ...place, label, fields: [], fault: counted(error) });
      }
    }
  }
  const set = {
    ...emptySet(file),
    ...header.place,
    match: header.match,
    warnings: [...mistakes, ...expander.mistakes.values()],
  };
  return { ...set, entityNames: [header.entity], translator, records: [...records.values()] };
}

function labelsOf(item: Entry, room: number, mistakes: FixtureError[]): string[] {
  const [, stem, first, last] = /^(.*)\{(\d+)\.\.(\d+)\}$/.exec(item.key) ?? [];
  if (stem === undefined) return [item.key];
  const [from, to] = [Number(first), Number(last)];
  const { lowest, highest } = rangeOf(from, to);
  if (from > to) {
    const hints = [`It stops two short of its end, as in typeorm-fixtures-cli. Write ${stem}{${last}..${first}}.`];
    mistakes.push(new FixtureError('SYNTAX_ERROR', `The range ${item.key} runs backwards.`, { place: item, hints }));
  }
  if (highest - lowest >= room || !Number.isSafeInteger(highest)) {
    const summary = `With ${item.key}, the file has more than ${figure(MOST_RECORDS)} records.`;
    throw limitExceeded(item, summary, 'Shorten the range.');
  }
  return Array.from(
    { length: highest - lowest + 1 },
    (_, index) => `${stem}${from > to ? from - index : from + index}`,
  );
}

function notAnItem(item: Entry): FixtureError {
  return new FixtureError('SYNTAX_ERROR', `The item "${item.key}" must be a map of keys and values.`, {
    place: item,
    hints: ['Indent the keys under the label, with a space after each colon.'],
  });
}
