import { expect } from 'chai';
import {
  Column,
  DefaultNamingStrategy,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Tree,
  TreeParent,
} from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { useProject } from '../support/project';
import { expectSame, ID_MODES, loadLikeSave } from './support';

@Entity('group')
@Tree('closure-table')
class Group {
  @PrimaryColumn('int', { name: 'select' }) id!: number;
  @TreeParent() parent!: Group;
}

@Entity('Order Line-Ünï')
class OrderLine {
  @PrimaryColumn('int', { name: 'Line No.' }) id!: number;
  @Column('varchar', { name: 'größe $1', nullable: true }) size!: string;
  @Column('varchar', { nullable: true }) giftNote!: string;
  @ManyToOne(() => Group) @JoinColumn({ name: 'from' }) group!: Group;
  @ManyToMany(() => Group)
  @JoinTable({ name: 'table', joinColumn: { name: 'left' }, inverseJoinColumn: { name: 'right' } })
  watchers!: Group[];
}

class SnakeCase extends DefaultNamingStrategy {
  override columnName(property: string, given: string | undefined) {
    return given ?? property.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  }
}

onEachEngine('names that need quoting, under a table prefix and a naming strategy', (engine) => {
  const project = useProject(engine, [Group, OrderLine], { entityPrefix: 'app_', namingStrategy: new SnakeCase() });
  const groups = 'top: { select: 1 }\nsub: { id: 2, parent: top }';

  for (const file of ['order_lines.yml', 'Order Line-Ünï.yml', 'app_Order Line-Ünï.yml']) {
    it(`are loaded from ${file} as save() stores them`, async () => {
      const line = 'first: { Line No.: 1, größe $1: XL, gift_note: Hi, group: top, watchers: [sub] }';
      const first = await loadLikeSave(
        project,
        await project.scoped({ 'groups.yml': groups, [file]: line }),
        'order_line__first',
        async (manager) => {
          const group = await manager.save(Group, { id: 1 });
          const watchers = [await manager.save(Group, { id: 2, parent: group })];
          await manager.save(OrderLine, { id: 1, size: 'XL', giftNote: 'Hi', group, watchers });
        },
      );
      expectSame(
        [first],
        await project.dataSource.manager.find(OrderLine, { relations: { group: true, watchers: { parent: true } } }),
      );
    });
  }

  it('are loaded a hundred at once', async () => {
    const rows = Array.from({ length: 100 }, (_, n) => `${n},XL,top,sub`).join('\n');
    await (
      await project.scoped({ 'groups.yml': groups, 'order_lines.csv': `id,size,group,watchers\n${rows}` })
    ).loadAll();
    expect(
      await project.dataSource.manager.countBy(OrderLine, { size: 'XL', group: { id: 1 }, watchers: { id: 2 } }),
    ).to.equal(100);
  });
});

@Entity('accounts', { schema: 'Billing Dept' })
class BillingAccount {
  @PrimaryGeneratedColumn() id!: number;
  @Column('enum', { enum: ['open', 'shut'], default: 'open' }) state!: string;
}

@Entity('accounts')
class LoginAccount {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => BillingAccount) payer!: BillingAccount;
  @ManyToMany(() => BillingAccount) @JoinTable() seen!: BillingAccount[];
}

onEachEngine(
  'schemas',
  (engine) => {
    const project = useProject(engine, [BillingAccount, LoginAccount], { schema: 'auth', synchronize: false });
    before(async () => {
      for (const schema of ['auth', 'Billing Dept']) await project.query(`CREATE SCHEMA "${schema}"`);
      await project.dataSource.synchronize();
    });

    for (const ids of ID_MODES) {
      it(`keep tables of one name apart, with ${ids} ids`, async () => {
        const many = Array.from({ length: 100 }, (_, n) => `n${n}: { ${n % 2 ? 'state: shut' : ''} }\n`).join('');
        const { load } = await project.scoped(
          { 'billing_accounts.yml': many, 'auth/accounts.yml': 'kim: { payer: n0, seen: [n0] }' },
          { ids },
        );
        const kim = await load('login_account__kim');
        const { manager } = project.dataSource;
        expectSame([kim], await manager.find(LoginAccount, { relations: { payer: true, seen: true } }));
        await load(BillingAccount);
        await manager.save(new BillingAccount());
        expect(await manager.countBy(BillingAccount, { state: 'open' })).to.equal(51);
        expect(await manager.countBy(BillingAccount, { state: 'shut' })).to.equal(50);
      });
    }
  },
  engines.filter(({ family }) => family === 'postgres'),
);
