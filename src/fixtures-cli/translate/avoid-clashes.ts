import type { Fixture, StatedKey } from '../../catalog/fixture';
import { columnsOf } from '../../catalog/records/overruled-defaults';
import type { Registry } from '../../catalog/registry';
import { columnValue } from '../../catalog/values/column-value';
import { attempt } from '../../catalog/values/misfit';
import type { Column } from '../../model/column';
import { belongsToFilling } from '../../model/relation';
import type { Lookup } from '../../model/table';
import { textOf } from '../../read/open-value';
import { type Drawn, isDrawn } from '../item';
import type { Listers } from './rival-lists';

/** The last free one of n values takes about n draws to find. */
const DRAWS_PER_RECORD = 20;
const FEWEST_DRAWS = 500;

/**
 * Draws again where a seeded value or pick would break a unique key, as it then would in every run. Values that are
 * written out stay, and so does the first record's of those that clash.
 */
export function avoidClashes(registry: Registry, listers: Listers): void {
  for (const table of registry.model.tables) {
    const fixtures = [...registry.labelsOf(table).values()];
    const uniques = [table.key, ...table.uniques].filter((unique) =>
      fixtures.some((fixture) => drawnIn(fixture.statedKeys, unique).length > 0),
    );
    if (uniques.length > 0) new Clashes(uniques, registry, listers).resolve(fixtures);
  }
}

function drawnIn(statedKeys: readonly StatedKey[], unique: Lookup): StatedKey[] {
  return statedKeys.filter((each) => isDrawn(each.entry.value) && columnsOf(each).some((column) => unique.has(column)));
}

/** The unique keys of one table. */
class Clashes {
  /** For each key, the record that has each of its values. */
  private readonly holders = new Map<Lookup, Map<string, Fixture>>();

  constructor(
    private readonly uniques: readonly Lookup[],
    private readonly registry: Registry,
    private readonly listers: Listers,
  ) {}

  resolve(fixtures: readonly Fixture[]): void {
    for (const unique of this.uniques) {
      this.holders.set(unique, new Map());
      const isFixed = (fixture: Fixture): boolean => drawnIn(fixture.statedKeys, unique).length === 0;
      for (const fixture of [...fixtures.filter(isFixed), ...fixtures]) this.hold(fixture, unique);
    }
    const draws = FEWEST_DRAWS + DRAWS_PER_RECORD * fixtures.length;
    // The items of a range share a line. Once one of them finds nothing free, neither will the rest.
    const exhausted = new Set<string>();
    for (const fixture of fixtures) {
      const line = `${fixture.place.file}:${fixture.place.line}`;
      if (!exhausted.has(line) && !this.drawUntilFree(fixture, draws)) exhausted.add(line);
    }
  }

  private drawUntilFree(fixture: Fixture, draws: number): boolean {
    const first = fixture.statedKeys;
    const redrawn = new Set<number>();
    for (let draw = 1; draw <= draws; draw++) {
      const broken = this.uniques.filter((unique) => this.clashes(fixture, unique));
      if (broken.length === 0 && [...redrawn].every((position) => fits(fixture.statedKeys[position]!))) {
        for (const unique of this.uniques) this.hold(fixture, unique);
        return true;
      }
      for (const unique of broken)
        for (const statedKey of drawnIn(first, unique)) redrawn.add(first.indexOf(statedKey));
      if (redrawn.size === 0) return true;
      fixture.statedKeys = first.map((statedKey, position) => {
        const { entry } = statedKey;
        if (!redrawn.has(position)) return statedKey;
        return { ...statedKey, entry: { ...entry, value: (entry.value as Drawn).again(draw) } };
      });
    }
    fixture.statedKeys = first;
    return false;
  }

  private hold(fixture: Fixture, unique: Lookup): void {
    const text = this.textOf(fixture, unique);
    if (text !== undefined && !this.holders.get(unique)!.has(text)) this.holders.get(unique)!.set(text, fixture);
  }

  private clashes(fixture: Fixture, unique: Lookup): boolean {
    const text = this.textOf(fixture, unique);
    return text !== undefined && (this.holders.get(unique)!.get(text) ?? fixture) !== fixture;
  }

  /** Missing if a part is NULL, which clashes with nothing, or is not known before the load. */
  private textOf(fixture: Fixture, { columns }: Lookup): string | undefined {
    const parts = columns.map((column) => this.partOf(fixture, column));
    return parts.includes(undefined) ? undefined : parts.join('\0');
  }

  private partOf(fixture: Fixture, column: Column): string | undefined {
    const { entity, label, statedKeys } = fixture;
    const statedKey = statedKeys.find((each) => columnsOf(each).some(({ index }) => index === column.index));
    if (!statedKey) {
      const relation = belongsToFilling(column, entity);
      const lister = relation && this.listers.get(relation)?.get(fixture);
      return lister ? `@${lister.label}` : column.generated ? undefined : column.defaultSql;
    }
    const { value } = statedKey.entry;
    if (statedKey.field.kind !== 'column' && !value.tag) return textOf(value) && `@${textOf(value)}`;
    const stored = attempt(() => columnValue(value, column, label).stored);
    if (stored == null) return undefined;
    return this.ignoresCase(fixture, column) ? column.keyText(stored).toLowerCase() : column.keyText(stored);
  }

  private ignoresCase({ entity }: Fixture, { name, type }: Column): boolean {
    const collation = entity.metadata.findColumnWithDatabaseName(name)?.collation;
    if (collation) return /_ci$|^nocase$/i.test(collation);
    return type.name === 'citext' || (this.registry.model.engine === 'mysql' && type.kind === 'text');
  }
}

function fits({ field, entry }: StatedKey): boolean {
  return field.kind !== 'column' || attempt(() => columnValue(entry.value, field.column, '')) !== undefined;
}
