import { expect } from 'chai';
import fc from 'fast-check';
import { recordsToYaml, Tagged } from '../../src/capture/to-yaml';
import { fixturesCliFormat } from '../../src/fixtures-cli/format';
import { findFixtureFiles } from '../../src/read/find-files';
import { readFixtureFile } from '../../src/read/read-file';
import { toData } from '../../src/read/to-data';
import { folderWith } from '../support/folder';
import { awkwardText } from './awkward-text';

async function readBack(text: string) {
  const [file] = findFixtureFiles([folderWith({ 'things.yml': Buffer.from(text) })], [fixturesCliFormat()]);
  const [set] = await readFixtureFile(file, { locals: {}, now: new Date(), identify: () => 1 }, [fixturesCliFormat()]);
  if (set.failure) throw set.failure.error;
  return set.records.map(({ label, fields }) => [
    label,
    Object.fromEntries(fields.map(({ key, value }) => [key, toData(value, label)])),
  ]);
}

describe('recordsToYaml', () => {
  it('writes records as a person would', () => {
    const bob = { name: 'Bob Ross', zip: '01234', bio: 'One\nTwo\n', tags: ['a', 'b'], hash: new Tagged('raw', '$2b') };
    expect(recordsToYaml(Object.entries({ bob, empty: {} }))).to.equal(
      'bob:\n  name: Bob Ross\n  zip: "01234"\n  bio: |\n    One\n    Two\n  tags: [a, b]\n  hash: !raw "$2b"\n\nempty: {}\n',
    );
  });

  for (const ascii of [false, true]) {
    it(`gives back any text as a label, key, value or item${ascii ? ', in ASCII' : ''}`, async () => {
      const texts = fc.sample(awkwardText, { seed: 7, numRuns: 3000 });
      const records = texts.map(
        (text, index) => [`${text}${index}.`, { text, list: [text, { [text]: text }], map: { [text]: 1 } }] as const,
      );
      const yaml = recordsToYaml(records, { ascii });
      if (ascii) expect(yaml).to.match(/^[ -~\n]*$/);
      const read = await readBack(yaml);
      records.forEach((record, index) => expect(read[index]).to.deep.equal(record));
    });
  }
});
