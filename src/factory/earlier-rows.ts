import type { Entity } from '../model/entity';
import type { Instance } from '../model/metadata';
import { uniqueLinks } from '../model/schema/constraints';
import type { Values } from '../model/table';
import type { Setting } from './graph/overrides';
import type { Relatives } from './graph/relatives';
import { parentBy, type Row } from './row';
import type { CurrentScope } from './row-numbers';
import { slotOf } from './unique-slots';

/**
 * Lets `create(Streak, { user })` take over the streak that a trigger or hook made with that user. That happens once for
 * a row, so a second such call collides as it should.
 */
export class EarlierRows {
  private readonly claimed = new Set<string>();

  constructor(private readonly currentScope: CurrentScope) {}

  async adopt(rows: readonly Row[], { catalog, existing }: Setting, relatives: Relatives): Promise<void> {
    const makesRows = (entity: Entity): boolean =>
      entity.table.hasInsertTriggers || catalog.model.hooks.handlers(entity, 'afterInsert') !== undefined;
    const adopted = new Set<string>();
    for (const row of rows) {
      const { entity } = row.fixture;
      const { table } = entity;
      for (const key of [table.key, ...uniqueLinks(table)]) {
        const link = parentBy(
          row.links!,
          ({ join, target }) => join.from.columns.every((column) => key.has(column)) && makesRows(target),
        );
        const values = link && !row.adopts ? slotOf(row, key, relatives)?.values : undefined;
        const [found] = values ? await existing.find(key, [values]) : [];
        const name = found && nameOf(entity, found);
        if (!name || this.claimed.has(name) || adopted.has(name) || catalog.keys.find(key, values!).length > 0)
          continue;
        adopted.add(name);
        row.adopts = table.key.only(found);
      }
    }
  }

  /** Notes rows that `create` has given out. */
  claim(entity: Entity, instances: readonly Instance[]): void {
    const { table } = entity;
    if (
      uniqueLinks(table).length === 0 &&
      !table.actual?.foreignKeys.some(({ columns }) => table.key.columns.some(({ name }) => columns.includes(name)))
    )
      return;
    const names = instances.map((instance) => nameOf(entity, entity.valuesOf(instance, table.key.columns)));
    for (const name of names) this.claimed.add(name);
    this.currentScope()?.onEnd(() => names.forEach((name) => this.claimed.delete(name)));
  }

  /** For work whose rows are deleted afterwards. Gives the way to forget them. */
  mark(): () => void {
    const before = new Set(this.claimed);
    return () => this.claimed.forEach((name) => before.has(name) || this.claimed.delete(name));
  }

  forget(): void {
    this.claimed.clear();
  }
}

function nameOf({ table }: Entity, row: Values): string {
  return `${table.name} ${table.key.textOf(row)}`;
}
