import { expect } from 'chai';
import fc from 'fast-check';
import { data, dataOf, expectFailure, read } from './support';

describe('quoted text and brackets whose later lines are not indented', () => {
  it('reads them as Ruby does, and keeps the lines of what follows', async () => {
    const text = `a:\n  b: "one\n  two\\\nthree"\n  c: 'x\n\nd: it''s\n'\n  e: [\n1, # ] "\n{"f":"]",\ng: it's}\n]\n  h: last\n`;
    const [set] = await read(text);
    expect(dataOf(set)).to.deep.equal({
      a: { b: 'one twothree', c: "x\nd: it's ", e: [1, { f: ']', g: "it's" }], h: 'last' },
    });
    expect(set.records[0].fields.map(({ line }) => line)).to.deep.equal([2, 5, 9, 14]);
  });

  it('leaves alone the quotes and brackets in comments, blocks and plain text', async () => {
    const text = `# "\na:\n  b: |\n    k: "x\n    [\n    y"\n  c: 5" disk\n    "wide\n  d: "p\nq"\n`;
    expect(await data(text)).to.deep.equal({ a: { b: 'k: "x\n[\ny"\n', c: '5" disk "wide', d: 'p q' } });
  });

  it('reads template tags, $LABEL and anchors in them', async () => {
    const text = `a:\n  b: &b "<%= 1 %>\n$LABEL"\n  c: [\n&one !!str 1,\n*one, *b]\n`;
    expect(await data(text)).to.deep.equal({ a: { b: '1 a', c: ['1', '1', '1 a'] } });
  });

  it('reads a long file whose texts have lines that look like labels', async () => {
    const records = await data(Array.from({ length: 900 }, (_, n) => `r${n}:\n  b: "x\ny${n}: z"\n`).join(''));
    expect(Object.values(records)).to.deep.equal(Array.from({ length: 900 }, (_, n) => ({ b: `x y${n}: z` })));
  });

  it('reports a later mistake at its own line, and a quote that is left open where it was noticed', async () => {
    await expectFailure('a:\n  b: "x\ny"\n  c: 1\n d: 2\n', 'SYNTAX_ERROR', 5);
    await expectFailure('a:\n  b: "x\nc:\n  d: 1\n  e: "y"\n', 'SYNTAX_ERROR', 3, 'may not be closed');
    await expectFailure('a:\n  b: [x,\nc:\n  d: [y]\n', 'SYNTAX_ERROR', 3, 'may not be closed');
    await expectFailure('a:\n  b: "x\n---\ny"\n', 'SYNTAX_ERROR', 3);
  });

  it('reads JSON as a value, however its lines are indented', async () => {
    const indents = fc.array(fc.nat(5), { minLength: 1 });
    const word = fc.string({ unit: fc.constantFrom(...`ab "'#:,[]{}\\`) });
    const values = fc.dictionary(word, fc.array(fc.oneof(word, fc.integer(), fc.array(word))), {
      noNullPrototype: true,
    });
    const property = fc.asyncProperty(values, indents, async (value, widths) => {
      let line = 0;
      const json = JSON.stringify(value, null, 1).replace(
        /\n */g,
        () => `\n${' '.repeat(widths[line++ % widths.length])}`,
      );
      expect(await data(`a:\n  b:\n    - c: ${json}\n  d: 1\n`)).to.deep.equal({ a: { b: [{ c: value }], d: 1 } });
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});
