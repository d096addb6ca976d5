import { expect } from 'chai';
import { failureOf } from '../support/failure';
import { withCases } from './support';

class Declined extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

class Gateway {
  static connect(): any {
    return 'real';
  }
  get cards(): any {
    throw new Error('needs an instance');
  }
  charge(...args: unknown[]): any {
    return `real ${args.length}`;
  }
}

describe('a case file', () => {
  const cases = withCases();
  const { apply, expectRefusal } = cases;
  const charge = (...args: unknown[]) => new Gateway().charge(...args);

  describe('with a method stub', () => {
    it('runs the actions in turn, the last for ever, until the scope ends', async () => {
      const before = Object.getOwnPropertyDescriptors(Gateway.prototype);
      await apply(
        `
        - class: Gateway
          chain: charge
          actions:
            - { return: 1, repeat: 2 }
            - { raise: Declined, arguments: [No funds, 402] }
            - reject: TypeError
            - resolve: { ok: true }
        `,
        { Gateway, Declined },
      );
      expect([charge(), charge()]).to.deep.equal([1, 1]);
      expect(charge).to.throw(Declined, 'No funds').with.property('status', 402);
      expect(await charge().catch((error: unknown) => error)).to.be.instanceOf(TypeError);
      (await charge()).ok = 'changed';
      expect(await charge().then((result: unknown) => result)).to.deep.equal({ ok: true });
      await cases.endScope();
      expect(Object.getOwnPropertyDescriptors(Gateway.prototype)).to.deep.equal(before);
    });

    it('lets the closest arguments win, in any order of entries', async () => {
      const entries = [
        ['[]', 'any'],
        ['[5]', 'five'],
        ['[5, { card: visa }]', 'visa'],
        ['[5, { card: visa, save: true }]', 'saved'],
        ['[<%= { asymmetricMatch: (n) => n > 4 } %>]', 'large'],
        ['[<%= /^x/ %>]', 'pattern'],
      ].map(
        ([args, result]) => `- { class: Gateway, chain: charge, arguments: ${args}, actions: { return: ${result} } }`,
      );
      for (const list of [entries, entries.toReversed()]) {
        await apply(list.join('\n'), { Gateway });
        const calls = [
          [1],
          [5, {}],
          [5, { card: 'visa', n: 1 }],
          [5, { card: 'visa', save: true }],
          [6],
          ['xy'],
          ['5'],
        ];
        const results = ['any', 'five', 'visa', 'saved', 'large', 'pattern', 'large'];
        expect(calls.map((args) => charge(...args))).to.deep.equal(results);
        await cases.endScope();
      }
    });

    it('fails a call that matches nothing, with what it received', async () => {
      await apply('- { class: Gateway, chain: charge, arguments: [5], actions: { return: 1 } }', { Gateway });
      const error = await failureOf(() => charge('5', { a: 1 }), 'UNMATCHED_CALL');
      expect(error.message).to.include("Gateway.charge('5', { a: 1 })").and.include('Stubbed: Gateway.charge(5)');
    });

    it('follows a chain through objects, getters and calls, which entries share', async () => {
      const client = {
        charges: { create: () => 'real', list: () => 'real' },
        http: Object.assign(() => 1, { get: () => 2 }),
      };
      await apply(
        `
        - { class: Gateway, chain: [connect, account, name], actions: { return: a } }
        - { class: Gateway, chain: connect.close, actions: { return: b } }
        - { class: Gateway, chain: [new, cards, find], actions: { return: c } }
        - { object: client, chain: charges.create, actions: { return: d } }
        - { object: <%= client %>, chain: http.get, actions: { return: e } }
        `,
        { Gateway, client },
      );
      const connection = Gateway.connect();
      const results = [
        connection.account().name(),
        connection.account.name(),
        connection.close(),
        new Gateway().cards.find(),
      ];
      expect(results).to.deep.equal(['a', 'a', 'b', 'c']);
      expect([client.charges.create(), client.charges.list(), client.http.get(), client.http()]).to.deep.equal([
        'd',
        'real',
        'e',
        1,
      ]);
      await cases.endScope();
      expect([Gateway.connect(), client.charges.create()]).to.deep.equal(['real', 'real']);
    });

    it('stubs one instance, or one subclass, alone', async () => {
      class Child extends Gateway {}
      const gateway = new Gateway();
      const text =
        '- { object: gateway, chain: charge, actions: { return: 1 } }\n- { class: Child, chain: charge, actions: { return: 2 } }';
      await apply(text, { gateway, Child });
      expect([gateway.charge(), new Child().charge(), charge()]).to.deep.equal([1, 2, 'real 0']);
      await cases.endScope();
      expect(Object.getOwnPropertyNames(gateway)).to.deep.equal([]);
    });

    it("gives an outer scope's stub back when an inner one ends", async () => {
      const stub = (result: string) =>
        apply(`- { class: Gateway, chain: charge, actions: { return: ${result} } }`, { Gateway });
      await stub('outer');
      await cases.fixtures.isolate(async () => {
        await stub('inner');
        expect(charge()).to.equal('inner');
      });
      expect(charge()).to.equal('outer');
    });
  });

  it('sets constants and variables until the scope ends', async () => {
    const config = { limits: { daily: 100 } };
    Object.assign(process.env, { CASE_GONE: 'before', CASE_SET: 'before' });
    await apply(
      `
      - { const: config.limits.daily, value: 3 }
      - { const: config.limits.daily, value: 4 }
      - { env: CASE_NEW, value: 1.10 }
      - { env: CASE_SET, value: <%= shared %> }
      - { env: CASE_GONE, value: null }
      `,
      { config },
    );
    const state = () => [config.limits.daily, process.env.CASE_NEW, process.env.CASE_SET, process.env.CASE_GONE];
    expect(state()).to.deep.equal([4, '1.10', 'ours', undefined]);
    await cases.endScope();
    expect(state()).to.deep.equal([100, undefined, 'before', 'before']);
    for (const name of ['CASE_GONE', 'CASE_SET']) delete process.env[name];
  });

  it('is refused outside a scope', async () => {
    await cases.fixtures.rollback();
    await failureOf(apply('- { env: CASE_NEW, value: 1 }'), 'NO_SCOPE').finally(() => cases.fixtures.begin());
    expect(process.env.CASE_NEW).to.equal(undefined);
  });

  const stub = (more: string) => `{ class: Gateway, chain: charge, ${more} }`;
  const faults = [
    ['{ clas: Gateway }', 'INVALID_CASE', 'Did you mean "class"?'],
    ['just text', 'INVALID_CASE', 'must be a map'],
    ['{ env: A, valeu: 1 }', 'UNKNOWN_KEY', 'Did you mean "value"?'],
    ['{ env: A }', 'INVALID_CASE', 'needs "value"'],
    ['{ env: A, value: [1] }', 'INVALID_CASE', 'must be text'],
    ['{ const: frozen, value: 1 }', 'INVALID_CASE', 'a property of something'],
    ['{ const: frozen.limt, value: 1 }', 'INVALID_CASE', 'Did you mean "limit"?'],
    ['{ const: frozen.limit, value: 2 }', 'INVALID_CASE', 'frozen'],
    ['{ class: Gatewy, chain: a, actions: { return: 1 } }', 'INVALID_CASE', 'Did you mean "Gateway"?'],
    ['{ class: Gateway, chain: chrage, actions: { return: 1 } }', 'INVALID_CASE', 'Did you mean "charge"?'],
    ['{ class: frozen, chain: a, actions: { return: 1 } }', 'INVALID_CASE', 'not a class'],
    ['{ object: frozen, chain: limit, actions: { return: 1 } }', 'INVALID_CASE', 'not a method'],
    [stub('actions: []'), 'INVALID_CASE', 'is empty'],
    [stub('actions: { return: 1, raise: Error }'), 'INVALID_CASE', 'not both'],
    [stub('actions: { return: 1, repeat: 0 }'), 'INVALID_CASE', 'whole number'],
    [stub('actions: { raise: Declined }'), 'INVALID_CASE', 'no "Declined" in the locals'],
    [stub('actions: { raise: No funds }'), 'INVALID_CASE', 'arguments: [No funds]'],
  ] as const;
  for (const [entry, code, message] of faults) {
    it(`names the line of ${entry}, and leaves nothing applied`, async () => {
      const text = `- { env: CASE_NEW, value: 1 }\n- ${stub('actions: { return: 1 }')}\n- ${entry}`;
      await expectRefusal(text, { Gateway, frozen: Object.freeze({ limit: 1 }) }, code, 3, message);
      expect([process.env.CASE_NEW, charge()]).to.deep.equal([undefined, 'real 0']);
    });
  }
});
