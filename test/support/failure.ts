import { expect } from 'chai';
import { FixtureError } from '../../src/support/errors';

/** The FixtureError that `work` throws or rejects with. Fails when there is none, or it has another code. */
export async function failureOf(work: Promise<unknown> | (() => unknown), code: FixtureError['code']) {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    if (!(error instanceof FixtureError)) throw error;
    expect(error.code, error.message).to.equal(code);
    return error;
  }
  expect.fail(`expected a FixtureError with the code ${code}`);
}
