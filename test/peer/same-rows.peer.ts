import { createRequire } from 'node:module';
import { expect } from 'chai';
import fc from 'fast-check';
import { onEachEngine, type TestEngine } from '../support/engines';
import { mistakes, scenarios } from './scenarios';
import { createFixtures, installed, openBlog, projectWith, typeorm } from './support';

const { Builder, fixturesIterator, Loader, Parser, Resolver } = installed('typeorm-fixtures-cli');

async function throughPeer(dataSource: any, path: string) {
  const loader = new Loader();
  await loader.load(path);
  const builder = new Builder(dataSource, new Parser(), false);
  for (const fixture of fixturesIterator(new Resolver().resolve(loader.fixtureConfigs))) {
    await dataSource.getRepository(fixture.entity).save(await builder.build(fixture));
  }
}

async function throughOurs(dataSource: any, path: string, isSound: boolean) {
  const fixtures = createFixtures({ dataSource, path });
  const faults = await fixtures.check();
  if (isSound) expect(faults).to.deep.equal([]);
  else expect(faults).not.to.deep.equal([]);
  await fixtures.loadAll().finally(fixtures.close);
}

/** Every row of every table, after a load into an empty database. */
async function rowsAfter(load: typeof throughPeer, engine: TestEngine, path: string) {
  const dataSource = await openBlog(engine);
  try {
    await load(dataSource, path);
    const tables: Record<string, any[]> = {};
    for (const { tableName } of dataSource.entityMetadatas) {
      const rows = await dataSource.query(`SELECT * FROM ${tableName} ORDER BY 1, 2`);
      if (rows.length > 0) tables[tableName] = rows;
    }
    return tables;
  } finally {
    await dataSource.destroy();
  }
}

async function bothWays(engine: TestEngine, files: Record<string, string>, isSound = true) {
  const inFolder = Object.fromEntries(Object.entries(files).map(([name, text]) => [`fixtures/${name}`, text]));
  const path = `${projectWith(inFolder, { '@faker-js/faker': '@faker-js/faker' })}/fixtures`;
  return {
    theirs: await rowsAfter(throughPeer, engine, path),
    ours: await rowsAfter((dataSource) => throughOurs(dataSource, path, isSound), engine, path),
  };
}

describe('the peer folder', () => {
  it('gives our build and the peer one copy of TypeORM 0.3', () => {
    for (const name of ['typeorm-fixture-graph', 'typeorm-fixtures-cli']) {
      expect(createRequire(installed.resolve(name))('typeorm')).to.equal(typeorm);
    }
    expect(typeorm).to.have.property('Connection');
  });
});

onEachEngine('typeorm-fixtures-cli and this package', (engine) => {
  before(() => void (process.env.PEER_EMAIL = 'env@example.com'));
  after(() => void delete process.env.PEER_EMAIL);

  for (const [title, files] of Object.entries({ ...scenarios, ...mistakes })) {
    it(`write the same rows for ${title}`, async () => {
      const { theirs, ours } = await bothWays(engine, files, title in scenarios);
      expect(theirs).not.to.deep.equal({});
      expect(ours).to.deep.equal(theirs);
    });
  }

  it('write the same graph for random references, although the peer numbers its rows in another order', async () => {
    const picks = fc.array(fc.tuple(fc.nat(20), fc.uniqueArray(fc.nat(3))), { minLength: 4, maxLength: 8 });
    const named = ({ users, posts, tags, post_tags = [] }: Record<string, any[]>) => {
      const nameIn = (rows: any[], id: number) => rows.find((row) => row.id === id)?.name ?? null;
      const tagsOf = (id: number) =>
        post_tags.filter((row) => row.postsId === id).map((row) => nameIn(tags!, row.tagsId));
      return [
        ...users!.map((user) => `${user.name} ${nameIn(users!, user.bossId)}`),
        ...posts!.map((post) => `${post.slug} ${nameIn(users!, post.authorId)} ${tagsOf(post.id).sort()}`),
      ].sort();
    };
    const property = fc.asyncProperty(picks, async (rows) => {
      const file = (entity: string, item: (n: number, pick: number, tags: number[]) => object) => {
        const items = rows.map(([pick, tags], n) => [`${entity.toLowerCase()}${n}`, item(n, pick % rows.length, tags)]);
        return JSON.stringify({ entity, items: Object.fromEntries(items) });
      };
      const { theirs, ours } = await bothWays(engine, {
        'a.json': file('Post', (n, pick, tags) => ({
          title: `P ${n}`,
          author: `@user${pick}`,
          tags: tags.map((tag) => `@tag${tag}`),
        })),
        'b.json': file('User', (n, pick) => ({ name: 'u($current)', boss: pick > n ? `@user${pick}` : null })),
        'c.json': file('Tag', () => ({ name: 't($current)' })),
      });
      expect(named(ours)).to.deep.equal(named(theirs));
      expect(ours.users!.map(({ id, name }) => [id, name])).to.deep.equal(rows.map((_, n) => [n + 1, `u${n}`]));
    });
    await fc.assert(property, { seed: 1, numRuns: 3 });
  });
});
