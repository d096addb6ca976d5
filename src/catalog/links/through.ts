import { plural } from 'pluralize';
import { FixtureError, type Place } from '../../support/errors';
import { bareLetters, snakeCase } from '../../support/inflect';
import type { Entity } from '../../model/entity';
import type { Model } from '../../model/reflect/reflect';
import type { Relation } from '../../model/relation';
import { suggest } from '../../support/suggest';

/** A list that goes through a join entity, such as a user's groups through memberships. */
export interface Through {
  readonly key: string;
  /** From the listing entity to the join entity. It has no property when the entity declares no such relation. */
  readonly list: Relation;
  /** The join entity's belongs-to for the lister, and for the listed. */
  readonly near: Relation;
  readonly far: Relation;
}

const isBelongsTo = (relation: Relation): boolean => relation.kind === 'belongs-to';
const pluralLetters = (name: string): string => bareLetters(plural(snakeCase(name).replaceAll('_', ' ')));

export class ThroughLists {
  private readonly declared: { entity: Entity; through: Through }[];

  constructor(
    private readonly model: Model,
    option: Readonly<Record<string, string>>,
  ) {
    this.declared = Object.entries(option).map(([list, path]) => this.declare(list, path));
  }

  find(entity: Entity, key: string, place: Place | undefined): Through | undefined {
    const letters = bareLetters(key);
    const declared = this.declared.find(
      (each) => each.entity.includes(entity) && bareLetters(each.through.key) === letters,
    );
    if (declared) return declared.through;
    const fitting = this.candidates(entity).filter(({ far }) =>
      [far.path, far.target.name, this.model.names.prefixOf(far.target)].map(pluralLetters).includes(letters),
    );
    if (fitting.length < 2) return fitting[0] && { ...fitting[0], key: letters };
    const options = fitting.map(({ list, far }) => `through: { '${entity.name}.${key}': '${list.path}.${far.path}' }`);
    throw new FixtureError('AMBIGUOUS_NAME', `${entity.name}.${key} could go through more than one join entity.`, {
      place,
      hints: ['Choose one with an option of createFixtures:', ...options.map((each) => `  ${each}`)],
    });
  }

  private candidates(entity: Entity): Through[] {
    return this.model.entities.flatMap((joinEntity) => {
      const inherited = joinEntity.root === joinEntity ? [] : joinEntity.root.relations;
      const parents = joinEntity.relations.filter(isBelongsTo);
      return parents
        .filter((near) => near.target.includes(entity))
        .flatMap((near) =>
          parents
            .filter((far) => far !== near && !(inherited.includes(near) && inherited.includes(far)))
            .map((far) => ({ key: '', list: listOf(entity, joinEntity, near), near, far })),
        );
    });
  }

  private declare(list: string, path: string): { entity: Entity; through: Through } {
    const [entityName = '', key = ''] = list.split('.');
    const entity = this.model.names.get(entityName);
    const candidates = this.candidates(entity);
    const pathOf = ({ list, far }: Through): string => `${list.path}.${far.path}`;
    const [through, ...others] = candidates.filter((each) => pathOf(each) === path);
    if (through && key && others.length === 0) return { entity, through: { ...through, key } };
    throw new FixtureError('INVALID_OPTION', `The through option's '${list}': '${path}' names no one way to a list.`, {
      hints: [
        "Write 'Entity.key': 'relationToJoinEntity.relationOnward'.",
        others.length > 0
          ? `Declare the one-to-many on ${entity.name}.`
          : suggest(path, candidates.map(pathOf), 'ways'),
      ],
    });
  }
}

function listOf(entity: Entity, joinEntity: Entity, near: Relation): Relation {
  const declared = entity.relations.find((relation) => relation.inverse === near);
  if (declared) return { ...declared, target: joinEntity };
  const path = plural(joinEntity.name).replace(/^./, (first) => first.toLowerCase());
  const join = near.join.reversed;
  return {
    kind: 'has-many',
    path,
    property: undefined,
    target: joinEntity,
    join,
    onward: undefined,
    isEager: false,
    inverse: near,
  };
}
