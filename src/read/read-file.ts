import { FixtureError, messageOf } from '../support/errors';
import { emptySet } from './empty-set';
import type { Format } from './format';
import { readBuiltIn } from './formats/built-in';
import { namesForClass } from './formats/settings';
import { readSource } from './read-source';
import { readText } from './read-text';
import type { FixtureFile, RecordSet, TemplateContext } from './record-set';

/** A file's records. It never throws: a fault becomes the `failure` of a set, or the `fault` of a record. */
export async function readFixtureFile(
  file: FixtureFile,
  context: TemplateContext,
  formats: readonly Format[],
): Promise<RecordSet[]> {
  let text = '';
  try {
    text = file.text ?? readText(file);
    for (const format of formats) {
      const sets = await format.read(file, text, context);
      if (sets) return sets;
    }
    const source = readSource({ absolutePath: file.absolutePath, file: file.file, text }, context);
    if (source.slots) await source.slots.settle();
    return readBuiltIn(source, file);
  } catch (cause) {
    const place = { file: file.file, line: 1 };
    const error =
      cause instanceof FixtureError
        ? cause
        : new FixtureError('UNREADABLE_FILE', `The file cannot be read: ${messageOf(cause)}`, { place, cause });
    const set = { ...emptySet(file), failure: { error, text } };
    return entitiesSeenIn(text).map((name) => (name ? { ...set, entityNames: namesForClass(name) } : set));
  }
}

/** The entity that each document of an unreadable file seems to name, or `undefined` where it names none. */
function entitiesSeenIn(text: string): (string | undefined)[] {
  const documents = text.split(/^---(?=\s)/m).filter((document) => /^[ \t]*[^\s#%]/m.test(document));
  const names = documents.map((document) => {
    const start = document.search(/_fixture["']?[ \t]*:/i);
    if (start === -1) return undefined;
    const settings = document.slice(start, start + 10_000).split(/\n(?=[\w-])/, 1)[0]!;
    return /\b(?:entity|model_class)["']?[ \t]*:[ \t]*["']?([\p{L}\p{N}_.:$-]+)/iu.exec(settings)?.[1];
  });
  return names.length > 0 ? [...new Set(names)] : [undefined];
}
