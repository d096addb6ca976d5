import { expect } from 'chai';
import { BeforeInsert, Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { expectSame, loadLikeSave } from './support';

class Code {
  @PrimaryColumn('int') number!: number;
}

@Entity('regions')
class Region {
  @Column(() => Code) code!: Code;
}

class Position {
  @Column('double precision', { nullable: true }) lat!: number;
}

class Address {
  @Column('varchar', { nullable: true }) zipCode!: string;
  @Column('varchar', { nullable: true }) country: string | null = 'NL';
  @Column(() => Position) position!: Position;
  @ManyToOne(() => Region) region!: Region;
}

class Login {
  password?: string;
  @Column('varchar', { nullable: true }) digest!: string;
  @ManyToMany(() => Region) @JoinTable() allowed!: Region[];
  @BeforeInsert() hash() {
    if (this.password) this.digest = `hashed ${this.password}`;
  }
}

@Entity('customers')
class Customer {
  @PrimaryColumn('int') id!: number;
  @Column(() => Address) home!: Address;
  @Column(() => Address, { prefix: 'ship_to' }) shipping!: Address;
  @Column(() => Login, { prefix: false }) login!: Login;
}

onEachEngine('embedded objects', (engine) => {
  const project = useProject(engine, [Region, Customer]);
  const scoped = (files: object) => project.scoped({ 'regions.yml': 'north: { code: { number: 7 } }', ...files });
  const make = <T extends object>(type: new () => T, values: Partial<T>) => Object.assign(new type(), values);

  for (const [form, files] of Object.entries({
    'nested maps': {
      'customers.yml': 'kim: { id: 1, home: { zipCode: 01234, position: { lat: 1.5 }, region: north } }',
    },
    'dotted paths': { 'customers.csv': '_label,id,home.zipCode,home.position.lat,home.region\nkim,1,01234,1.5,north' },
    'column names': {
      'customers.yml': 'kim: { id: 1, homeZipcode: 01234, home_position_lat: 1.5, home_region: north }',
    },
  })) {
    it(`are read from ${form}, stored as save() does, and given as find() does`, async () => {
      const kim = await loadLikeSave(project, await scoped(files), 'customer__kim', async (manager) => {
        const region = await manager.save(Region, { code: { number: 7 } });
        await manager.save(
          make(Customer, { id: 1, home: make(Address, { zipCode: '01234', position: { lat: 1.5 }, region }) }),
        );
      });
      expectSame([kim], await project.dataSource.manager.find(Customer, { relations: { home: { region: true } } }));
    });
  }

  it('are all NULL for null, whatever their class starts with', async () => {
    const kim: any = await (
      await scoped({ 'customers.yml': 'kim: { id: 1, home: ~, shipping: { zipCode: x } }' })
    ).load('customer__kim');
    expect([kim.home.country, kim.shipping.country]).to.deep.equal([null, 'NL']);
  });

  it('hold lists, and plain fields that their own hooks read', async () => {
    const fixtures = await scoped({ 'customers.yml': 'kim: { id: 1, login: { password: 0123, allowed: [north] } }' });
    const kim = await loadLikeSave(project, fixtures, 'customer__kim', async (manager) => {
      const allowed = [await manager.save(Region, { code: { number: 7 } })];
      await manager.save(make(Customer, { id: 1, login: make(Login, { password: '0123', allowed }) }));
    });
    expect(kim.login.digest).to.equal('hashed 0123');
    expect(await fixtures.attributes('customer__kim')).to.deep.equal({ id: 1, login: { password: '0123' } });
  });

  it('refuse an unknown key, and a value that is no map', async () => {
    const { load } = await scoped({
      'customers.yml': 'typo: { id: 1, home: { zipCod: x } }\nflat: { id: 2, home: Main Street }',
    });
    expect((await failureOf(load('customer__typo'), 'UNKNOWN_KEY')).message).to.include('home.zipCode');
    expect((await failureOf(load('customer__flat'), 'INVALID_VALUE')).message).to.include('needs a map');
  });
});
