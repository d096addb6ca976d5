import type { ExactValue } from '../../dialect/sql/exact-reader';
import type { Column } from '../../model/column';
import { namesSecret } from '../../model/looks-secret';
import { valueSlots } from '../records/fields-of';
import { uuidOf } from '../records/uuid-of';
import type { Item } from '../rows/graph';
import type { Origins } from '../rows/origins';
import type { Workspace } from '../workspace';
import { type Leaf, mapTexts } from './cell-texts';
import { nameOf } from './policy';
import type { Found, Owner } from './real-values';
import { standInText } from './stand-ins';

const HOLDS_TEXT = new Set(['text', 'json', 'list', 'binary']);

/** Looks through the columns that have no built-in stand-in: for secrets inside JSON, and for copies of real values. */
export class OpenColumns {
  private readonly secretKeys = new Map<string, boolean>();

  /** `standIns` are by the bare letters of the real values. */
  constructor(
    private readonly workspace: Workspace,
    private readonly origins: Origins,
    private readonly standIns: ReadonlyMap<string, string>,
  ) {}

  /** All secrets must be known before the first copy is looked for. */
  clean(items: readonly Item[]): void {
    this.forEachCell(items, (item, column, cell) => this.maskSecrets(item, column, cell));
    if (this.workspace.realValues.isEmpty) return;
    this.forEachCell(items, (item, column, cell) => this.replaceCopies(item, column, cell));
  }

  private forEachCell(
    items: readonly Item[],
    work: (item: Item, column: Column, cell: ExactValue) => ExactValue,
  ): void {
    const { workspace } = this;
    for (const item of items) {
      if (item.fixture && item.following === 'kept') continue;
      for (const { column, isAutomatic } of valueSlots(item, workspace)) {
        const cell = item.clean[column.index] as ExactValue | undefined;
        const isReplaced = typeof workspace.policy.of(item.entity, column)?.rule === 'string';
        const isLeftOut = (isAutomatic && !workspace.options.timestamps) || column.generated === 'increment';
        if (cell == null || isReplaced || isLeftOut) continue;
        const next = work(item, column, cell);
        if (next === cell) continue;
        item.set(column, next);
        this.origins.noteAltered(item.entity, column);
        if (column.isPrimary) item.serial = uuidOf(workspace.key.digest(`row ${item.serial}`));
      }
    }
  }

  private maskSecrets({ entity }: Item, column: Column, cell: ExactValue): ExactValue {
    const { policy, realValues, masked } = this.workspace;
    const mayHoldJson = column.transformers.length > 0 || typeof cell !== 'string' || cell.includes('{');
    if (!mayHoldJson || policy.keeps(column) || policy.of(entity, column)) return cell;
    return mapTexts(column, cell, (leaf) => {
      if (leaf.text === '' || !this.isSecret(leaf)) return leaf.text;
      const name = nameOf({ entity, column });
      realValues.add(leaf.text, { name, form: 'mask' });
      masked.add(name);
      return leaf.kind === 'number' ? '1' : 'masked';
    });
  }

  /** All the text under a secret's key is secret, but a number only under its own. */
  private isSecret({ keys, kind }: Leaf): boolean {
    if (kind === 'key' || keys.length === 0) return false;
    const path = `${kind} ${keys.join('.')}`;
    if (!this.secretKeys.has(path)) {
      const paths = keys.map((_, index) => keys.slice(0, index + 1).join('.'));
      const isSecret = (kind === 'text' ? paths : paths.slice(-1)).some((each) => namesSecret(each, kind));
      this.secretKeys.set(path, isSecret);
    }
    return this.secretKeys.get(path)!;
  }

  private replaceCopies({ entity }: Item, column: Column, cell: ExactValue): ExactValue {
    const { policy, realValues, notes } = this.workspace;
    const { kind, length, isArray } = column.type;
    const name = nameOf({ entity, column });
    const isReplaceable = (HOLDS_TEXT.has(kind) || kind === 'uuid') && !policy.keeps(column);
    const noteStaying = (owner: Owner): unknown =>
      notes.add(`${name} has a value that ${owner.name} has too, and keeps it. If it is a copy, sanitise ${name}.`);
    return mapTexts(column, cell, ({ text }) => {
      for (const { bare, owner } of isReplaceable ? [] : realValues.foundIn(text)) {
        realValues.named.add(bare);
        noteStaying(owner);
      }
      const next = !isReplaceable
        ? text
        : realValues.replaced(text, (found) => {
            notes.add(`${name} holds copies of ${found.owner.name}, which are replaced too.`);
            return this.standInFor(found, column);
          });
      const alike = kind === 'enum' || kind === 'boolean' ? undefined : realValues.plainIn(next);
      if (alike && alike.name !== name) noteStaying(alike);
      return next !== text && kind === 'text' && !isArray && length ? [...next].slice(0, length).join('') : next;
    });
  }

  private standInFor({ bare, owner }: Found, { type }: Column): string {
    const known = this.standIns.get(bare);
    const fits = type.kind === 'uuid' ? /^[\da-f-]{36}$/i.test(known ?? '') : known !== undefined;
    if (fits && known!.length <= (type.length ?? Infinity)) return known!;
    const digits = this.workspace.key.digest(`copy ${bare}`);
    return type.kind === 'uuid' ? uuidOf(digits) : standInText(owner.form, digits, type.length);
  }
}
