import type { LabelFunction } from '../../api/capture-options';
import { FixtureError, messageOf } from '../../support/errors';
import { bareLetters } from '../../support/inflect';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { attempt } from '../attempt';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import type { Item } from '../rows/graph';
import { Tagged } from '../to-yaml';
import type { Workspace } from '../workspace';
import { labelOf, slugOf } from './slug';
import { entityValue, spell } from './spell';

/** The columns that make a good label, best first. */
const NAME_LIKE =
  'name username login handle nickname displayname fullname firstname title slug subject label code sku email'.split(
    ' ',
  );

/** The labels that a row's own values give it. They see the row after the sanitisers, so no label gives one away. */
export class LabelRules {
  private readonly rules = new Map<Entity, string | LabelFunction>();
  private readonly nameColumns = new Map<Entity, Column[]>();

  /** `stemOf` gives a parent's label, if it has one yet. */
  constructor(
    private readonly workspace: Workspace,
    private readonly stemOf: (item: Item) => string | undefined,
  ) {
    for (const [name, rule] of Object.entries(workspace.capture.labels ?? {})) {
      const entity = workspace.model.names.get(name);
      this.rules.set(entity, rule);
      for (const [, key] of typeof rule === 'string' ? rule.matchAll(/\{([^{}]*)\}/g) : [])
        this.check(entity, key!.trim());
    }
  }

  ruleFor(entity: Entity): string | LabelFunction | undefined {
    return this.rules.get(entity) ?? this.rules.get(entity.root);
  }

  /** From the user's template or function. It is empty if there is none, or a value that it needs is. */
  byRule(item: Item): string {
    const rule = this.ruleFor(item.entity);
    if (typeof rule === 'function') return this.byFunction(item, rule);
    let isComplete = true;
    const filled = (rule ?? '').replace(/\{([^{}]*)\}/g, (_, key: string) => {
      const text = this.valueAt(item, key.trim());
      isComplete &&= text !== '';
      return text;
    });
    return isComplete ? labelOf(filled) : '';
  }

  byName(item: Item): string {
    for (const column of this.nameColumnsOf(item.entity)) {
      const cell = item.clean[column.index] as ExactValue;
      // What a transformer hides must not show in a label.
      if (column.transformers.length > 0 && spell(column, cell) instanceof Tagged) continue;
      const slug = slugOf(textOf(item, column).replace(/(?<=.)@\S+$/, ''));
      if (slug) return slug;
    }
    return '';
  }

  private byFunction(item: Item, rule: LabelFunction): string {
    const { entity, clean, parents } = item;
    try {
      const instance = entity.emptyInstance();
      for (const column of entity.columns) {
        const cell = clean[column.index] as ExactValue | undefined;
        if (cell !== undefined)
          column.property?.write(
            instance,
            attempt(() => entityValue(column, cell)),
          );
      }
      const labels = parents.flatMap(({ relation, item }) =>
        item ? [[relation.path, this.stemOf(item) ?? ''] as const] : [],
      );
      return labelOf(String(rule(instance as never, Object.fromEntries(labels)) ?? ''));
    } catch (cause) {
      throw new FixtureError('CAPTURE_FAILED', `The label function of ${entity.name} failed: ${messageOf(cause)}`, {
        cause,
      });
    }
  }

  private valueAt(item: Item, key: string): string {
    const { fields } = this.workspace.catalog;
    const field = fields.find(item.entity, key);
    if (field?.kind === 'column') return slugOf(textOf(item, field.column));
    const [name, ...rest] = key.split('.');
    const path = (field ?? fields.find(item.entity, name!))?.path;
    const parent = item.parents.find(({ relation }) => relation.path === path)?.item;
    if (!parent) return '';
    return field ? (this.stemOf(parent) ?? '') : this.valueAt(parent, rest.join('.'));
  }

  private check(entity: Entity, key: string): void {
    const { fields } = this.workspace.catalog;
    const [name = '', ...rest] = key.split('.');
    const whole = fields.find(entity, key);
    const field = whole ?? fields.find(entity, name);
    if (whole?.kind === 'column' || field?.kind === 'polymorphic') return;
    if (field?.kind === 'relation' && field.relation.kind === 'belongs-to') {
      return whole ? undefined : this.check(field.relation.target, rest.join('.'));
    }
    const known = entity.columns.flatMap(({ property }) => property?.path ?? []).join(', ');
    throw new FixtureError('INVALID_OPTION', `capture.labels: ${entity.name} has no column or parent "${key}".`, {
      hints: [`Its columns are ${known}.`],
    });
  }

  private nameColumnsOf(entity: Entity): Column[] {
    if (!this.nameColumns.has(entity)) {
      const own = bareLetters(this.workspace.model.names.prefixOf(entity.root));
      const texts = entity.columns.filter(
        ({ type, isForeignKey }) => type.kind === 'text' && !type.isArray && !isForeignKey,
      );
      const called = (word: string): Column[] =>
        texts.filter(({ path }) => [word, own + word].includes(bareLetters(path)));
      this.nameColumns.set(entity, NAME_LIKE.flatMap(called));
    }
    return this.nameColumns.get(entity)!;
  }
}

function textOf({ clean, masks }: Item, column: Column): string {
  const cell = clean[column.index];
  if (typeof cell !== 'string' || masks?.has(column)) return '';
  const value = column.transformers.length > 0 ? attempt(() => entityValue(column, cell)) : cell;
  return typeof value === 'string' || typeof value === 'number' ? String(value) : cell;
}
