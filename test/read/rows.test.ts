import { expect } from 'chai';
import fc from 'fast-check';
import { EntitySchema, type DataSource } from 'typeorm';
import { createFixtures } from '../../src';
import { onEachEngine, openDatabase } from '../support/engines';
import { folderWith } from '../support/folder';

const id = { type: Number, primary: true, generated: true } as const;
const entities = [
  new EntitySchema<any>({ name: 'Owner', columns: { id, name: { type: 'text' } } }),
  new EntitySchema<any>({
    name: 'WebSite',
    columns: {
      id,
      name: { type: String },
      zipCode: { type: String },
      price: { type: 'decimal', precision: 8, scale: 2 },
      isLive: { type: Boolean },
      opened: { type: 'date' },
      note: { type: String, nullable: true },
    },
    relations: { owner: { type: 'many-to-one', target: 'Owner' } },
  }),
];

const formats = {
  'web_sites.yml.erb': `--- !omap\n- DEFAULTS: &d { is_live: Yes, owner: :ann }\n- web_site_1:\n    <<: *d\n    name: Café\n    zip_code: 01234\n    price: 1.50\n    opened: 2024-1-2`,
  'WebSites.json': `[{"name": "Café", "zipCode": "01234", "price": 1.5, "isLive": true, "opened": "2024-01-02", "owner": "ann"}]`,
  'web_sites.csv': 'name, zip_code, price, is_live, opened, note, owner\nCafé, 01234, 1.50, t, 2024-01-02, , ann',
  'Web Sites.CSV': Buffer.from(
    'Our sites;;\r\n\r\nName ;Zip Code;PRICE;Is Live;Opened;Note;Owner\r\nCafé;01234;1,5;TRUE;2024-01-02;;ann\r\n;;\r\n',
    'latin1',
  ),
  'web_sites.tsv': Buffer.from(
    '\uFEFFname\tzipCode\tprice\tisLive\topened\towner\r\nCafé\t01234\t1.5\t1\t2024-01-02\tann',
    'utf16le',
  ),
  'web_sites/web_site_1':
    'name => Café\nzip_code => 01234\nprice => 1.5\nis_live => on\nopened => 2024-01-02\nowner => ann',
};

onEachEngine('files, from bytes to rows', (engine) => {
  let dataSource: DataSource;
  before(async () => (dataSource = await openDatabase(engine, entities)));
  after(() => dataSource.destroy());

  async function rowsOf(entity: string, files: Record<string, string | Uint8Array>, selector: string, locals = {}) {
    const fixtures = createFixtures({ dataSource, path: folderWith(files), locals });
    const relations = entity === 'WebSite' ? { owner: true } : {};
    return fixtures
      .isolate(() => fixtures.load(selector).then(() => dataSource.manager.find<any>(entity, { relations })))
      .finally(fixtures.close);
  }

  for (const [name, content] of Object.entries(formats)) {
    it(`gives the same row from ${name}`, async () => {
      const files = { [name]: content, 'owners.yml': 'ann: { name: Ann }', 'broken.yml': '[' };
      const [site, ...others] = await rowsOf('WebSite', files, 'web_site__web_site_1');
      expect(site).to.include({ name: 'Café', zipCode: '01234', isLive: true, opened: '2024-01-02', note: null });
      expect([Number(site.price), site.owner.name, others]).to.deep.equal([1.5, 'Ann', []]);
    });
  }

  it('stores any text unchanged, never as SQL', async () => {
    const random = fc.sample(fc.string({ unit: 'grapheme' }), { seed: 7, numRuns: 100 });
    const odd = [`'); DROP TABLE owner; --`, '\\', '? $1 :name', '<%= 1 %> $LABEL', '!sql 1', ' a\r\n', '{"a",NULL}'];
    const texts = [...random.map((text) => text.replaceAll('\0', '')), ...odd];
    const file = '<% texts.forEach((text, n) => { %>\no<%= n %>: { name: <%= text %> }\n<% }) %>';
    const rows = await rowsOf('Owner', { 'owners.yml': file }, 'owners', { texts });
    expect(rows.map((row) => row.name)).to.have.members(texts);
  });
});
