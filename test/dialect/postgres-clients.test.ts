import { expect } from 'chai';
import { types } from 'pg';
import { entities } from '../../examples/company/entities';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const files = {
  'products.yml': 'pen: { name: Pen, price: 1.5 }',
  'assets.yml': 'red: { serial: R, product: pen }',
};
const servers = engines.filter(({ name }) => name === 'postgres');
const isNative = process.env.TEST_DRIVER === 'pg-native';
let parsePrice: (text: string) => unknown = String;
const ownTypes = {
  getTypeParser: (type, format) => (type === types.builtins.NUMERIC ? parsePrice : types.getTypeParser(type, format)),
};

for (const [name, value] of Object.entries({ pipeline: true, query_timeout: 5000, types: ownTypes })) {
  onEachEngine(
    `node-postgres with the option ${name}`,
    (engine) => {
      const project = useProject(engine, entities, { extra: { [name]: value } });
      afterEach(() => (parsePrice = String));

      if (isNative && name === 'pipeline') {
        it('is refused with pg-native, before anything is written', async () => {
          const { message } = await failureOf(project.fixtures(files).load('asset__red'), 'UNSUPPORTED_ENGINE');
          expect(message).to.include('pg-native').and.include('extra.pipeline');
          expect(await project.counts()).to.deep.equal({});
        });
        return;
      }

      it('gives what find() gives in test after test, and leaves no row', async () => {
        parsePrice = (text) => `€${text}`;
        const { load, isolate } = project.fixtures(files);
        for (let test = 0; test < 4; test++) {
          await isolate(async () => {
            const { product } = await load('asset__red');
            expect([product]).to.deep.equal(await project.dataSource.manager.find(product.constructor));
          });
        }
        expect(await project.counts()).to.deep.equal({});
      });

      // pg-native itself lets a parser's error end the process.
      if (name !== 'types' || isNative) return;
      it('fails only the load in which a parser throws', async () => {
        const { load } = await project.scoped(files);
        parsePrice = () => JSON.parse('{');
        await failureOf(load('asset__red'), 'DATABASE_ERROR');
        expect(await project.counts()).to.deep.equal({});
        parsePrice = Number;
        expect((await load('asset__red')).product.price).to.equal(1.5);
      });
    },
    servers,
  );
}
