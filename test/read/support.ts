import { expect } from 'chai';
import type { FixtureError } from '../../src/support/errors';
import { fixturesCliFormat } from '../../src/fixtures-cli/format';
import { findFixtureFiles } from '../../src/read/find-files';
import { readFixtureFile } from '../../src/read/read-file';
import type { RecordSet, TemplateContext } from '../../src/read/record-set';
import { toData } from '../../src/read/to-data';
import { folderWith } from '../support/folder';

type Files = Record<string, string | Uint8Array>;

export const now = new Date('2024-03-31T23:30:00Z');

/** The record sets of these files. A lone text is `users.yml`. */
export async function read(files: Files | string, context: Partial<TemplateContext> = {}) {
  const folder = folderWith(typeof files === 'string' ? { 'users.yml': files } : files);
  const full = { locals: {}, now, identify: (name: string) => `key of ${name}`, ...context };
  return (
    await Promise.all(
      findFixtureFiles([folder], [fixturesCliFormat()]).map((file) =>
        readFixtureFile(file, full, [fixturesCliFormat()]),
      ),
    )
  ).flat();
}

/** A set's records as data by label. Throws the first fault. */
export function dataOf(set: RecordSet): Record<string, any> {
  if (set.failure) throw set.failure.error;
  return Object.fromEntries(
    set.records.map(({ label, fields, fault, file, line }) => {
      if (fault) throw fault;
      return [label, toData({ kind: 'map', file, line, entries: fields }, label)];
    }),
  );
}

export async function data(files: Files | string, locals: TemplateContext['locals'] = {}) {
  return dataOf((await read(files, { locals }))[0]);
}

export function expectError(error: FixtureError | undefined, code: string, line: number, ...texts: string[]) {
  expect(error, `an error with the code ${code}`).to.be.instanceOf(Error);
  expect([error!.code, error!.line], error!.message).to.deep.equal([code, line]);
  for (const text of texts) expect(error!.message).to.include(text);
  return error!;
}

/** Expects the whole file to be refused. */
export async function expectFailure(files: Files | string, code: string, line: number, ...texts: string[]) {
  return expectError((await read(files))[0].failure?.error, code, line, ...texts);
}

/** Expects one record, and no other, to be refused. */
export async function expectFault(files: Files | string, code: string, line: number, ...texts: string[]) {
  const [set] = await read(files);
  if (set.failure) throw set.failure.error;
  const faulty = set.records.filter((record) => record.fault);
  expect(faulty).to.have.length(1);
  return expectError(faulty[0].fault, code, line, ...texts);
}
