import type { Place } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { EntityNames } from '../../model/entity-names';
import type { Entry } from '../../read/node';
import type { Fixture, StatedKey } from '../fixture';
import { labelAndType } from '../links/polymorphic';
import { referencesOrNone } from '../links/references';

interface InlineRecord {
  readonly entity: Entity;
  readonly label: string;
  readonly entries: readonly Entry[];
  readonly place: Place;
}

/** The records that stand under one key of a fixture, each as `label: { attributes }`. */
export function inlineRecordsOf(owner: Fixture, { field, entry }: StatedKey, names: EntityNames): InlineRecord[] {
  const target =
    field.kind === 'relation' ? field.relation.target : field.kind === 'through' && field.through.far.target;
  // Read as a list even on a to-one relation, so that the one fault does not make every label in it dangle.
  return referencesOrNone(owner, entry, true).flatMap(({ text, inline: entries, place }) => {
    if (!entries) return [];
    if (target) {
      const prefix = `${names.prefixOf(target)}__`;
      return [{ entity: target, label: text.startsWith(prefix) ? text.slice(prefix.length) : text, entries, place }];
    }
    // A polymorphic link names its entity, as in `george (Animal)`.
    const typed = labelAndType(text);
    if (!typed) return [];
    const [entity, ...others] = names.matches(typed.typeName);
    return entity && others.length === 0 ? [{ entity, label: typed.label, entries, place }] : [];
  });
}
