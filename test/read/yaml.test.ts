import { expect } from 'chai';
import { toData } from '../../src/read/to-data';
import { failureOf } from '../support/failure';
import { data, dataOf, expectError, expectFailure, expectFault, read } from './support';

const nodesOf = async (files: Parameters<typeof read>[0]): Promise<any[]> =>
  (await read(files))[0].records[0].fields.map((field) => field.value);

describe('reading YAML', () => {
  it('keeps the text and the line of every value', async () => {
    const nodes = await nodesOf(`
      ann:
        zip: 01234

        version: 1.10
        country: no
        big: 9007199254740993
        day: 2024-1-1
        quoted: 'null'
    `);
    expect(nodes.map(({ text, line, plain }) => [text, line, plain])).to.deep.equal([
      ['01234', 2, true],
      ['1.10', 4, true],
      ['no', 5, true],
      ['9007199254740993', 6, true],
      ['2024-1-1', 7, true],
      ['null', 8, false],
    ]);
  });

  it('keeps labels as text, in file order', async () => {
    const [set] = await read('10: {}\n007: {}\n2: {}\nnull: {}\ntrue: {}');
    expect(set.records.map((record) => record.label)).to.deep.equal(['10', '007', '2', 'null', 'true']);
  });

  it('reads every spelling of null, and empty records', async () => {
    expect(await data('a: { b: ~, c: null, d: NULL, e: , f: !!str null }\nempty:\nbraces: {}')).to.deep.equal({
      a: { b: null, c: null, d: null, e: null, f: 'null' },
      empty: {},
      braces: {},
    });
  });

  it('reads a file with nothing in it as no records', async () => {
    for (const text of ['', '# soon\n', '---\n', '--- {}\n', '[]', '---\n...\n---\n']) {
      expect((await read(text)).map(dataOf)).to.deep.equal([{}]);
    }
  });

  it('merges anchors, with own keys and earlier maps winning, and leaves DEFAULTS out', async () => {
    const records = await data(`
      DEFAULTS: &defaults
        role: user
        email: $LABEL@example.com
      ann: &ann
        role: admin
        <<: *defaults
      bob:
        <<: [*ann, *defaults]
        '<<': text
    `);
    expect(records).to.deep.equal({
      ann: { role: 'admin', email: 'ann@example.com' },
      bob: { role: 'admin', email: 'bob@example.com', '<<': 'text' },
    });
  });

  it('replaces $LABEL in nested values, but not where an escape spells it', async () => {
    const { ann } = await data('ann: { a: [{ b: $LABEL/$LABEL }], c: "\\x24LABEL", d: "\\x24LABEL\\t$LABEL " }');
    expect(ann).to.deep.equal({ a: [{ b: 'ann/ann' }], c: '$LABEL', d: '$LABEL\tann ' });
  });

  it('reads !omap as records in order', async () => {
    for (const tag of ['!omap', '!!omap']) {
      const [set] = await read(`--- ${tag}\n- parent:\n    id: 1\n- child:\n    id: 2\n`);
      expect(set.records.map(({ label, line }) => `${label}:${line}`)).to.deep.equal(['parent:2', 'child:4']);
      expect(dataOf(set).child).to.deep.equal({ id: 2 });
    }
  });

  it('warns of a label given twice with both lines, and keeps the last', async () => {
    const [set] = await read('ann: { n: 1 }\nbob:\nann: { n: 2 }');
    expect(dataOf(set)).to.deep.equal({ ann: { n: 2 }, bob: {} });
    expectError(set.warnings[0], 'DUPLICATE_LABEL', 3, '"ann"', 'users.yml:1');
  });

  it('treats __proto__ as an ordinary key and label', async () => {
    const records = await data('__proto__: { a: { __proto__: { polluted: 1 }, constructor: 2 } }');
    expect(JSON.stringify(records)).to.equal('{"__proto__":{"a":{"__proto__":{"polluted":1},"constructor":2}}}');
    expect(({} as any).polluted).to.equal(undefined);
  });

  it('lets a caller keep the digits of numbers', async () => {
    const [node] = await nodesOf("a: { b: [1.10, '2', true] }");
    expect(toData(node, 'a', { number: (text) => `#${text}` })).to.deep.equal(['#1.10', '2', true]);
  });

  describe('tags', () => {
    it('decodes both spellings of binary', async () => {
      const { a } = await data('a:\n  b: !!binary AP8=\n  c: !binary |\n    aGVs\n    bG8=\n  d: !binary ""');
      expect(a).to.deep.equal({ b: Buffer.from([0, 255]), c: Buffer.from('hello'), d: Buffer.alloc(0) });
    });

    it('marks !raw and !sql', async () => {
      const nodes = await nodesOf('a: { b: !raw x, c: !sql now(), d: !raw [1], e: !raw null }');
      expect(nodes.map(({ kind, tag }) => `${tag} ${kind}`)).to.deep.equal([
        'raw scalar',
        'sql scalar',
        'raw list',
        'raw value',
      ]);
    });

    it('reads a !file unchanged, from beside the fixtures or from files/', async () => {
      const [bio, photo] = await nodesOf({
        'users.yml': 'ann: { bio: !file files/$LABEL.md, photo: !file a.png }',
        'files/ann.md': '<%= é %>\r\n',
        'files/a.png': Buffer.from([0, 255]),
      });
      expect(bio.text('ann')).to.equal('<%= é %>\r\n');
      expect(photo.bytes()).to.deep.equal(Buffer.from([0, 255]));
    });

    it('names the line of a !file that is missing, when it is needed', async () => {
      const [node] = await nodesOf('a:\n  b: !file gone.png');
      expectError(await failureOf(() => node.bytes(), 'UNREADABLE_FILE'), 'UNREADABLE_FILE', 2, 'gone.png');
    });
  });

  describe('_fixture', () => {
    it('gives the entity, the ignored labels and the defaults', async () => {
      const [set] = await read('_fixture: { entity: Person, ignore: [base], defaults: { a: $LABEL } }\nbase:\nann:');
      expect(set.entityNames).to.deep.equal(['Person']);
      expect(dataOf(set)).to.deep.equal({ ann: {} });
      expect(set.defaults.map(({ key, value }) => [key, toData(value, 'ann')])).to.deep.equal([['a', 'ann']]);
    });

    it("takes Rails' model_class, and one ignored label", async () => {
      const [set] = await read('_fixture:\n  model_class: Push::Subscription\n  ignore: base\nbase:');
      expect([set.entityNames, set.records]).to.deep.equal([['PushSubscription', 'Subscription'], []]);
    });

    it('gives a set for each document, and a faulty one spoils no other', async () => {
      const sets = await read(`
        _fixture: { entity: Team }
        red: {}
        ---
        _fixture: { entity: Player, ignor: x }
        ---
        ann: { team: red }
      `);
      expect(sets.map((set) => `${set.entityNames}:${set.line}`)).to.deep.equal(['Team:1', 'Player:4', 'users:6']);
      expectError(sets[1].failure?.error, 'UNKNOWN_KEY', 4, 'Did you mean "ignore"?');
      expect(dataOf(sets[2])).to.deep.equal({ ann: { team: 'red' } });
    });

    it('still tells the entities of a file that does not parse', async () => {
      const sets = await read('_fixture:\n  entity: Team\n---\n_fixture: { model_class: "Player" }\nann: [');
      expect(sets.map((set) => set.entityNames)).to.deep.equal([['Team'], ['Player']]);
      expect(sets[1].failure!.text).to.include('ann: [');
    });

    it('asks for --- between two of them', () => expectFailure('_fixture: {}\n_fixture: {}', 'CONFLICT', 2, '---'));
  });

  describe('a fault in one record', () => {
    const faults: [string, string, string, string][] = [
      ['a key given twice', 'bad: { a: 1, a: 2 }', 'CONFLICT', '"a" is given twice'],
      ['an unknown alias', 'bad: { <<: *god }', 'SYNTAX_ERROR', 'Did you mean "good"?'],
      ['an alias inside itself', 'bad: &x { a: *x }', 'SYNTAX_ERROR', 'inside the value'],
      ['a merge of text', 'bad: { <<: good }', 'SYNTAX_ERROR', '<<: *name'],
      ['an unknown tag', 'bad: { a: !ruby/object:User {} }', 'SYNTAX_ERROR', '!ruby/object:User is not known'],
      ['broken base64', 'bad: { a: !binary "a?" }', 'SYNTAX_ERROR', 'base64'],
      ['an empty !sql', 'bad: { a: !sql "" }', 'SYNTAX_ERROR', 'SQL expression'],
      ['a map as a key', 'bad: { a: {{ name }} }', 'SYNTAX_ERROR', 'A key must be text'],
      ['text in place of keys', 'bad: name:Ann', 'SYNTAX_ERROR', 'space after each colon'],
    ];
    for (const [name, text, code, message] of faults) {
      it(`is reported for ${name}`, () => expectFault(`good: &good { a: 1 }\n${text}\nlast: *good`, code, 2, message));
    }

    it('reaches the records that merge it', () =>
      expectFault('DEFAULTS: &d { a: !nope 1 }\nann: { <<: *d }\nbob: {}', 'SYNTAX_ERROR', 1, '!nope'));
  });

  describe('a file that does not parse', () => {
    const mistakes: [string, string, number, string][] = [
      ['tabs', 'a:\n\tb: 1', 2, 'spaces, not tabs'],
      ['a colon in a value', 'a:\n  b: Re: hello', 2, 'Put quotes'],
      ['a value that starts with @', 'a:\n  b: @ann', 2, 'Put quotes'],
      ['an open quote', 'a:\n  b: "x\nc:\n', 3, 'may not be closed'],
      ['uneven keys', 'a:\n    b: 1\n  c: 2', 3, 'line up'],
      ['a no-break space', 'a:\n  b: 1\n  c:\u00A02\n  d: 3', 4, 'no-break space'],
      ['a merge conflict', 'a:\n<<<<<<< HEAD\n  b: 1', 3, 'merge conflict'],
      ['a single value', 'hello', 1, 'records under their labels'],
    ];
    for (const [name, text, line, fix] of mistakes) {
      it(`gives the line and the fix for ${name}`, () => expectFailure(text, 'SYNTAX_ERROR', line, fix));
    }
  });
});
