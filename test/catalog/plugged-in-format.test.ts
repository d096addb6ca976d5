import { expect } from 'chai';
import * as typeorm from 'typeorm';
import { internalsOf } from '../../src/api/internals';
import type { Completion } from '../../src/catalog/fixture';
import type { SourceSet } from '../../src/catalog/records/collect';
import type { Translator } from '../../src/catalog/records/translator';
import { emptySet } from '../../src/read/empty-set';
import type { Format } from '../../src/read/format';
import { entriesOf } from '../../src/read/open-value';
import { blogEntities } from '../fixtures-cli/blog';
import { offlineFixtures } from '../support/project';

const shouting: Completion = {
  deferred: [],
  runsUserCode: false,
  takesAnyKey: false,
  extraLinks: () => [],
  async complete(_fixture, _content, instance) {
    instance.name = String(instance.name).toUpperCase();
  },
};

const translator: Translator = {
  format: 'labels',
  translate: (sets, registry) =>
    sets
      .flatMap(({ parts }) => parts)
      .map(({ fixture }) => {
        fixture.completion = shouting;
        return { fixture, entries: entriesOf({ name: `${fixture.label} of ${registry.all.length}` }, fixture.place) };
      }),
};

/** One label on each line. */
const labels: Format = {
  owns: ({ file }) => file.endsWith('.labels'),
  async read(file, text): Promise<SourceSet[] | undefined> {
    if (!file.file.endsWith('.labels')) return undefined;
    const records = text.split('\n').map((label, row) => ({ file: file.file, line: row + 1, label, fields: [] }));
    return [{ ...emptySet(file), records, translator }];
  },
};

describe('a format that is plugged in', () => {
  const fixturesOf = (): any => {
    const files = { 'users.labels': 'kim\nlee', 'users.yml': 'max: { name: Max }' };
    const fixtures = offlineFixtures(blogEntities(typeorm), files);
    (internalsOf(fixtures, 'The test').library.options.formats as Format[]).push(labels);
    return fixtures;
  };

  it('has its records translated once all labels are known, and its instances completed', async () => {
    expect((await fixturesOf().build('user__lee')).name).to.equal('LEE OF 3');
  });

  it('leaves other files to the built-in formats', async () => {
    expect((await fixturesOf().build('user__max')).name).to.equal('Max');
  });
});
