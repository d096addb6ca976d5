import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { applyPatch } from 'diff';
import { createFixtures, define } from '../../src';
import { extract, record } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { dedent, folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { blog, Post, Team, User } from './blog';
import { expectFiles, filesIn, oneEngine } from './support';

onEachEngine(
  'editing files in place',
  (engine) => {
    const project = useProject(engine, blog);
    const recorded = async (folder: string, sql: string, options = {}, fixturesOptions = {}) => {
      const fixtures = await project.scoped(folder, fixturesOptions);
      await fixtures.loadAll();
      const run = async () => {
        for (const each of sql.split(';')) await project.query(each);
      };
      return record(fixtures, run, options).finally(() => fixtures.close());
    };
    const retitle = `UPDATE posts SET title = 'New' WHERE title = 'A'`;
    const fill = `UPDATE posts SET body = 'one\ntwo' WHERE title = 'A'`;
    const remove = `DELETE FROM posts WHERE title = 'A'`;
    const add = `INSERT INTO posts (title) VALUES ('C')`;

    const edits: [what: string, before: string, sql: string, after: string][] = [
      [
        'keeps aligned values and comments',
        "a:\n  title:   'A'   # why\n  draft:   yes\n",
        retitle,
        'a:\n  title:   New   # why\n  draft:   yes\n',
      ],
      [
        'replaces a block',
        'a:\n  body: >\n    old\n\n  title: A\n',
        fill,
        'a:\n  body: |-\n    one\n    two\n\n  title: A\n',
      ],
      [
        'replaces quoted text whose later lines are not indented',
        'a:\n  body: "old\n\nb: text\n"\n  title: A\n',
        fill,
        'a:\n  body: |-\n    one\n    two\n  title: A\n',
      ],
      [
        'edits in and after values whose later lines are not indented',
        "z:\n  title: 'x\n  y'\na: {\ntitle: A, # why\n  draft: yes\n}\n",
        `${fill};${retitle}`,
        'z:\n  title: \'x\n  y\'\na: {\ntitle: New, # why\n  draft: yes,\n  body: "one\\ntwo"\n}\n',
      ],
      ['fills an empty value', 'a:\n  body:\n  title: A', fill, 'a:\n  body: |-\n    one\n    two\n  title: A'],
      [
        'keeps a comment out of a new block',
        'a:\n  title: A\n      # note\n',
        fill,
        'a:\n  title: A\n  body: "one\\ntwo"\n      # note\n',
      ],
      [
        "follows the file's indentation",
        'a:\n    title: A',
        `${fill};${add}`,
        'a:\n    title: A\n    body: |-\n        one\n        two\n\nc:\n    title: C\n',
      ],
      ['adds to a record in braces', '"a": {title: A,}\n', fill, '"a": {title: A, body: "one\\ntwo",}\n'],
      [
        'removes the first record',
        '# top\n\na:\n  title: A\n\n# b\nb:\n  title: B\n',
        remove,
        '# top\n\n# b\nb:\n  title: B\n',
      ],
      ['removes the last record', 'b:\n  title: B\n\na:\n  title: |-\n    A\n', remove, 'b:\n  title: B\n'],
      [
        'gives a record that merges a key of its own',
        'DEFAULTS: &d\n  title: A\na:\n  <<: *d\n',
        retitle,
        'DEFAULTS: &d\n  title: A\na:\n  <<: *d\n  title: New\n',
      ],
      [
        'overrules defaults, in old and new records',
        '_fixture:\n  defaults: { title: A, draft: true }\na:\n',
        `${retitle};${add}`,
        '_fixture:\n  defaults: { title: A, draft: true }\na:\n  title: New\n\nc:\n  title: C\n  draft: false\n',
      ],
      [
        'steps around template tags',
        "<% for (const n of [1, 2]) { %>\np<%= n %>:\n  title: <%= 'a: ' + n %>\n<% } %>\na:\n  body: <%= 1\n + 1 %>\n  title: A\n",
        `${retitle};${add}`,
        "<% for (const n of [1, 2]) { %>\np<%= n %>:\n  title: <%= 'a: ' + n %>\n<% } %>\na:\n  body: <%= 1\n + 1 %>\n  title: New\n\nc:\n  title: C\n",
      ],
      [
        'edits a later document',
        '_fixture: { entity: Team }\na: { name: A }\n---\n_fixture: { entity: Post }\na: { title: A }\n',
        retitle,
        '_fixture: { entity: Team }\na: { name: A }\n---\n_fixture: { entity: Post }\na: { title: New }\n',
      ],
      [
        'edits an item of a list',
        '- title: B\n- title: A\n',
        fill,
        '- title: B\n- title: A\n  body: |-\n    one\n    two\n',
      ],
      [
        'avoids a label that is only ignored',
        '_fixture: { ignore: c }\nc: { title: X }\n',
        add,
        '_fixture: { ignore: c }\nc: { title: X }\n\nc_2:\n  title: C\n',
      ],
    ];
    for (const [what, before, sql, after] of edits) {
      it(what, async () => {
        for (const lineBreak of ['\n', '\r\n']) {
          const folder = folderWith({ 'posts.yml': before.replaceAll('\n', lineBreak) });
          await recorded(folder, sql);
          expect(filesIn(folder)).to.deep.equal({ 'posts.yml': after.replaceAll('\n', lineBreak) });
        }
      });
    }

    it('edits JSON as JSON, and puts new records beside it', async () => {
      const folder = folderWith({ 'posts.json': '{\n  "a": {\n    "title": "A"\n  },\n  "b": { "title": "B" }\n}\n' });
      await recorded(folder, `${fill};${add};DELETE FROM posts WHERE title = 'B'`);
      expectFiles(folder, {
        'posts.json': '{\n  "a": {\n    "title": "A",\n    "body": "one\\ntwo"\n  }\n}\n',
        'posts.yml': 'c:\n  title: C\n',
      });
    });

    const text = (title: string) => `# café\r\na:\r\n  title: ${title}\r\n`;
    const encodings: Record<string, (text: string) => Buffer> = {
      'UTF-8 with a byte-order mark': (each) => Buffer.from(`\uFEFF${each}`),
      'UTF-16LE': (each) => Buffer.from(`\uFEFF${each}`, 'utf16le'),
      'UTF-16BE with no mark': (each) => Buffer.from(each, 'utf16le').swap16(),
      'Windows-1252': (each) => Buffer.from(each.replace('日本', '"\\u65e5\\u672c"'), 'latin1'),
    };
    for (const [name, encode] of Object.entries(encodings)) {
      it(`keeps a file in ${name}`, async () => {
        const folder = folderWith({ 'posts.yml': encode(text('A')) });
        await recorded(folder, `UPDATE posts SET title = '日本'`);
        expect(readFileSync(join(folder, 'posts.yml'))).to.deep.equal(encode(text('日本')));
      });
    }

    const refusals: [what: string, file: string, content: string, sql: string, reason: string][] = [
      ['a value from a tag', 'posts.yml', "a:\n  title: <%= 'A' %>\n", retitle, 'template tag'],
      [
        'a record from a loop',
        'posts.yml',
        "<% for (const n of ['A']) { %>\n<%= n %>:\n  title: A\n<% } %>\n",
        remove,
        'a template',
      ],
      ['an alias', 'posts.yml', 'b: { title: B, body: &t A }\na: { title: *t }\n', retitle, 'an anchor'],
      [
        'a value that others take',
        'posts.yml',
        'a: { title: &t A }\nb: { title: B, body: *t }\n',
        retitle,
        'anchor &t',
      ],
      ['a record that others merge', 'posts.yml', 'a: &a { title: A }\nb: { <<: *a, title: B }\n', fill, 'anchor &a'],
      ['a row of a table', 'posts.csv', 'title\nA\n', retitle, 'only YAML and JSON'],
      ['the labels of a list', 'posts.yml', '- title: A\n- title: B\n', remove, 'other labels'],
      [
        'the format of typeorm-fixtures-cli',
        'posts.yml',
        'entity: Post\nitems:\n  a:\n    title: A\n',
        retitle,
        'typeorm-fixtures-cli',
      ],
    ];
    for (const [what, file, content, sql, reason] of refusals) {
      it(`does not rewrite ${what}: it says so, and changes no file`, async () => {
        const folder = folderWith({ [file]: content });
        const error = await failureOf(recorded(folder, `INSERT INTO teams (name) VALUES ('T');${sql}`), 'NOT_EDITABLE');
        expect(error.message).to.contain(reason).and.contain(`${file}:`);
        expect(filesIn(folder, true)).to.deep.equal({ [file]: content });
      });
    }

    it('does not rewrite a record from define', async () => {
      const definitions = [define(Post, { a: { title: 'A' } })];
      const error = await failureOf(recorded(folderWith({}), retitle, {}, { definitions }), 'NOT_EDITABLE');
      expect(error.message).to.contain('define()');
    });

    it('only notes a templated value that differs, where no change was seen', async () => {
      const fixtures = await project.scoped({ 'posts.yml': 'a:\n  title: <%= Math.random() %>\n' });
      const result = await extract(fixtures, [await fixtures.load<object>('post__a')]);
      expect(result.files).to.deep.equal([]);
      expect(result.notes[0]).to.contain('post__a.title cannot be changed');
    });

    it('shows the diff in a dry run, and writes nothing', async () => {
      const before = 'a:\n  title: A\n';
      const folder = folderWith({ 'posts.yml': before });
      const { diff, files } = await recorded(folder, `${retitle};${add}`, { dryRun: true });
      expect(filesIn(folder, true)).to.deep.equal({ 'posts.yml': before });
      expect(files).to.deep.equal([join(folder, 'posts.yml')]);
      expect(applyPatch(before, diff)).to.equal('a:\n  title: New\n\nc:\n  title: C\n');
    });

    it('writes into a subfolder, or elsewhere a set that loads by itself', async () => {
      const users = dedent('\nchief: { id: 7, name: Bob }\n');
      const folder = folderWith({ 'users.yml': users, 'posts.yml': '' });
      const fixtures = await project.scoped(folder);
      const post = await project.dataSource.manager.save(Post, {
        title: 'C',
        author: await fixtures.load('user__chief'),
      });
      const elsewhere = folderWith({});
      await extract(fixtures, { entity: Post, where: { id: post.id }, into: elsewhere });
      expect(filesIn(folder, true)).to.deep.equal({ 'users.yml': users, 'posts.yml': '' });
      expect(filesIn(elsewhere)['users.yml']).to.match(/^chief:\n {2}id: 7\n/);
      expect(await createFixtures({ dataSource: project.dataSource, path: elsewhere }).check()).to.deep.equal([]);

      await extract(fixtures, { entity: Post, into: join(folder, 'bug') });
      expect(filesIn(folder)).to.deep.equal({
        'users.yml': users,
        'posts.yml': '',
        'bug/posts.yml': 'c:\n  title: C\n  author: chief\n',
      });
      await failureOf(extract(fixtures, { entity: Post, into: join(folder, 'x.yml') }), 'INVALID_ARGUMENT');
    });

    it('lets no value pick a path', async () => {
      const folder = folderWith({ 'in/teams.yml': '' });
      const fixtures = await project.scoped(join(folder, 'in'), {
        capture: { labels: { Team: (team: Team) => team.name } },
      });
      await record(fixtures, () => project.dataSource.manager.save(Team, [{ name: '../../x' }, { name: '_fixture' }]));
      expect(filesIn(folder)).to.deep.equal({
        'in/teams.yml': 'x:\n  name: "../../x"\n\n_fixture_2:\n  name: _fixture\n',
      });
    });

    it('keeps the mode of a file, and a link a link', async () => {
      const [folder, real] = [folderWith({}), join(folderWith({ 'real.yml': 'a: { title: A }\n' }), 'real.yml')];
      chmodSync(real, 0o640);
      symlinkSync(real, join(folder, 'posts.yml'));
      await recorded(folder, retitle);
      expect(lstatSync(join(folder, 'posts.yml')).isSymbolicLink()).to.equal(true);
      expect([readFileSync(real, 'utf8'), statSync(real).mode & 0o777]).to.deep.equal(['a: { title: New }\n', 0o640]);
    });

    it('does not overwrite what was saved while it worked', async () => {
      const folder = folderWith({ 'users.yml': 'a: { name: A }\n' });
      const fixtures = await project.scoped(folder);
      const user = await project.dataSource.manager.save(project.dataSource.manager.create(User, { name: 'B' }));
      const rename = () => void writeFileSync(join(folder, 'users.yml'), 'mine: { name: Mine }\n');
      await failureOf(extract(fixtures, [user], { rename }), 'FILE_CHANGED');
      expect(filesIn(folder, true)).to.deep.equal({ 'users.yml': 'mine: { name: Mine }\n' });
    });
  },
  oneEngine,
);
