import { expect } from 'chai';
import fc from 'fast-check';
import { Source } from '../../src/read/source';
import { buildTree } from '../../src/read/yaml/build-tree';
import { isWorthSlicing, slicesOf } from '../../src/read/yaml/slices';

function outcomeOf(text: string) {
  try {
    const { roots, faults } = buildTree(new Source({ absolutePath: '/users.yml', file: 'users.yml', text }), 'YAML');
    return { roots, faults: [...faults.values()].map(({ message }) => message) };
  } catch (error) {
    return { code: error.code };
  }
}

const filler = `filler: { note: ${'x'.repeat(8000)} }\n`;
const sound = [
  'ann:\n  name: Ann\n',
  'empty:\n',
  'anchored: &base\n  name: Base\n',
  'bare: &nothing\n',
  'merged:\n  <<: *base\n  age: 3\n',
  '<<: *base\n',
  'kept:\n  text: |+\n    one\n\n\n',
  'folded:\n  text: one\n    two\n',
  'listed:\n- a\n- b\n',
  '? asked\n: { name: Q }\n',
  '"quoted": { name: "\\x24LABEL $LABEL é" }\n',
  'tagged:\n  born: !sql now()\n',
  'twice: { a: 1, a: 2 }\n',
  '# a comment\n',
  '\n',
  filler,
  filler,
  filler,
];
const odd = [
  'open: {\n',
  'name: x }\n',
  'quote: "one\n',
  'two"\n',
  'word\n',
  '---\n',
  '\uFEFF',
  '  deep: 1\n',
  '- item\n',
];
const starts = [
  '',
  '',
  '---\n',
  '# note\n---\n',
  '--- &all\n',
  '--- !omap\n',
  '--- |\n',
  '{\n',
  '  ',
  '%YAML 1.2\n---\n',
];

describe('a large YAML file', () => {
  it('is parsed in slices, with each value at its own line', () => {
    const text = Array.from({ length: 2000 }, (_, n) => `user${n}:\n  name: User ${n}\n`).join('');
    expect(isWorthSlicing(text)).to.equal(true);
    expect([...slicesOf(text)].length).to.be.above(5);
    const { entries } = outcomeOf(text).roots![0] as any;
    const seen = entries.map(({ key, line, value }) => [key, line, value.entries[0].value.text, value.entries[0].line]);
    expect(seen).to.deep.equal(Array.from({ length: 2000 }, (_, n) => [`user${n}`, 2 * n + 1, `User ${n}`, 2 * n + 2]));
  });

  it('gives the same values, places and faults as when it is parsed whole', () => {
    const piece = fc.oneof({ arbitrary: fc.constantFrom(...sound), weight: 20 }, fc.constantFrom(...odd));
    fc.assert(
      fc.property(fc.constantFrom(...starts), fc.array(piece, { minLength: 6, maxLength: 20 }), (start, pieces) => {
        const text = `${start}${pieces.join('')}last:\n`;
        // A file with an end marker is never sliced.
        expect(outcomeOf(text)).to.deep.equal(outcomeOf(`${text}...\n`));
      }),
      { seed: 1, numRuns: 400 },
    );
  });
});
