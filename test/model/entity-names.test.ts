import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { failureOf } from '../support/failure';
import { offlineFixtures } from '../support/project';

const schema = (name: string, tableName: string) =>
  new EntitySchema<any>({ name, tableName, columns: { id: { type: Number, primary: true } } });

const Person = schema('Person', 'folk');
const entities = [Person, schema('HTTPLog', 'tbl_log'), schema('UserEntity', 'users'), schema('Sheep', 'flock')];
const FILES = {
  'people.yml': 'a: { id: 1 }\nb__c: { id: 5 }',
  'http_logs.yml': 'a: { id: 2 }',
  'users.yml': 'a: { id: 3 }',
  'sheep.yml': 'a: { id: 4 }',
};

describe('the names of entities', () => {
  for (const [id, ...names] of [
    [1, 'person', 'people', 'Person', 'folk', 'staff'],
    [2, 'http_log', 'HTTPLog', 'httpLogs', 'tbl_logs'],
    [3, 'user', 'user_entity', 'UserEntity'],
    [4, 'sheep', 'flock'],
  ] as const) {
    it(`include ${names.join(', ')}`, async () => {
      const { identify } = offlineFixtures(entities, FILES, { aliases: { staff: Person } });
      for (const name of names) expect(await identify(`${name}__a`), name).to.equal(id);
    });
  }

  it('end at the first __, so that a label may hold another', async () => {
    expect(await offlineFixtures(entities, FILES).identify('person__b__c')).to.equal(5);
  });

  it('are suggested for one that is mistyped', async () => {
    const { message } = await failureOf(offlineFixtures(entities, FILES).identify('persn__a'), 'UNKNOWN_ENTITY');
    expect(message).to.include('"person"');
  });

  it('are refused when they fit two entities, until the exact class name settles it', async () => {
    const rivals = [schema('Account', 'logins'), schema('Ledger', 'accounts')];
    const { identify } = offlineFixtures(rivals, { 'logins.yml': 'a: { id: 1 }' });
    expect((await failureOf(identify('account__a'), 'AMBIGUOUS_NAME')).message)
      .to.include('Account')
      .and.include('Ledger');
    expect(await identify('Account__a')).to.equal(1);
  });
});
