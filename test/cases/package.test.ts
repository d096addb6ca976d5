import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { folderWith } from '../support/folder';

const root = resolve(__dirname, '../..');

/** A project that has the built package, and every other package but these. */
function project(files: Record<string, string>, without: string[] = []) {
  const folder = folderWith({
    'package.json': '{}',
    'fixtures/users.csv': '_label,name\nann,<%= include("files/name.ejs") %>',
    'fixtures/files/name.ejs': 'Ann <%= ago(0, "days").getTime() > 0 %>',
    'setup.cjs': `
      const { once } = require('node:events');
      const { createServer } = require('node:http');
      const { DataSource, EntitySchema } = require('typeorm');
      const { createFixtures } = require('typeorm-fixture-graph');
      const columns = { id: { type: Number, primary: true, generated: true }, name: { type: String } };
      const entities = [new EntitySchema({ name: 'User', columns })];
      exports.inScope = async (work) => {
        const server = createServer((_, response) => response.end('real'));
        await once(server.listen(0, '127.0.0.1'), 'listening');
        const fixtures = createFixtures({ dataSource: new DataSource({ type: 'sqljs', entities, synchronize: true }) });
        try {
          await fixtures.isolate(() => work(fixtures, 'http://127.0.0.1:' + server.address().port));
        } finally {
          server.close().closeAllConnections();
          await fixtures.close();
        }
      };
    `,
    'http.yml': '- { url: <%= url %>/a, response: { body: stub } }',
    ...files,
  });
  const own = join(folder, 'node_modules/typeorm-fixture-graph');
  mkdirSync(own, { recursive: true });
  for (const name of ['package.json', 'dist']) cpSync(join(root, name), join(own, name), { recursive: true });
  for (const name of readdirSync(join(root, 'node_modules'), { withFileTypes: true })) {
    if (!name.isDirectory() || without.includes(name.name)) continue;
    symlinkSync(join(root, 'node_modules', name.name), join(folder, 'node_modules', name.name), 'junction');
  }
  return (...args: string[]) => promisify(execFile)(process.execPath, args, { cwd: folder });
}

describe('the built cases entry point', () => {
  it('works without nock, until an entry needs it', async () => {
    const script = `
      const { applyCase } = require('typeorm-fixture-graph/cases');
      require('./setup.cjs').inScope(async (fixtures, url) => {
        console.log((await applyCase(fixtures, 'seed.yml'))[0].name);
        await applyCase(fixtures, 'http.yml', { url }).catch((error) => console.log(error.code, error.message));
      });
    `;
    const { stdout } = await project({ 'run.cjs': script, 'seed.yml': '- { type: User, traits: ann }' }, ['nock'])(
      'run.cjs',
    );
    expect(stdout).to.match(/^Ann true\nMISSING_PACKAGE http.yml:1 .* not installed.\n.*install --save-dev nock@14/);
  });

  it("stubs an ES module's named imports, and leaves the user's own nock in place", async () => {
    const script = `
      import { get } from 'node:http';
      import { text } from 'node:stream/consumers';
      import { applyCase } from 'typeorm-fixture-graph/cases';
      import { inScope } from './setup.cjs';
      const show = async (url) => console.log(await new Promise((done) => get(url, (response) => done(text(response)))));
      await inScope(async (fixtures, url) => {
        await fixtures.isolate(() => applyCase(fixtures, 'http.yml', { url }).then(() => show(url + '/a')));
        const { default: nock } = await import('nock');
        nock.activate();
        nock(url).persist().get('/own').reply(200, 'own');
        await fixtures.isolate(() => applyCase(fixtures, 'http.yml', { url }).then(() => show(url + '/a')));
        console.log(await (await fetch(url + '/own')).text());
      });
    `;
    expect((await project({ 'run.mjs': script })('run.mjs')).stdout).to.equal('stub\nstub\nown\n');
  });

  it('works in Jest, with its matchers', async () => {
    const test = `
      const { applyCase, readCase } = require('typeorm-fixture-graph/cases');
      test('a case', () => require('./setup.cjs').inScope(async (fixtures, url) => {
        const mailer = { send: () => 'real' };
        await applyCase(fixtures, 'http.yml', { url });
        const [user] = await applyCase(fixtures, 'case.yml', { mailer, expect });
        expect(await (await fetch(url + '/a')).text()).toBe('stub');
        expect(await (await fetch(url + '/b')).text()).toBe('real');
        expect(() => mailer.send({ to: 'ann' })).toThrow(TypeError);
        expect(user).toStrictEqual(readCase('user.yml', { expect }));
      }), 30000);
    `;
    const run = project({
      'case.test.js': test,
      'case.yml': `
        - { type: User, traits: ann }
        - { object: mailer, chain: send, arguments: [to: <%= expect.any(String) %>], actions: { raise: TypeError } }
      `,
      'user.yml': '{ id: <%= expect.any(Number) %>, name: Ann true }',
    });
    const { stderr } = await run(join(root, 'node_modules/jest/bin/jest.js'), '-i', '--config', '{"transform":{}}');
    expect(stderr).to.include('1 passed');
  });
});
