import { isDate, isUint8Array } from 'node:util/types';
import type { DataSource, ValueTransformer } from 'typeorm';
import { bareLetters } from '../support/inflect';
import type { Engine } from './engine';
import { dateAtClock, dayOf } from './wall-clock';
import { COLUMN_RULES } from './column-rules';
import { type ColumnType, columnTypeOf } from './column-type';
import type { ColumnMetadata } from './metadata';
import { Property } from './property';
import type { ActualColumn } from './schema/schema';

/** What a column is for, if TypeORM or the database fills it in. */
type ColumnRole = 'version' | 'created' | 'updated' | 'deleted' | 'discriminator' | 'tree';

/** A database-side SQL expression that stands in place of a value. */
export class SqlExpression {
  constructor(readonly sql: string) {}
}

export class Column {
  readonly name: string;
  /** Missing on a column that only a relation, a tree or inheritance brings. */
  readonly property: Property | undefined;
  readonly type: ColumnType;
  /** The column in the database's schema. Missing until the schema is read, and if the table has no such column. */
  actual: ActualColumn | undefined;
  readonly role: ColumnRole | undefined;
  readonly generated: 'increment' | 'uuid' | undefined;
  readonly isPrimary: boolean;
  readonly isForeignKey: boolean;
  /** Whether its property is a relation too, and so may hold the related entity in place of the key. */
  readonly sharesRelation: boolean;
  /** Whether some relation refers to rows by this column. */
  isReferenced = false;
  readonly isNullable: boolean;
  readonly isSelected: boolean;
  /** Why no insert can set the column, if none can. */
  readonly readOnlyReason: string | undefined;
  readonly changesOnUpdate: boolean;
  readonly defaultSql: string | undefined;
  /** Whether it is a required `created_at` or the like that, as in Rails, only the application fills. */
  readonly isPlainTimestamp: boolean;
  /** What a plain timestamp stores when nothing has set it: the project's `now`. */
  presentTime: unknown;
  /** The subquery of a `@VirtualColumn`. */
  readonly query: ((alias: string) => string) | undefined;
  readonly transformers: readonly ValueTransformer[];
  private readonly driver: DataSource['driver'];
  private readonly untransformed: ColumnMetadata;
  private readonly passesAsIs: boolean;
  /** Set on a type that the driver's settings may round, move or turn into an object. */
  private readonly readKey: ((text: string) => unknown) | undefined;

  /** `index` is the column's position in the values of a row. */
  constructor(
    readonly index: number,
    metadata: ColumnMetadata,
    dataSource: DataSource,
    engine: Engine,
  ) {
    this.driver = dataSource.driver;
    this.name = metadata.databaseName;
    this.property = metadata.isVirtual ? undefined : new Property(metadata.propertyName, metadata.embeddedMetadata);
    this.type = columnTypeOf(metadata, dataSource, engine);
    this.role = roleOf(metadata);
    this.generated = !metadata.isGenerated ? undefined : metadata.generationStrategy === 'uuid' ? 'uuid' : 'increment';
    this.isPrimary = metadata.isPrimary;
    this.isForeignKey = metadata.referencedColumn !== undefined;
    this.sharesRelation = !metadata.isVirtual && metadata.relationMetadata?.propertyPath === metadata.propertyPath;
    this.isNullable = metadata.isNullable && !metadata.isPrimary;
    this.isSelected = metadata.isSelect || metadata.isPrimary;
    this.readOnlyReason = readOnlyReasonOf(metadata);
    this.changesOnUpdate = metadata.isUpdateDate || Boolean(metadata.onUpdate);
    this.defaultSql = metadata.default == null ? undefined : this.driver.normalizeDefault(metadata);
    this.query = metadata.isVirtualProperty ? metadata.query : undefined;
    // A join column takes what the key that it refers to takes.
    const inherited = metadata.isVirtual ? metadata.referencedColumn?.transformer : undefined;
    this.transformers = [metadata.transformer ?? inherited ?? []].flat();
    this.untransformed = Object.create(metadata, { transformer: { value: undefined } }) as ColumnMetadata;
    this.passesAsIs = this.type.kind === 'text' || this.type.kind === 'uuid';
    const { readKey } = COLUMN_RULES[engine];
    const { kind, name, bits, isArray, clockOffset } = this.type;
    const isBigInteger = kind === 'integer' && bits === 64 && name !== 'bit';
    const variesBySettings = !isArray && (isBigInteger || kind === 'decimal' || kind === 'date');
    this.readKey = readKey && variesBySettings ? (text) => readKey(text, kind, dataSource, clockOffset) : undefined;
    this.isPlainTimestamp = this.hasNoFallback && isNamedLikeTimestamp(this);
  }

  get path(): string {
    return this.property?.path ?? this.name;
  }

  /** Whether the database allows NULL here. Until its schema is read, whether the entity does. */
  get acceptsNull(): boolean {
    return this.actual?.isNullable ?? this.isNullable;
  }

  /** Whether rows are found by a time in this column. A Date would drop its microseconds, so it is kept as text. */
  get isTimeKey(): boolean {
    const { kind, isArray, holdsMicroseconds } = this.type;
    return this.isKey && (kind === 'timestamp' || kind === 'instant') && holdsMicroseconds && !isArray;
  }

  /** Whether rows are found by this column, and the driver cannot be relied on to read it exactly. */
  get isKeptAsText(): boolean {
    return this.isTimeKey || (this.readKey !== undefined && this.isKey);
  }

  private get isKey(): boolean {
    return this.isPrimary || this.isForeignKey || this.isReferenced;
  }

  /** Whether an insert that leaves the column out fails, as far as the metadata tells. */
  get isRequired(): boolean {
    return this.hasNoFallback && !this.isPlainTimestamp;
  }

  private get hasNoFallback(): boolean {
    return !(this.isNullable || this.generated || this.role || this.readOnlyReason || this.defaultSql !== undefined);
  }

  /** Whether a row that leaves the column out gets NULL. */
  get defaultsToNull(): boolean {
    const { actual } = this;
    if (actual && (actual.defaultSql ?? actual.generator ?? actual.isComputed)) return false;
    const isFilled =
      this.generated ?? this.readOnlyReason ?? this.defaultSql ?? (this.role === 'deleted' ? undefined : this.role);
    return this.isNullable && isFilled === undefined;
  }

  transformTo(value: unknown): unknown {
    for (const transformer of this.transformers) value = transformer.to(value);
    return value;
  }

  transformFrom(value: unknown): unknown {
    for (let index = this.transformers.length; index--;) value = this.transformers[index]!.from(value);
    return value;
  }

  /** The parameter that `save()` sends for a value that has been through the transformers. */
  toParameter(value: unknown): unknown {
    if (value === null || value === undefined || this.passesAsIs) return value;
    if (typeof value === 'number' && this.type.kind === 'integer') return value;
    return this.driver.preparePersistentValue(value, this.untransformed);
  }

  toDatabase(value: unknown): unknown {
    if (typeof value === 'function') return new SqlExpression((value as () => string)());
    const parameter = this.toParameter(this.transformTo(value));
    if (value !== undefined || !this.isPlainTimestamp || parameter != null) return parameter;
    // The database may have a default, or allow NULL, where the entity does not say so.
    return this.acceptsNull || this.actual?.defaultSql !== undefined ? parameter : this.presentTime;
  }

  /** The entity's value for a database-side one, which for a time in a key is our own text. */
  fromDatabase(raw: unknown): unknown {
    const isOwnText = typeof raw === 'string' && this.isTimeKey && /^\d/.test(raw);
    return this.fromDriver(isOwnText ? dateAtClock(raw, this.type.clockOffset) : raw);
  }

  /** The value that `find()` gives for what the driver read. */
  fromDriver(raw: unknown): unknown {
    if (raw === null || this.passesAsIs) return this.transformFrom(raw);
    // We select such numbers as text to keep every digit. The entity gets a number unless that would round it.
    if (this.type.readsAsNumber && typeof raw === 'string') {
      const number = Number(raw);
      return this.transformFrom(Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : raw);
    }
    return this.transformFrom(this.driver.prepareHydratedValue(raw, this.untransformed));
  }

  /** The same for the value of a key, which may be our own text of it. */
  fromKey(value: unknown): unknown {
    const isText = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
    return this.fromDatabase(this.readKey && isText ? this.readKey(String(value)) : value);
  }

  /** What a `@RelationId` shows of a key. TypeORM makes text of a generated bigint there, whatever the driver reads. */
  toRelationId(value: unknown): unknown {
    const id = this.fromKey(value);
    const becomesText = this.readKey && this.generated === 'increment' && this.type.name === 'bigint';
    return becomesText && (typeof id === 'number' || typeof id === 'bigint') ? String(id) : id;
  }

  /** One text for all the forms in which a database-side value is sent and read, so that keys can be compared. */
  keyText(value: unknown): string {
    const { kind, name, clockOffset } = this.type;
    if (typeof value === 'number' || typeof value === 'boolean') return String(Number(value));
    if (isUint8Array(value)) return Buffer.from(value).toString('hex');
    if (isDate(value)) return kind === 'date' ? dayOf(value, clockOffset) : String(value.getTime());
    const text = typeof value === 'object' ? JSON.stringify(value) : String(value);
    if (kind === 'text') return /^n?(char|character)$/.test(name) ? text.trimEnd() : text;
    if (kind === 'uuid') return text.toLowerCase();
    if (kind === 'decimal' || kind === 'time') return text.includes('.') ? text.replace(/\.?0*$/, '') : text;
    if (kind === 'timestamp' || kind === 'instant') {
      const microseconds = /\.\d{3}(\d*[1-9])/.exec(text)?.[1];
      return dateAtClock(text, clockOffset).getTime() + (microseconds ? `.${microseconds}` : '');
    }
    return text;
  }
}

/** A key is left out, because a fixture must have the same one on every run. */
function isNamedLikeTimestamp({ name, property, type, isPrimary, isForeignKey }: Column): boolean {
  const isTime = ['date', 'timestamp', 'instant'].includes(type.kind) && !type.isArray;
  const names = [name, property?.path.split('.').at(-1) ?? ''].map(bareLetters);
  return isTime && !isPrimary && !isForeignKey && names.some((each) => /^(created|updated)(at|on)$/.test(each));
}

function roleOf(column: ColumnMetadata): ColumnRole | undefined {
  if (column.isVersion) return 'version';
  if (column.isCreateDate) return 'created';
  if (column.isUpdateDate) return 'updated';
  if (column.isDeleteDate) return 'deleted';
  if (column.isDiscriminator) return 'discriminator';
  return column.isMaterializedPath || column.isNestedSetLeft || column.isNestedSetRight ? 'tree' : undefined;
}

function readOnlyReasonOf(column: ColumnMetadata): string | undefined {
  if (column.isVirtualProperty) return 'it is a virtual column';
  if (column.asExpression) return 'the database computes it';
  return column.isInsert ? undefined : 'it is declared with insert: false';
}
