import { expect } from 'chai';
import { AfterInsert, BeforeInsert, Column, Entity, PrimaryColumn } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';

let seen: any;
const digestOf = (card: any) => (card.kind === 'cash' ? null : `digest of ${card.pinCode}`);

class Holder {
  @Column('varchar', { nullable: true }) initial!: string;
}

@Entity('cards')
class Card {
  @PrimaryColumn('int') id!: number;
  @Column('varchar', { nullable: true }) kind!: string;
  @Column('varchar', { nullable: true }) digest!: string | null;
  @Column('varchar', { name: 'secret', nullable: true }) secretHash!: string;
  @Column(() => Holder) holder!: Holder;
  #salt = 'salt';

  @BeforeInsert() prepare(this: any) {
    if (this.kind === 'spy') seen = [this instanceof Card, (this as Card).#salt, Object.keys(this), { ...this }];
    this.digest = digestOf(this);
    if (this.secret) this.secretHash = `hash of ${this.secret}`;
    if (this.holder?.nick_name) this.holder.initial = this.holder.nick_name[0];
  }
  @AfterInsert() greet(this: any) {
    if (this.kind === 'gift') seen = this.greeting;
  }
}

@Entity('labels')
class Label {
  @PrimaryColumn('int') id!: number;
  @Column('varchar') text!: string;
  set word(word: string) {
    this.text = `${(this as any).prefix ?? ''}${word}`;
  }
}

onEachEngine('fields that only running the code reveals', (engine) => {
  const project = useProject(engine, [Card, Label]);
  const cards = (text: string, options = {}) => project.scoped({ 'cards.yml': text }, options);

  it('reach a helper, in either spelling and inside an embedded object', async () => {
    const { load } = await cards('a: { id: 1, pin_code: 012, holder: { nickName: Kim } }');
    await load('card__a');
    const rows = await project.query('SELECT "digest", "holderInitial" FROM "cards"');
    expect(rows).to.deep.equal([{ digest: 'digest of 012', holderInitial: 'K' }]);
  });

  it('fail the load where nothing reads them, with the name that the hook looked for', async () => {
    const { load } = await cards('a:\n  id: 1\n  pniCode: 1\nb: { id: 2, pniCode: 2 }\nc: { id: 3, colour: red }');
    const { message } = await failureOf(load('card__a'), 'UNKNOWN_KEY');
    expect(message).to.include('cards.yml:3').and.include('Did you mean "pinCode"?');
    await failureOf(load('card__c'), 'UNKNOWN_KEY');
    expect(await project.counts()).to.deep.equal({});
  });

  it('may be read for some rows only', async () => {
    const { load } = await cards('a: { id: 1, kind: cash, pinCode: 1 }\nb: { id: 2, pinCode: 2 }');
    const warning = new Promise<Error>((resolve) => process.once('warning', resolve));
    expect(await load('card__a')).to.include({ digest: null });
    expect((await warning).message).to.include('"pinCode"');
    expect(await load('card__b')).to.include({ digest: 'digest of 2' });
  });

  it('may be read after the insert', async () => {
    await (await cards('a: { id: 1, kind: gift, greeting: Hello }')).load('card__a');
    expect(seen).to.equal('Hello');
  });

  it('may have the name that their column has in the database', async () => {
    expect(await (await cards('a: { id: 1, secret: x }')).load('card__a')).to.include({ secretHash: 'hash of x' });
  });

  it('look to a hook like any other field', async () => {
    await (await cards('a: { id: 1, kind: spy, pin_code: 7 }')).load('card__a');
    expect(seen).to.deep.equal([true, 'salt', ['id', 'kind', 'pinCode'], { id: 1, kind: 'spy', pinCode: '7' }]);
  });

  it('pass with hooks: false, unless they are one letter from a column', async () => {
    const { load } = await cards('a: { id: 1, pinCode: 1 }\nb: { id: 2, knid: x }', { hooks: false });
    expect(await load('card__a')).to.include({ digest: null });
    await failureOf(load('card__b'), 'UNKNOWN_KEY');
  });

  it('are plain properties of what build() gives, and an override wins in any spelling', async () => {
    const { build } = await cards('a: { id: 1, pin_code: 1 }');
    const card = await build('card__a', { pinCode: '2' } as any);
    expect(Object.getPrototypeOf(card)).to.equal(Card.prototype);
    expect(Object.getOwnPropertyDescriptor(card, 'pinCode')).to.include({ value: '2', enumerable: true });
    await failureOf(build('card__a', { knid: 'x' } as any), 'UNKNOWN_KEY');
  });

  it('may be read by a setter', async () => {
    const { load } = await project.scoped({
      'labels.yml': 'a: { id: 1, prefix: un, word: do }\nb: { id: 2, word: do, colour: red }',
    });
    expect(await load('label__a')).to.include({ text: 'undo' });
    await failureOf(load('label__b'), 'UNKNOWN_KEY');
  });
});

describe('check() of entities with code', () => {
  const faultsIn = async (files: Record<string, string>) =>
    (await offlineFixtures([Card, Label], files).check()).map(({ line, code }) => `${line} ${code}`);

  it('runs setters to see what they read and fill', async () => {
    const labels = 'a: { id: 1, prefix: un, word: do }\nb: { id: 2 }\nc: { id: 3, word: x, colour: red }';
    expect(await faultsIn({ 'labels.yml': labels })).to.deep.equal(['2 MISSING_VALUE', '3 UNKNOWN_KEY']);
  });

  it('passes over what a hook may read, but not over the name of a method', async () => {
    const cards = 'a: { id: 1, pinCode: 1 }\nb: { id: 2, prepare: x }';
    expect(await faultsIn({ 'cards.yml': cards })).to.deep.equal(['2 UNKNOWN_KEY']);
  });
});
