import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text as textOf } from 'node:stream/consumers';
import { expect } from 'chai';
import { failureOf } from '../support/failure';
import { withCases } from './support';

describe('a case file with HTTP stubs', () => {
  const cases = withCases();
  const { apply, expectRefusal } = cases;
  // Every request is aimed at one of these two, so one that a stub misses still stays on this machine.
  const servers = ['service', 'application'].map((name) =>
    http.createServer(async (request, response) => response.end(`real ${name}${await textOf(request)}`)),
  );
  let service: string, application: string;

  before(async () => {
    await Promise.all(servers.map((server) => once(server.listen(0, '127.0.0.1'), 'listening')));
    [service, application] = servers.map((server) => `http://127.0.0.1:${(server.address() as AddressInfo).port}`);
  });
  after(() => servers.forEach((server) => server.close().closeAllConnections()));

  const get = async (url: string, options?: RequestInit) => (await fetch(url, options)).text();
  const post = (body: RequestInit['body'], headers = {}) => get(`${service}/a`, { method: 'POST', body, headers });
  const lookup: any = (_host: string, options: any, done: any) =>
    options.all ? done(null, [{ address: '127.0.0.1', family: 4 }]) : done(null, '127.0.0.1', 4);
  const nodeGet = (url: string) =>
    new Promise<string>((resolve, reject) => {
      http.get(url, { lookup, agent: false }, (response) => resolve(textOf(response))).on('error', reject);
    });

  it('answers fetch and node:http in turn, the last for ever, until the scope ends', async () => {
    const before = [globalThis.fetch, http.request, http.ClientRequest];
    await apply(`
      - url: ${service}/a
        responses:
          - { status: 503, body: busy, repeat: 2 }
          - headers: { X-Version: 1.10, Set-Cookie: [a=1, b=2] }
            body: { id: 9007199254740993, ok: true }
    `);
    expect((await fetch(`${service}/a`)).status).to.equal(503);
    expect(await nodeGet(`${service}/a`)).to.equal('busy');
    for (let call = 0; call < 2; call++) {
      const response = await fetch(`${service}/a`);
      expect([response.status, await response.text()]).to.deep.equal([200, '{"id":9007199254740993,"ok":true}']);
      expect(Object.fromEntries(response.headers)).to.include({
        'x-version': '1.10',
        'content-type': 'application/json',
      });
      expect(response.headers.getSetCookie()).to.deep.equal(['a=1', 'b=2']);
    }
    await cases.endScope();
    expect([await get(`${service}/a`), await nodeGet(`${service}/a`)]).to.deep.equal(['real service', 'real service']);
    expect([globalThis.fetch, http.request, http.ClientRequest]).to.deep.equal(before);
  });

  it("leaves the application's own server alone, whatever the pattern", async () => {
    await apply(`
      - { url: /.*/, response: { body: any } }
      - { url: ${service}/a, response: { body: stub } }
    `);
    expect(await get(`${application}/a`, { method: 'POST', body: '!' })).to.equal('real application!');
    expect(await nodeGet(`${application}/a`)).to.equal('real application');
    expect([await get(`${service}/a`), await get(`${service}/b`)]).to.deep.equal(['stub', 'real service']);
  });

  it('matches a pattern, for one local server or for any other host', async () => {
    const named = service.replace('127.0.0.1', 'api.example.test');
    await apply(`
      - { uri: '/${service.slice(7)}/users/\\d+$/', response: { body: user } }
      - { uri: '/${service.slice(7)}/find\\?q=\\w/', response: { body: found } }
      - { uri: /ORDERS/i, response: { body: order } }
    `);
    const local = ['users/1?a=2', 'users/x', 'find?q=a'].map((path) => get(`${service}/${path}`));
    expect(await Promise.all(local)).to.deep.equal(['user', 'real service', 'found']);
    expect(await nodeGet(`${named}/orders`)).to.equal('order');
    await failureOf(nodeGet(`${named}/other`), 'UNMATCHED_CALL');
    await cases.endScope();
    expect(await nodeGet(`${named}/orders`)).to.equal('real service');
  });

  it('lets no unstubbed request through to a stubbed host that is not local', async () => {
    const named = service.replace('127.0.0.1', 'api.example.test');
    await apply(`- { url: ${named}/a, response: { body: stub } }`);
    expect(await nodeGet(`${named}/a`)).to.equal('stub');
    await failureOf(nodeGet(`${named}/b`), 'UNMATCHED_CALL');
  });

  it('lets the closest stub win by method, query, headers and basic_auth', async () => {
    await apply(`
      - { url: ${service}/a, headers: { X-Key: k }, response: { body: header } }
      - { url: ${service}/a, basic_auth: { user: ann, password: 007 }, response: { body: auth } }
      - { url: '${service}/a?b=1', query: { page: 02, tag: [x, y] }, response: { body: query } }
      - { url: ${service}/a, method: delete, response: { status: 204 } }
      - { url: ${service}/a, response: { body: plain } }
    `);
    expect(await get(`${service}/a`, { headers: { 'x-key': 'k' } })).to.equal('header');
    expect(await get(`${service}/a`, { headers: { authorization: `Basic ${btoa('ann:007')}` } })).to.equal('auth');
    expect(await get(`${service}/a?tag=x&tag=y&page=02&b=1`)).to.equal('query');
    expect((await fetch(`${service}/a`, { method: 'DELETE' })).status).to.equal(204);
    expect(await get(`${service}/a`, { headers: { 'x-key': 'other' } })).to.equal('plain');
  });

  it('matches a body as JSON, a form, text or bytes', async () => {
    await apply(`
      - { url: ${service}/a, body: { amount: 5, paid: true }, response: { body: data } }
      - { url: ${service}/a, body: <a/>, response: { body: text } }
      - { url: ${service}/a, body: !binary AP8=, response: { body: !binary aGk= } }
    `);
    expect(await post('{"paid":true,"amount":5,"more":1}', { 'content-type': 'application/json' })).to.equal('data');
    expect(await post(new URLSearchParams({ amount: '5', paid: 'true' }))).to.equal('data');
    expect(await post('<a/>')).to.equal('text');
    expect(await post(Buffer.from([0, 255]))).to.equal('hi');
  });

  it('fails a request that fits no stub, with what it received but no secret', async () => {
    await apply(`- { url: ${service}/a, body: { amount: 5 }, response: {} }`);
    const sending = post('{"amount":6}', { authorization: 'Bearer s3cret' });
    // With nock 15 it fails as a socket does, and fetch wraps that.
    const unwrapped = sending.catch((error) => Promise.reject(error instanceof TypeError ? error.cause : error));
    const { message } = await failureOf(unwrapped, 'UNMATCHED_CALL');
    expect(message).to.include(`POST ${service}/a`).and.include('{"amount":6}').and.include('case.yml:1');
    expect(message).not.to.include('s3cret');
    await failureOf(nodeGet(`${service}/a?extra=1`), 'UNMATCHED_CALL');
  });

  const faults = [
    ['url: example/a, response: {}', 'must start with http://'],
    ['url: /(/, response: {}', 'Invalid regular expression'],
    ["url: '/localhost:\\d+/a/', response: {}", 'host and port'],
    ['url: /a/', 'needs "response" or "responses"'],
    ['url: /a/, method: gte, response: {}', 'Did you mean "GET"?'],
    ['url: /a/, response: { status: 42 }', 'from 200 to 599'],
    ['url: /a/, response: { headers: { a b: 1 } }', 'a b'],
  ];
  for (const [entry, message] of faults) {
    it(`refuses ${entry}, and leaves nothing applied`, async () => {
      await expectRefusal(`- { url: ${service}/a, response: {} }\n- { ${entry} }`, {}, 'INVALID_CASE', 2, message);
      expect(await get(`${service}/a`)).to.equal('real service');
    });
  }
});
