import { expect } from 'chai';
import fc from 'fast-check';
import { DataSource } from 'typeorm';
import { createIsolation } from '../../src/isolation/create-isolation';
import { PATIENCE } from '../../src/isolation/sandbox/claims';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { execute, insert, Note, sleep, textsIn, useNotes } from './support';

const servers = engines.filter(({ isServer }) => isServer);

/** What a connection may do. `$v` is a value of its own, and `$n` a number. */
const STATEMENTS = {
  postgres: [
    "SET app.tenant = '$v'",
    "SET LOCAL app.tenant = '$v'",
    "SELECT set_config('app.tenant', '$v', true)",
    "SELECT set_config('app.user', '$v', false)",
    'RESET app.tenant',
    "SELECT enter('$v')",
    "SELECT sign_in('$v')",
    "DO $$ BEGIN SET LOCAL app.user = '$v'; END $$",
    "SET LOCAL work_mem = '$nMB'; /* and */ SET search_path = $v, public",
    "INSERT INTO note (text, count) VALUES ('$v', 1)",
    "INSERT INTO note (text) VALUES ('$v ' || coalesce(current_setting('app.tenant', true), ''))",
    'SELECT 1 / 0',
  ],
  mysql: [
    "SET @tenant = '$v'",
    'SELECT @amount := $n',
    "SET SESSION time_zone = '+0$n:00', @amount = NULL",
    "CALL enter('$v')",
    "INSERT INTO note (text, count) VALUES ('$v', 1)",
    "INSERT INTO note (text) VALUES (concat('$v ', coalesce(@tenant, '')))",
    'SELECT nothing',
  ],
};
const LOOK = {
  postgres: `SELECT coalesce(current_setting('app.tenant', true), '') AS tenant, coalesce(current_setting('app.user', true), '') AS who,
    current_setting('work_mem') AS memory, current_setting('search_path') AS path`,
  mysql: 'SELECT CAST(@tenant AS CHAR) AS tenant, CAST(@amount AS CHAR) AS amount, @@time_zone AS zone',
};
const CODE = {
  postgres: [
    "CREATE FUNCTION enter(text) RETURNS text LANGUAGE sql AS $$ SELECT set_config('app.tenant', $1, true) $$",
    "CREATE FUNCTION sign_in(text) RETURNS text LANGUAGE sql AS $$ SELECT set_config('app.tenant', $1, false) $$",
    'CREATE FUNCTION set_local(text, text) RETURNS text LANGUAGE sql AS $$ SELECT set_config($1, $2, true) $$',
    `CREATE FUNCTION mark() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM set_config('app.user', NEW.text, true); RETURN NEW; END $$`,
    'CREATE TRIGGER mark BEFORE INSERT ON note FOR EACH ROW WHEN (NEW.count = 1) EXECUTE FUNCTION mark()',
  ],
  mysql: [
    'CREATE PROCEDURE enter(name varchar(20)) SET @tenant = name',
    'CREATE TRIGGER mark BEFORE INSERT ON note FOR EACH ROW IF NEW.count = 1 THEN SET @tenant = NEW.text; END IF',
  ],
};

onEachEngine(
  "each connection's own state",
  (engine) => {
    const context = useNotes(engine);
    const family = engine.family as 'postgres' | 'mysql';
    const fresh = (options = {}) =>
      new DataSource({ ...context.dataSource.options, synchronize: false, ...options } as any).initialize();
    before(async () => {
      for (const sql of CODE[family]) await context.dataSource.query(sql);
    });

    /** Three connections take the steps in turn. After each, its connection says what it sees. */
    async function play(source: DataSource, script: [number, string][]) {
      const runners = [0, 1, 2].map(() => source.createQueryRunner());
      for (const runner of runners) await runner.connect();
      const seen: unknown[] = [];
      const note = (work: Promise<unknown>) => work.catch(({ code }) => code).then((answer) => seen.push(answer));
      for (const [index, [number, step]] of script.entries()) {
        const runner = runners[number];
        const sql = step.replaceAll('$v', `v${index}`).replaceAll('$n', String((index % 9) + 1));
        if (step === 'begin') await note(runner.startTransaction());
        else if (step === 'commit' || step === 'rollback') await note(runner[`${step}Transaction`]());
        else await note(runner.query(sql).then(() => 'done'));
        await note(runner.query(LOOK[family]));
      }
      for (const runner of runners) {
        await runner.query('ROLLBACK');
        await note(runner.query(LOOK[family]));
        await runner.release();
      }
      return [...seen, await textsIn(source)];
    }

    it('is what it would be without a scope, in random programs with transactions and failures', async () => {
      const usual = { ...PATIENCE };
      // Every step is awaited, so each wait would run out anyway.
      Object.assign(PATIENCE, { otherTables: 0, sameTable: 0 });
      const step = fc.constantFrom('begin', 'begin', 'commit', 'commit', 'rollback', ...STATEMENTS[family]);
      const scripts = fc.array(fc.tuple(fc.nat(2), step), { minLength: 20, maxLength: 30 });
      const property = fc.asyncProperty(scripts, async (script) => {
        await context.isolation.begin();
        const scoped = await play(context.dataSource, script).finally(() => context.isolation.rollback());
        expect(await textsIn(context.dataSource)).to.eql([]);
        const real = await fresh();
        const expected = await play(real, script).finally(() =>
          real.query('DELETE FROM note').finally(() => real.destroy()),
        );
        expect(scoped).to.eql(expected);
      });
      const numRuns = Number(process.env.TEST_RUNS ?? 20);
      await fc.assert(property, { seed: 15, numRuns }).finally(() => Object.assign(PATIENCE, usual));
    });

    it('includes what it set before the scope, and loses what it set inside', async () => {
      const [one, other] = [context.dataSource.createQueryRunner(), context.dataSource.createQueryRunner()];
      const set = (runner, value: string) => runner.query(STATEMENTS[family][0].replace('$v', value));
      const tenants = async () => [
        (await one.query(LOOK[family]))[0].tenant || null,
        (await other.query(LOOK[family]))[0].tenant || null,
      ];
      await set(one, 'before');
      await context.isolation.begin();
      await set(other, 'suite');
      await context.isolation.begin();
      await set(other, 'test');
      expect(await tenants()).to.eql(['before', 'test']);
      await context.isolation.rollback();
      expect(await tenants()).to.eql(['before', 'suite']);
      await context.isolation.rollback();
      expect(await tenants()).to.eql(['before', null]);
      await set(one, '');
      await Promise.all([one.release(), other.release()]);
    });

    const PROGRAMS: Record<string, Record<string, [number, string][]>> = {
      postgres: {
        'includes a setting whose name is given as a value': [
          [0, 'begin'],
          [0, "SELECT set_local('given.first', 'x')"],
          [1, `SELECT set_config(key, value, false) FROM json_each_text('{"given.second": "y"}')`],
          [0, 'commit'],
          [
            1,
            "INSERT INTO note (text) SELECT concat(1, current_setting('given.first', true), current_setting('given.second', true))",
          ],
          [
            0,
            "INSERT INTO note (text) SELECT concat(0, current_setting('given.first', true), current_setting('given.second', true))",
          ],
        ],
        'includes a transaction that was made read-only through its setting': [
          [0, 'begin'],
          [0, "SET LOCAL transaction_read_only TO 'on'"],
          [1, insert('other')],
          [0, insert('refused')],
          [0, 'rollback'],
          [0, 'begin'],
          [0, 'SET SESSION TRANSACTION READ ONLY'],
          [0, 'commit'],
          [0, insert('later')],
        ],
      },
      mysql: {
        'includes a variable that holds bytes': [
          [0, "SET @bytes = X'FF00FE', @word = 'é'"],
          [1, 'SELECT @bytes'],
          [0, 'INSERT INTO note (text) VALUES (concat(hex(@bytes), @word))'],
        ],
        'includes the mode of its later transactions': [
          [0, 'SET SESSION TRANSACTION READ ONLY'],
          [1, 'SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED'],
          [2, 'INSERT INTO note (text) VALUES (concat(2, @@tx_isolation, @@tx_read_only))'],
          [1, 'INSERT INTO note (text) VALUES (concat(1, @@tx_isolation, @@tx_read_only))'],
        ],
      },
    };
    for (const [title, script] of Object.entries(PROGRAMS[family]))
      it(title, async () => {
        const [source, real] = [await fresh(), await fresh()];
        await createIsolation(source, execute).begin();
        const scoped = await play(source, script).finally(() => source.destroy());
        expect(scoped).to.eql(await play(real, script).finally(() => real.destroy()));
      });

    if (family === 'mysql')
      it("keeps the server's limits on idling away from a scope, and has them back afterwards", async () => {
        const source = await fresh({ poolSize: 1 });
        const isolation = createIsolation(source, execute);
        try {
          await source.query('SET SESSION wait_timeout = 1 /*M! , idle_transaction_timeout = 1 */');
          await isolation.begin();
          await source.query(insert('kept'));
          await sleep(1300);
          expect(await textsIn(source)).to.eql(['kept']);
          await isolation.rollback();
          expect(Number((await source.query('SELECT @@wait_timeout AS wait'))[0].wait)).to.equal(1);
        } finally {
          await isolation.close().finally(() => source.destroy());
        }
      });

    if (family === 'postgres') {
      it('is what a deferred trigger finds at its commit, whoever sent the last statement', async () => {
        const { dataSource, isolation } = context;
        await isolation.begin();
        await dataSource.query(`CREATE FUNCTION sign() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
          UPDATE note SET text = current_setting('app.tenant') WHERE id = NEW.id; RETURN NULL; END $$;
          CREATE CONSTRAINT TRIGGER sign AFTER INSERT ON note INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION sign()`);
        await dataSource.transaction(async (manager) => {
          await manager.query("SET LOCAL app.tenant = 'own'");
          await manager.query(insert('unsigned'));
          await dataSource.query("SELECT set_config('app.tenant', 'other', true)");
        });
        expect(await textsIn(dataSource)).to.eql(['own']);
      });

      it('includes the mode that its transaction asked for', async () => {
        const { dataSource, isolation } = context;
        const questions = [
          'SHOW transaction_isolation',
          'show transaction isolation level;',
          'SHOW transaction_read_only',
          "SELECT current_setting('transaction_isolation'), current_setting('transaction_read_only', true) AS only",
          "SELECT 'current_setting(''transaction_isolation'')' AS text",
        ];
        const answers = async () => {
          const runner = dataSource.createQueryRunner();
          const seen: unknown[] = [];
          for (const mode of ['ISOLATION LEVEL REPEATABLE  READ', 'ISOLATION LEVEL SERIALIZABLE READ ONLY', '']) {
            for (const sql of [`BEGIN ${mode}`, ...questions, 'COMMIT', questions[0]])
              seen.push(await runner.query(sql));
          }
          await runner.release();
          return seen;
        };
        const real = await answers();
        await isolation.begin();
        expect(await answers()).to.eql(real);
      });
    }

    if (family === 'mysql')
      it('includes the id of its own last insert', async () => {
        const [one, other] = [context.dataSource.createQueryRunner(), context.dataSource.createQueryRunner()];
        await context.isolation.begin();
        const { insertId } = await one.query(insert('a'));
        await other.query(insert('b'));
        expect(Number((await one.query('SELECT LAST_INSERT_ID() AS id'))[0].id)).to.equal(Number(insertId));
        await Promise.all([one.release(), other.release()]);
      });

    it('reports a write behind a SELECT that a rollback took, if it cannot give the same answer', async () => {
      const { dataSource, isolation } = context;
      const body =
        family === 'postgres'
          ? "RETURNS int LANGUAGE sql AS $$ INSERT INTO note (text) VALUES ('behind') RETURNING id $$"
          : "RETURNS int BEGIN INSERT INTO note (text) VALUES ('behind'); RETURN LAST_INSERT_ID(); END";
      await dataSource.query(`CREATE FUNCTION add_note() ${body}`);
      await dataSource.query('CREATE VIEW new_note AS SELECT add_note() AS id');
      await isolation.begin();
      const runner = dataSource.createQueryRunner();
      await runner.startTransaction();
      await runner.manager.save(Note, { text: 'undone' });
      await dataSource.query('SELECT id FROM new_note');
      await runner.rollbackTransaction();
      await runner.release();
      expect((await failureOf(isolation.rollback(), 'WRITE_LOST')).message).to.include('new_note');
    });
  },
  servers,
);
