import { expect } from 'chai';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

@Entity('tags')
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

@Entity('push_subscriptions')
class PushSubscription {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { name: 'endpoint_url', nullable: true }) endPoint!: string;
  @Column('simple-json', { nullable: true }) data!: any;
  @ManyToOne(() => Tag) mainTag!: Tag;
  @ManyToMany(() => Tag) @JoinTable() tags!: Tag[];
}

const TAGS = `
  _fixture: { defaults: { name: $LABEL } }
  red:
  blue:
  007:
  'x, y':
  __proto__:
  constructor:
`;

onEachEngine('files as people write them', (engine) => {
  const project = useProject(engine, [Tag, PushSubscription]);
  async function rowOf(files: Record<string, string>) {
    await (await project.scoped({ 'tags.yml': TAGS, ...files })).load('push_subscription__phone');
    const [row] = await project.dataSource.manager.find(PushSubscription, { relations: { mainTag: true, tags: true } });
    return { ...row!, mainTag: row!.mainTag?.name, tags: row!.tags.map(({ name }) => name).sort() };
  }
  const rowFrom = (record: string) => rowOf({ 'push_subscriptions.yml': `phone:\n  ${record}` });

  for (const [list, tags] of [
    ['red, blue', ['blue', 'red']],
    ['red,blue,', ['blue', 'red']],
    [':red, :blue', ['blue', 'red']],
    ['[":red", blue, red]', ['blue', 'red']],
    ['red', ['red']],
    ['007', ['007']],
    ['x, y', ['x, y']],
    ['__proto__, constructor', ['__proto__', 'constructor']],
    ['', []],
  ] as const) {
    it(`reads the list "${list}"`, async () => {
      expect((await rowFrom(`tags: ${list}`)).tags).to.deep.equal(tags);
    });
  }

  it('reads a reference written :label', async () => {
    expect((await rowFrom('mainTag: :red')).mainTag).to.equal('red');
  });

  it('puts the label in for $LABEL, in text, in JSON and in a reference', async () => {
    const row = await rowOf({
      'more/tags.yml': 'phone_tag: { name: Phones }',
      'push_subscriptions.yml':
        'DEFAULTS: &d { endPoint: /$LABEL/$LABEL, data: { of: $LABEL }, mainTag: $LABEL_tag }\nphone: *d',
    });
    expect(row).to.deep.include({ endPoint: '/phone/phone', data: { of: 'phone' }, mainTag: 'Phones' });
  });

  for (const [text, link] of [
    ['end_point', 'main_tag'],
    ['endpoint_url', 'MainTag'],
    ['ENDPOINT', 'MAIN_TAG'],
    ['" End Point "', 'main-tag'],
  ]) {
    it(`matches the keys ${text} and ${link}`, async () => {
      expect(await rowFrom(`${text}: x\n  ${link}: red`)).to.include({ endPoint: 'x', mainTag: 'red' });
    });
  }

  it('refuses two spellings of one key that disagree', async () => {
    await failureOf(rowFrom('endPoint: x\n  END_POINT: y'), 'CONFLICT');
  });

  for (const [name, content] of Object.entries({
    'push/subscriptions.yml': 'phone: { endPoint: x }',
    'deep/er/push_subscriptions.yaml.erb': 'phone: { endPoint: x }',
    'PushSubscription.YML': 'phone: { endPoint: x }',
    'push-subscriptions.json': '{ "phone": { "endPoint": "x" } }',
    ' Push Subscriptions .CSV': ' _label , End Point \nphone , x ',
    'PUSH_SUBSCRIPTIONS/phone.txt': 'Endpoint URL => x',
    'push/subscriptions/phone': 'end_point => x',
  })) {
    it(`finds the entity of "${name}"`, async () => {
      expect(await rowOf({ [name]: content })).to.include({ endPoint: 'x' });
    });
  }

  it('keeps __proto__ as a key of JSON, refuses it as a key of a record, and changes no prototype', async () => {
    const { data } = await rowFrom('data: { __proto__: { polluted: 1 }, constructor: { prototype: { polluted: 1 } } }');
    expect(JSON.stringify(data)).to.equal('{"__proto__":{"polluted":1},"constructor":{"prototype":{"polluted":1}}}');
    for (const key of ['__proto__', '__proto__.polluted', 'constructor.prototype.polluted', 'data.__proto__']) {
      const { load } = project.fixtures({ 'push_subscriptions.yml': `other: { ${key}: { polluted: 1 } }` });
      await failureOf(load('push_subscription__other'), 'UNKNOWN_KEY');
    }
    expect(new PushSubscription()).to.not.have.property('polluted');
  });
});
