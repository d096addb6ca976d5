import { expect } from 'chai';
import * as typeorm from 'typeorm';
import {
  BeforeInsert,
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
} from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { byFamily, expectSame, ID_MODES, loadLikeSave } from './support';

const UUID = '0b9f1c3e-5a52-4c1d-9e0a-7d6f1b2c3d4e';

/** An entity with this key, and one that refers to it. */
function pairWith(name: string, key: PropertyDecorator[], hook?: (entity: any) => void): any[] {
  class Owner {
    id: any;
    @Column('varchar') name!: string;
    @OneToMany(() => Item, (item) => item.owner) items!: Item[];
  }
  class Item {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToOne(() => Owner, (owner) => owner.items, { nullable: false }) owner!: Owner;
  }
  Entity(`${name}_owners`)(Object.defineProperty(Owner, 'name', { value: `${name}Owner` }));
  Entity(`${name}_items`)(Object.defineProperty(Item, 'name', { value: `${name}Item` }));
  for (const decorate of key) decorate(Owner.prototype, 'id');
  if (hook)
    BeforeInsert()(
      Object.assign(Owner.prototype, {
        makeKey() {
          hook(this);
        },
      }),
      'makeKey',
    );
  return [Owner, Item];
}

onEachEngine('each kind of key', (engine) => {
  const randomText = byFamily(engine, {
    postgres: 'md5(random()::text)',
    mysql: '(md5(rand()))',
    sqlite: 'hex(randomblob(8))',
  });
  const hex = {
    to: (id?: string) => id && Buffer.from(id, 'hex'),
    from: (id: Uint8Array) => id && Buffer.from(id).toString('hex'),
  };
  const bytes =
    engine.family === 'postgres'
      ? ({ type: 'bytea' } as const)
      : engine.family === 'mysql'
        ? ({ type: 'binary', length: 2 } as const)
        : ({ type: 'blob' } as const);
  let made = 0;
  const kinds: Record<string, { entities: any[]; explicit: [yaml: string, key: unknown]; needsKey?: true }> = {
    increment: { entities: pairWith('increment', [PrimaryGeneratedColumn()]), explicit: ['0', 0] },
    uuid: { entities: pairWith('uuid', [PrimaryGeneratedColumn('uuid')]), explicit: [UUID, UUID] },
    wide: {
      entities: pairWith('wide', [PrimaryColumn('bigint')]),
      explicit: ['9007199254740993', '9007199254740993'],
      needsKey: true,
    },
    // SQLite generates only an integer.
    ...(engine.family !== 'sqlite' && {
      bigint: {
        entities: pairWith('bigint', [PrimaryGeneratedColumn({ type: 'bigint' })]),
        explicit: ['9007199254740993', '9007199254740993'],
      },
      smallint: { entities: pairWith('smallint', [PrimaryGeneratedColumn({ type: 'smallint' })]), explicit: ['7', 7] },
    }),
    natural: { entities: pairWith('natural', [PrimaryColumn('varchar')]), explicit: ['007', '007'], needsKey: true },
    instant: {
      entities: pairWith('instant', [PrimaryColumn({ type: Date })]),
      explicit: ['2024-01-01 10:00 UTC', new Date('2024-01-01T10:00Z')],
      needsKey: true,
    },
    transformed: {
      entities: pairWith('transformed', [PrimaryColumn({ ...bytes, transformer: hex })]),
      explicit: ['00ff', '00ff'],
      needsKey: true,
    },
    day: { entities: pairWith('day', [PrimaryColumn('date')]), explicit: ['2024-1-1', '2024-01-01'], needsKey: true },
    price: {
      entities: pairWith('price', [PrimaryColumn('decimal', { precision: 4, scale: 2 })]),
      explicit: ['1.5', engine.family === 'sqlite' ? 1.5 : '1.50'],
      needsKey: true,
    },
    choice: {
      entities: pairWith('choice', [PrimaryColumn('simple-enum', { enum: [0, 1], enumName: 'choice' })]),
      explicit: ['0', 0],
      needsKey: true,
    },
    hooked: {
      entities: pairWith('hooked', [PrimaryColumn('varchar')], (owner) => (owner.id = `made${++made}`)),
      explicit: ['mine', 'mine'],
    },
    defaulted: {
      entities: pairWith('defaulted', [PrimaryColumn('varchar', { default: () => randomText })]),
      explicit: ['mine', 'mine'],
    },
    ...(engine.family === 'postgres' && {
      identity: { entities: pairWith('identity', [PrimaryGeneratedColumn('identity')]), explicit: ['7', 7] },
      always: {
        entities: pairWith('always', [PrimaryGeneratedColumn('identity', { generatedIdentity: 'ALWAYS' })]),
        explicit: ['7', 7],
      },
    }),
  };
  const project = useProject(
    engine,
    Object.values(kinds).flatMap(({ entities }) => entities),
  );

  for (const [kind, { explicit, needsKey }] of Object.entries(kinds)) {
    const links = () =>
      project.query(
        `SELECT o."name" FROM "${kind}_items" i JOIN "${kind}_owners" o ON o."id" = i."ownerId" ORDER BY 1`,
      );
    const filesWith = (owners: string) => ({
      [`${kind}_owners.yml`]: owners,
      [`${kind}_items.yml`]: 'a: { owner: ann }\nb: { owner: bob }',
    });

    it(`keeps an explicit ${kind} key, and links to it once`, async () => {
      const { load, identify } = await project.scoped(filesWith(`ann: { id: ${explicit[0]}, name: Ann }`));
      await load(`${kind}_item__a`);
      const { owner }: any = await load(`${kind}_item__a`);
      // On SQLite, find() rounds an integer that a number cannot hold.
      if (kind !== 'wide' || engine.family !== 'sqlite')
        expectSame([owner], await project.dataSource.manager.find(`${kind}_owners`));
      // PGlite reads a bigint and a date in ways of its own.
      if (engine.name !== 'pglite') expectSame(owner.id, explicit[1]);
      expectSame(await identify(`${kind}_owner__ann`), explicit[1]);
      expect(await links()).to.deep.equal([{ name: 'Ann' }]);
    });

    it(`loads the fixture that a raw ${kind} key refers to`, async () => {
      const files = {
        ...filesWith(`ann: { id: ${explicit[0]}, name: Ann }`),
        [`${kind}_items.yml`]: `a: { ownerId: ${explicit[0]} }`,
      };
      await (await project.scoped(files)).load(`${kind}_item__a`);
      expect(await links()).to.deep.equal([{ name: 'Ann' }]);
    });

    for (const ids of needsKey ? [] : ID_MODES) {
      it(`links to ${kind} keys that are left out, with ${ids} ids, for few rows and for many`, async () => {
        const many = Array.from({ length: 100 }, (_, n) => `n${n}: { name: N }\n`).join('');
        const { load } = await project.scoped(filesWith(`ann: { name: Ann }\nbob: { name: Bob }\n${many}`), { ids });
        const item: any = await load(`${kind}_item__a`);
        const [owners] = (await load(`${kind}_owners`, `${kind}_items`)) as any[][];
        expect(owners![0].id).to.equal(item.owner.id);
        const found = await project.dataSource.manager.find<any>(`${kind}_owners`);
        expect(owners!.map(({ id }) => id))
          .to.have.members(found.map(({ id }) => id))
          .and.length(102);
        expect(await links()).to.deep.equal([{ name: 'Ann' }, { name: 'Bob' }]);
      });
    }
  }
});

@Entity('countries')
class Country {
  @PrimaryColumn('int') id!: number;
  @Column('varchar', { unique: true }) code!: string;
  @OneToOne(() => Anthem, (anthem) => anthem.country) anthem!: any;
  @OneToMany(() => City, (city) => city.country) cities!: City[];
}

@Entity('anthems')
class Anthem {
  @PrimaryColumn('int') countryId!: number;
  @OneToOne(() => Country, (country) => country.anthem) @JoinColumn() country!: Country;
  @Column('varchar') title!: string;
}

@Entity('cities')
class City {
  @PrimaryColumn('int') countryId!: number;
  @PrimaryColumn('varchar') name!: string;
  @ManyToOne(() => Country, (country) => country.cities) country!: Country;
}

@Entity('shops')
class Shop {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => City) city!: City;
  @ManyToOne(() => Country) @JoinColumn({ name: 'origin_code', referencedColumnName: 'code' }) origin!: Country;
  @Column('int', { name: 'market_id', nullable: true }) marketId!: number;
  @ManyToOne(() => Country) @JoinColumn({ name: 'market_id' }) market!: Country;
  originCode: string | undefined = undefined;
  @ManyToOne(() => Country) supplier!: Country;
  @RelationId((shop: Shop) => shop.supplier) supplierKey!: number;
  @Column('int', { nullable: true, insert: false }) auditorId!: number;
  @ManyToOne(() => Country) auditor!: Country;
  @Column('int', { nullable: true }) taxedIn!: number;
}

/** One property is both the key and the relation. */
@Entity('flags')
class Flag {
  @PrimaryColumn('int', { name: 'country_id' })
  @OneToOne(() => Country)
  @JoinColumn({ name: 'country_id' })
  country!: Country;
  @Column('varchar') colour!: string;
  @BeforeInsert() describe() {
    this.colour += ` of ${this.country.code}`;
  }
}

const { ForeignKey } = typeorm;
ForeignKey?.(() => Country)(Shop.prototype, 'taxedIn');

onEachEngine('keys that refer to other rows', (engine) => {
  const project = useProject(engine, [Country, Anthem, City, Shop, Flag]);
  const scoped = (shop: string, more = {}) =>
    project.scoped({
      'countries.yml': 'france: { id: 33, code: FR }\nspain: { id: 34, code: ES }',
      'cities.yml': 'paris: { name: Paris, country: france }\nmadrid: { name: Madrid, countryId: 34 }',
      'shops.yml': `corner:\n  id: 1\n  ${shop.replaceAll('; ', '\n  ')}`,
      ...more,
    });
  const countries = async () => (await project.query('SELECT "code" FROM "countries"')).map(({ code }) => code);

  it('stores a composite key, a link to it and a link to a unique column as save() does', async () => {
    const shop = await loadLikeSave(
      project,
      await scoped('city: paris; origin: spain'),
      'shop__corner',
      async (manager) => {
        const [country, origin] = await manager.save(Country, [
          { id: 33, code: 'FR' },
          { id: 34, code: 'ES' },
        ]);
        await manager.save(Shop, {
          id: 1,
          origin,
          city: await manager.save(City, { name: 'Paris', countryId: 33, country }),
        });
      },
    );
    const relations = { city: { country: true }, origin: true };
    expectSame(shop, await project.dataSource.manager.findOne(Shop, { where: { id: 1 }, relations }));
  });

  it('knows a key that is also a foreign key before anything is saved, from either side', async () => {
    const { load, identify } = await scoped('', {
      'countries.yml': 'france: { id: 33, code: FR, anthem: march }\nspain: { id: 34, code: ES }',
      'anthems.yml': 'march: { title: March }\nroyal: { title: Royal, country: !raw 34 }',
    });
    expect([await identify('anthem__march'), await identify('anthem__royal')]).to.deep.equal([33, 34]);
    expect(await identify('city__paris')).to.deep.equal({ countryId: 33, name: 'Paris' });
    await load('anthems');
    expect(await project.query('SELECT * FROM "anthems" ORDER BY 1')).to.deep.equal([
      { countryId: 33, title: 'March' },
      { countryId: 34, title: 'Royal' },
    ]);
  });

  it('takes one property as both the key and the relation, and shows its hook the parent', async () => {
    const { load } = await scoped('', { 'flags.yml': 'tricolour: { country: france, colour: Blue }' });
    expect(((await load('flag__tricolour')) as any).country.code).to.equal('FR');
    expect(await project.query('SELECT * FROM "flags"')).to.deep.equal([{ country_id: 33, colour: 'Blue of FR' }]);
  });

  for (const [spelling, column, value] of [
    ['market: spain', 'market_id', 34],
    ['marketId: 34', 'market_id', 34],
    ['market_id: 34', 'market_id', 34],
    ['market: spain; marketId: 34', 'market_id', 34],
    ['supplierId: 34', 'supplierId', 34],
    ['supplierKey: 34', 'supplierId', 34],
    ['originCode: ES', 'origin_code', 'ES'],
    ['origin_code: ES', 'origin_code', 'ES'],
    ['cityCountryId: 34; cityName: Madrid', 'cityName', 'Madrid'],
  ] as const) {
    it(`loads the fixture that "${spelling}" refers to, and no other`, async () => {
      await (await scoped(spelling)).load('shop__corner');
      expect((await project.query('SELECT * FROM "shops"'))[0][column]).to.equal(value);
      expect(await countries()).to.deep.equal(['ES']);
    });
  }

  (ForeignKey ? it : it.skip)('follows a @ForeignKey that has no relation (TypeORM 0.3.23 and later)', async () => {
    expect(await (await scoped('taxedIn: 34')).load('shop__corner')).to.include({ taxedIn: 34 });
    expect(await countries()).to.deep.equal(['ES']);
  });

  it('takes a raw foreign key to a row that is no fixture', async () => {
    const { load } = await scoped('marketId: 49');
    await project.dataSource.manager.insert(Country, { id: 49, code: 'DE' });
    expect(await load('shop__corner')).to.include({ marketId: 49 });
    expect(await countries()).to.deep.equal(['DE']);
  });

  for (const both of ['market: spain; marketId: 33', 'market: ~; marketId: 33', 'market: spain; marketId: ~']) {
    it(`refuses "${both}", with both lines`, async () => {
      const { message } = await failureOf((await scoped(both)).load('shop__corner'), 'CONFLICT');
      expect(message).to.include('shops.yml:3').and.include('shops.yml:4');
    });
  }

  it('says which key takes a label, when the id column is given one', async () => {
    const { message } = await failureOf((await scoped('marketId: spain')).load('shop__corner'), 'INVALID_VALUE');
    expect(message).to.include('market: spain');
  });

  it('refuses a link whose column cannot be inserted, and does not drop it', async () => {
    const { message } = await failureOf((await scoped('auditor: spain')).load('shop__corner'), 'NOT_WRITABLE');
    expect(message).to.include('shop__corner.auditor').and.include('insert: false');
  });
});
