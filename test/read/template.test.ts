import { basename } from 'node:path';
import { expect } from 'chai';
import { FixtureError } from '../../src/support/errors';
import { data, dataOf, expectError, expectFailure, expectFault, now, read } from './support';

const valueOf = async (written: string, locals = {}) => (await data(`a:\n  b: ${written}\n`, locals)).a.b;

describe('templates', () => {
  describe('<%= %>', () => {
    it('is never escaped or parsed', async () => {
      const text = `a: b # c\n- "<&>' $LABEL $& <%= 1 %> \\n`;
      expect(await valueOf('<%= text %>', { text })).to.equal(text);
      expect(await valueOf('[<%= text %>]', { text })).to.deep.equal([text]);
      expect(await valueOf('"$LABEL <%= text %>"', { text })).to.equal(`a ${text}`);
      expect(await valueOf('|\n    <%= text %>', { text })).to.equal(`${text}\n`);
    });

    it('gives a whole value intact, quoted or not', async () => {
      for (const x of [new Date(5), Buffer.from([0]), 2n ** 70n, { a: [1] }, null, false, 0, '', '007', 'null']) {
        expect(await valueOf('<%= x %>', { x })).to.deep.equal(x);
        expect(await valueOf('"<%= x %>"', { x })).to.deep.equal(x);
      }
    });

    it('gives text inside longer text', async () => {
      expect(await valueOf('<%= 1 %><%= 2 %>')).to.equal('12');
      expect(await valueOf('<%= now %> <%= null %><%= { a: [1] } %>')).to.equal('2024-03-31T23:30:00.000Z {"a":[1]}');
    });

    it('works in labels, keys, anchors and merges, and as a whole record', async () => {
      const text = `
        <%= 'a: b' %>: &x<%= 1 %> { <%= 'k' %>: 1 }
        c: { <<: [*x1, <%= { m: 2 } %>] }
        d: <%= { n: 3 } %>
      `;
      expect(await data(text)).to.deep.equal({ 'a: b': { k: 1 }, c: { k: 1, m: 2 }, d: { n: 3 } });
    });

    it('keeps a value as it stood when its tag ran', async () => {
      const { a, b } = await data(`
        <% const day = new Date(0), seen = []; for (const label of ['a', 'b']) { seen.push(label) %>
        <%= label %>: { day: <%= day %>, seen: <%= seen %> }
        <% day.setUTCDate(2) } %>
      `);
      expect(a).to.deep.equal({ day: new Date(0), seen: ['a'] });
      expect(b).to.deep.equal({ day: new Date(86_400_000), seen: ['a', 'b'] });
    });

    it('waits for a promise', async () => {
      expect(await valueOf('x<%= hash() %>', { hash: async () => 'y' })).to.equal('xy');
      await expectFailure("a:\n  b: <%= Promise.reject(new Error('no')) %>", 'TEMPLATE_ERROR', 2, 'failed: no');
    });

    it('refuses undefined, and a function inside text, for that record only', async () => {
      await expectFault('a: {}\nb: { c: <%= now.yaer %> }', 'TEMPLATE_ERROR', 2, '<%= now.yaer %> gives undefined');
      await expectFault('a: {}\nb: { c: x<%= ago %> }', 'TEMPLATE_ERROR', 2, 'Call it');
    });
  });

  it('writes source with <%- %>', async () => {
    expect(await valueOf("<%- '[1, $LABEL]' %><%- undefined %>")).to.deep.equal([1, 'a']);
  });

  it('leaves nothing of a line that holds only statements or comments', async () => {
    const text = `
      a:
        b: |
          one
            <% if (true) { %> <%# a note %>
          two
            <% } else { -%>
          never
            <%_ } _%>
          three
    `;
    expect((await data(text)).a.b).to.equal('one\ntwo\nthree\n');
  });

  it("follows EJS's marks for white space", async () => {
    expect(await valueOf('x<%= 1 -%>\ny <%_ let i = 2 _%>  z<%= i--%><%= i; %><%= 3 // three %>')).to.equal('x1yz213');
  });

  it('has a way to write any literal text', async () => {
    expect(await valueOf(`'<%% a %> 5%> -%> %%> %%%> <%= "$LABEL" %>'`)).to.equal('<% a %> 5%> -%> %> %%> $LABEL');
    expect(await valueOf('"\\x3C% %\\x25> \\x24LABEL"')).to.equal('<% %%> $LABEL');
  });

  it('counts time in UTC from now', async () => {
    const written = "[<%= today %>, <%= ago(1, 'month') %>, <%= fromNow(1.5, 'Hours') %>, <%= ago(2, 'years') %>]";
    expect(await valueOf(written)).to.deep.equal([
      '2024-03-31',
      new Date('2024-02-29T23:30:00Z'),
      new Date('2024-04-01T01:00:00Z'),
      new Date('2022-03-31T23:30:00Z'),
    ]);
    await valueOf('<%= now.setUTCFullYear(1999) %>');
    expect(now.getUTCFullYear()).to.equal(2024);
    await expectFailure("a: <%= ago(1, 'dais') %>", 'TEMPLATE_ERROR', 1, "'dais' is not a unit", 'days');
  });

  it('offers identify and the locals, which win over a helper', async () => {
    const written = "[<%= identify('user__ann') %>, <%= today %>, <%= locals.missing ?? 1 %>]";
    expect(await valueOf(written, { today: 'mine' })).to.deep.equal(['key of user__ann', 'mine', 1]);
  });

  describe('include', () => {
    const files = {
      'files/user.ejs': "<%= label %>:\n  note: <%= note %>\n<%- include('city.yml').replace(/^(?=.)/gm, '  ') %>",
      'files/city.yml': "city: <%= 'a: b' %>\n",
      'files/body.html': '<p>Hi: <%= 1 %> # $LABEL</p>\n',
    };

    it('brings in source with its values intact, relative to the file that asks', async () => {
      const text = "<%- include('files/user', { label: 'ann' }) %>";
      expect(await data({ ...files, 'users.yml': text }, { note: 1n })).to.deep.equal({
        ann: { note: 1n, city: 'a: b' },
      });
    });

    it('gives text as a value', async () => {
      const { a } = await data({ ...files, 'users.yml': "a: { b: <%= include('files/body.html') %> }" });
      expect(a.b).to.equal('<p>Hi: 1 # $LABEL</p>\n');
    });

    it('names the included file for its own faults, and the tag for a missing file', async () => {
      const broken = { 'users.yml': "<%- include('a.ejs') %>", 'a.ejs': 'a:\nb: <%= nope %>' };
      expect(basename((await expectFailure(broken, 'TEMPLATE_ERROR', 2, 'nope')).file!)).to.equal('a.ejs');
      await expectFailure("a:\n<%- include('gone.yml') %>", 'UNREADABLE_FILE', 2, 'gone.yml does not exist');
    });
  });

  it("gives the user's own lines after loops, long tags, raw text and includes", async () => {
    const [set] = await read({
      'users.yml': `
        <% const labels = [
          'a', 'b'
        ] %>
        <% for (const label of labels) { %>
        <%= label %>:
          n: <%= 'x\\ny' %>
        <% } %>
        <%- 'c:\\n  n: 1' %>
        <%- include('d.ejs') %>
        e:
          n: 1
      `,
      'd.ejs': '# d\nd:\n  n: 1',
    });
    const places = set.records.map(({ file, line, fields }) => `${basename(file)}:${line},${fields[0].value.line}`);
    expect(places).to.deep.equal(['users.yml:5,6', 'users.yml:5,6', 'users.yml:8,8', 'd.ejs:2,3', 'users.yml:10,11']);
  });

  it("shows the user's line when the output is not YAML", () =>
    expectFailure(
      '<% for (const i of [1]) { %>\na:\n  b: <%= i %>: c\n<% } %>',
      'SYNTAX_ERROR',
      3,
      '3 |   b: <%= i %>',
    ));

  it('passes on an error of identify with its code and hints, at the tag', async () => {
    const identify = () => {
      throw new FixtureError('UNKNOWN_FIXTURE', 'There is no user__an.', { hints: ['Did you mean "ann"?'] });
    };
    const [set] = await read("a:\n  b: <%= identify('user__an') %>", { identify });
    expectError(set.failure?.error, 'UNKNOWN_FIXTURE', 2, 'users.yml:2  There is no user__an.\n  Did you mean "ann"?');
  });

  it('keeps the variables of one file from the next', async () => {
    const sets = await read({ 'a.yml': '<% var kept = 1 %>', 'b.yml': 'b: { n: <%= typeof kept %> }' });
    expect(dataOf(sets[1]).b.n).to.equal('undefined');
  });

  const mistakes: [string, string, number, string][] = [
    ['a mistyped helper', 'a:\n  b: <%= fromnow(1) %>', 2, 'Did you mean "fromNow"?'],
    ['a thrown text', "a:\n<% throw 'stop' %>", 2, 'stop'],
    ['a syntax error', 'a:\n  b: <%= 1 %>\n  c: <%= 1 +* 2 %>\n  d: 1', 3, 'not valid JavaScript'],
    ['a syntax error in a long tag', 'a:\n<%\n  const a = 1;\n  const = 2;\n%>', 4, 'not valid JavaScript'],
    ['an open block', 'a:\n<% if (1) { %>\n  b: <%= 1 %>\n', 2, '<% } %>'],
    ['an open callback', 'a:\n<% [1].forEach(() => { %>\n  b: <%= 1 %>\n', 2, '<% }) %>'],
    ['an open tag', 'a:\n  b: <%= 1\n  c: <%= 2 %>', 2, 'write <%%'],
    ['a tag in a comment', 'a:\n  # b: <%= gone %>', 2, '<%#'],
    ['await', 'a:\n  b: <%= await hash() %>', 2, 'Leave out "await"'],
    ['$LABEL in a tag', 'a:\n  b: <%= $LABEL %>', 2, 'outside the tag'],
    ...[
      '<% 1.upto(3) do |i| %>\n<% end %>',
      '<%= 3.days.ago %>',
      '<%= Time.now %>',
      '<%= Date.today.to_s %>',
      '<%= Date.today %>',
      '<%= ActiveRecord::FixtureSet.identify(:ann) %>',
      '<%= SecureRandom.hex %>',
    ].map((ruby): [string, string, number, string] => [ruby.split('\n')[0], `a:\n  b: ${ruby}`, 2, 'are JavaScript']),
  ];
  for (const [name, text, line, fix] of mistakes) {
    it(`gives the line and the fix for ${name}`, async () => {
      const [set] = await read(text);
      expectError(set.failure?.error ?? set.records[0].fault, 'TEMPLATE_ERROR', line, fix);
    });
  }
});
