import { FixtureError } from '../../support/errors';
import { bareLetters } from '../../support/inflect';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Model } from '../../model/reflect/reflect';
import { suggest } from '../../support/suggest';

/** A pattern for `Entity.column` names. One that matches nothing is an error: a typo must not let a secret through. */
export class ColumnPattern {
  /** Of several patterns that match a column, the one that spells out the most letters wins. */
  readonly weight: number;
  readonly isExact: boolean;
  /** Whether it spells out the column's whole name, as `*.email` does. */
  readonly namesColumn: boolean;
  private readonly entity: RegExp;
  private readonly column: RegExp;

  constructor(pattern: string, model: Model, option: string) {
    const [entity = '', ...path] = pattern.split('.');
    const compiled = (text: string): RegExp => new RegExp(`^${text.split('*').map(bareLetters).join('.*')}$`, 'u');
    [this.entity, this.column] = [compiled(entity), compiled(path.join('.'))];
    this.isExact = !pattern.includes('*');
    this.namesColumn = !path.join().includes('*');
    this.weight = bareLetters(pattern).length - 1000 * (pattern.split('*').length - 1);
    if (model.entities.some((each) => each.columns.some((column) => this.matches(each, column)))) return;
    const known = model.entities.flatMap(({ name, columns }) => columns.map(({ path }) => `${name}.${path}`));
    throw new FixtureError('INVALID_OPTION', `The pattern "${pattern}" in ${option} matches no column.`, {
      hints: [path.length > 0 ? suggest(pattern, known, 'columns') : `Write Entity.column, or "*.${pattern}".`],
    });
  }

  matches(entity: Entity, column: Column): boolean {
    const owners = entity.root.family.filter((each) => each.includes(entity)).map(({ name }) => name);
    return (
      [...owners, entity.table.bareName].some((name) => this.entity.test(bareLetters(name))) &&
      [column.path, column.name].some((name) => this.column.test(bareLetters(name)))
    );
  }
}
