import { FixtureError, type Place } from '../../support/errors';
import type { Entry, Node, ScalarNode } from '../../read/node';
import { isNull, openValue } from '../../read/open-value';
import { scalarText } from '../../read/to-data';
import { Fixture } from '../fixture';

/** One label under a relation's key. */
export interface Reference {
  /** As typed: it may start with a colon, or be several labels with commas. */
  readonly text: string;
  readonly place: Place;
  /** The attributes of an inline record. */
  readonly inline?: readonly Entry[];
  /** Set instead of a label when an override is an entity. */
  readonly given?: Fixture;
}

/** The labels that a fixture gives for one relation. */
export function referencesOf(owner: Fixture, entry: Entry, toMany: boolean): Reference[] {
  const { value } = entry;
  const labelOf = (node: ScalarNode): Reference => ({ text: scalarText(node, owner.label), place: node });
  if (isLabel(value)) return [labelOf(value)];
  if (toMany && value.kind === 'list' && value.items.every(isLabel)) return value.items.map(labelOf);
  return structuredReferences(owner, entry, toMany);
}

/** The text of a value that is one label just as it stands, as most are. */
export function plainLabelOf(node: Node): string | undefined {
  return isLabel(node) && !node.aroundLabel ? node.text : undefined;
}

function isLabel(node: Node): node is ScalarNode {
  return node.kind === 'scalar' && node.text !== '';
}

function structuredReferences(owner: Fixture, entry: Entry, toMany: boolean): Reference[] {
  const { key, value } = entry;
  const invalid = (summary: string, place: Place, ...corrected: string[]): FixtureError =>
    owner.error('INVALID_REFERENCE', `${owner.name}.${key} ${summary}`, place, [
      'Write:',
      ...corrected.map((line) => `  ${line}`),
    ]);

  const read = (given: Node): Reference[] => {
    const node = openValue(given);
    if (isNull(node) || (node.kind === 'scalar' && node.text === '')) return [];
    if (node.kind === 'scalar') return [{ text: scalarText(node, owner.label), place: node }];
    if (node.kind === 'list') return node.items.flatMap(read);
    if (node.kind === 'map') {
      const parts = node.entries.map((part) => openValue(part.value));
      if (!toMany && parts.length === 0) throw invalid('needs a label.', node, `${key}: { some_label: {} }`);
      if (parts.some((part) => part.kind !== 'map' && !isNull(part))) {
        throw invalid(
          'has attributes with no label.',
          node,
          `${key}:`,
          '  some_label:',
          ...node.entries.map(attributeLine),
        );
      }
      return node.entries.map((part, index) => ({
        text: part.key.replaceAll('$LABEL', () => owner.label),
        place: part,
        inline: parts[index]!.kind === 'map' ? parts[index]!.entries : undefined,
      }));
    }
    const label = node.kind === 'value' ? node.value : undefined;
    if (label instanceof Fixture) return [{ text: label.label, place: node, given: label }];
    if (['string', 'number', 'bigint'].includes(typeof label)) return [{ text: String(label), place: node }];
    throw invalid('needs a label.', node, `${key}: some_label`);
  };

  const references = read(value);
  if (!toMany && (references.length > 1 || openValue(value).kind === 'list')) {
    const [first] = references;
    const corrected = first?.inline?.length
      ? [`${key}:`, `  ${first.text}:`, ...first.inline.map(attributeLine)]
      : [`${key}: ${first?.text ?? 'null'}`];
    throw invalid('is a list, but the relation holds one record.', entry, ...corrected);
  }
  return references;
}

/** For the passes that come before a fixture is resolved, which is when a malformed reference is reported. */
export function referencesOrNone(owner: Fixture, entry: Entry, toMany: boolean): Reference[] {
  try {
    return referencesOf(owner, entry, toMany);
  } catch (error) {
    if (error instanceof FixtureError) return [];
    throw error;
  }
}

function attributeLine({ key, value }: Entry): string {
  return `    ${key}: ${sketch(value)}`;
}

function sketch(node: Node): string {
  if (node.kind === 'list') return `[${node.items.map(sketch).join(', ')}]`;
  if (node.kind === 'map') return `{ ${node.entries.map((each) => attributeLine(each).trim()).join(', ')} }`;
  if (node.kind === 'scalar') return node.plain ? node.text : JSON.stringify(node.text);
  const isSimple =
    node.kind === 'value' && (node.value === null || /^(string|number|boolean)$/.test(typeof node.value));
  return isSimple ? JSON.stringify(node.value) : '…';
}
