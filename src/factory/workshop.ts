import type { Catalog } from '../catalog/catalog';
import type { Offer } from '../catalog/fixture';
import { OverrideReader, type Setting } from './graph/overrides';
import { Parents } from './graph/parents';
import { Relatives } from './graph/relatives';
import { OfferedValues } from './offered-values';
import { fixFor, type Row } from './row';
import { SlotCounts } from './unique-slots';

/** The slots that the `fill` option has given to each catalog's records. */
export const reservedSlots = new WeakMap<Catalog, SlotCounts>();

/** The three steps of one call: read the overrides, choose the parents, make up the values. */
export class Workshop {
  readonly relatives: Relatives;
  readonly reader: OverrideReader;
  readonly parents: Parents;

  constructor(private readonly setting: Setting) {
    this.relatives = new Relatives(setting.catalog, setting.existing, setting.isSaved);
    this.reader = new OverrideReader(setting, this.relatives);
    this.parents = new Parents(setting, this.relatives, this.reader);
  }

  /** Gives every row its made-up values. */
  async finish(): Promise<void> {
    const { setting, relatives } = this;
    const { rows } = this.parents;
    const offers = await new OfferedValues(
      setting,
      relatives,
      reservedSlots.get(setting.catalog) ?? new SlotCounts(),
    ).of(rows);
    rows.forEach((row, position) => {
      const { fixture, needs, isParent, adopts, way } = row;
      fixture.madeUp = {
        offers: offers[position]!,
        habits: needs!.habits,
        isParent,
        adopts,
        fixFor: (keys) => fixFor(way, keys),
      };
      // A hook or a trigger may yet fill it in a row that is saved.
      if (!setting.isSaved && fixture.origin === 'copy') refuseGaps(row, offers[position]!);
    });
  }
}

function refuseGaps({ fixture, needs, way }: Row, offers: readonly Offer[]): void {
  const column = needs!.gaps.find((gap) => !offers.some((offer) => offer.column === gap.column))?.column;
  if (!column) return;
  const summary = `No value can be made up for ${fixture.entity.table.name}.${column.name} (${column.type.name}), which is NOT NULL.`;
  throw fixture.error('MISSING_VALUE', summary, fixture.place, [fixFor(way, [column.path])]);
}
