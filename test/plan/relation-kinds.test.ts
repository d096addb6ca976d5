import { expect } from 'chai';
import { DataSource, DefaultNamingStrategy, EntitySchema } from 'typeorm';
import { Employee, entities } from '../../examples/company/entities';
import { snakeCase } from '../../src/support/inflect';
import { reflect } from '../../src/model/reflect/reflect';
import { onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

const id = { type: Number, primary: true, generated: true } as const;
const schemas = [
  new EntitySchema<any>({
    name: 'Author',
    columns: { id },
    relations: {
      mentor: { type: 'many-to-one', target: 'Author' },
      desk: { type: 'one-to-one', target: 'Desk', inverseSide: 'author' },
      pupils: { type: 'one-to-many', target: 'Author', inverseSide: 'mentor' },
      borrowed: { type: 'many-to-many', target: 'Desk', joinTable: true },
    },
  }),
  new EntitySchema<any>({
    name: 'Desk',
    columns: { id },
    relations: { author: { type: 'one-to-one', target: 'Author', joinColumn: true, inverseSide: 'desk' } },
  }),
];

async function kindsOf(declared: any[], ...names: string[]) {
  const dataSource = await new DataSource({ type: 'sqljs', entities: declared }).initialize();
  const model = reflect(dataSource);
  await dataSource.destroy();
  return names.map((name) => Object.fromEntries(model.names.get(name).relations.map(({ path, kind }) => [path, kind])));
}

describe('the kinds of relations', () => {
  it('are read from decorated classes', async () => {
    expect(await kindsOf(entities, 'Employee', 'Badge', 'Group')).to.deep.equal([
      { division: 'belongs-to', badge: 'has-one', assets: 'has-many', groups: 'many-to-many' },
      { employee: 'belongs-to' },
      { members: 'many-to-many' },
    ]);
  });

  it('are read from entity schemas', async () => {
    expect(await kindsOf(schemas, 'Author', 'Desk')).to.deep.equal([
      { mentor: 'belongs-to', desk: 'has-one', pupils: 'has-many', borrowed: 'many-to-many' },
      { author: 'belongs-to' },
    ]);
  });
});

class OddNames extends DefaultNamingStrategy {
  override tableName = (target: string, given?: string) => `tbl ${target.toUpperCase() || given}`;
  override columnName = (property: string, given: string) => given ?? `c_${snakeCase(property)}`;
  override joinColumnName = (relation: string) => `fk_${relation}`;
  override joinTableColumnName = (table: string) => `of ${table}`;
}

onEachEngine('a naming strategy', (engine) => {
  const project = useProject(engine, entities, { namingStrategy: new OddNames() });

  it('changes the tables and columns, but not the files', async () => {
    const jeremy = await (await project.scoped('fixtures')).load<Employee>('employee__jeremy');
    expect(jeremy.groups[0].name).to.equal('Administrators');
    expect(await project.query('SELECT c_name, fk_head FROM "tbl DIVISION"')).to.deep.equal([
      { c_name: 'Research', fk_head: jeremy.id },
    ]);
    expect(await project.query('SELECT "of tbl EMPLOYEE" AS id FROM "tbl employee_groups"')).to.deep.equal([
      { id: jeremy.id },
    ]);
  });
});
