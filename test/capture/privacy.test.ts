import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { Like } from 'typeorm';
import { type CaptureOptions, extract, rebuild } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { committedText, entity, filesIn, id, oneEngine, parent, text } from './support';

const number = { type: 'bigint', nullable: true };
const entities = [
  entity('Account', { email: { type: 'varchar', primary: true }, plan: text }),
  entity('Invoice', { id, memo: text, cents: number }, { account: parent('Account', { nullable: false }) }),
  entity('Patient', {
    id,
    name: text,
    ward: text,
    email: text,
    phone: number,
    born: { type: 'date', nullable: true },
    insured: { type: 'boolean', default: true },
    pinCode: number,
    extras: { type: 'simple-json', nullable: true },
  }),
];

onEachEngine(
  'what capture keeps out of the files',
  (engine) => {
    const project = useProject(engine, entities);
    let folder: string;
    const using = (capture?: CaptureOptions) => project.fixtures(folder, { capture });
    const emails = { sanitize: { '*.email': 'email' } } as const;
    const loseKey = () => rmSync(join(folder, '.capture/local'), { recursive: true });
    beforeEach(async () => {
      folder = folderWith({ 'patients.yml': '' });
      for (const table of ['invoices', 'accounts', 'patients']) await project.query(`DELETE FROM ${table}`);
      await project.query("INSERT INTO accounts VALUES ('oq1971@mail.invalid', 'gold'), ('tb88@mail.invalid', 'tin')");
      await project.query("INSERT INTO invoices VALUES (1, 'For Orla', 12025550147, 'oq1971@mail.invalid')");
      await project.query(`INSERT INTO patients VALUES (1, 'Orla Quist', 'east', 'orla@mail.invalid', 12025550147, '1971-03-09', 0, 4711,
        '{"maxTokens":4096,"card":{"number":4000001234567899},"credentials":{"user":"svc-billing"},"lastName":"Quist"}')`);
    });

    it('gives a natural key a stand-in that another project cannot reproduce', async () => {
      const first = await extract(using(emails), { entity: 'Account' });
      folder = folderWith({});
      expect((await extract(using(emails), { entity: 'Account' })).added).not.to.include.members(
        first.added.slice(0, 1),
      );
    });

    it('gives a bare key the same stand-in in each run', async () => {
      const capture = { ...emails, ignore: ['Account'] };
      await extract(using(capture), { entity: 'Invoice' });
      expect(committedText(folder))
        .to.match(/user-\w+@example\.com/)
        .and.not.contain('oq1971');
      expect((await extract(using(capture), { entity: 'Invoice' })).files).to.deep.equal([]);
    });

    it('knows rows with hidden keys by their other values where the local key is missing, and does not guess', async () => {
      await extract(using(emails), { entity: 'Account', set: 'accounts' });
      loseKey();
      expect(await rebuild(using(emails), 'accounts')).to.deep.include({ added: [], removed: [], files: [] });
      loseKey();
      await project.query("UPDATE accounts SET plan = 'gold'");
      expect((await failureOf(rebuild(using(emails), 'accounts'), 'CAPTURE_FAILED')).message).to.contain('key.json');
    });

    it('encrypts a saved query that names a hidden column, even through a relation', async () => {
      await extract(using(emails), { entity: 'Invoice', where: { account: { email: Like('oq19%') } }, set: 'one' });
      expect(committedText(folder)).not.to.contain('oq19');
      expect((await rebuild(using(emails), 'one')).files).to.deep.equal([]);
      loseKey();
      expect((await failureOf(rebuild(using(emails), 'one'), 'INVALID_ARGUMENT')).message).to.contain('Account.email');
    });

    it('masks numbers and dates, and names what a pattern does not fit and the copies that stay', async () => {
      const sanitize = { '*.phone': 'mask', '*.born': 'mask', '*.insured': 'mask', 'Patient.name': 'name' } as const;
      const { notes } = await extract(using({ sanitize }), { all: true });
      expect(filesIn(folder)['patients.yml'])
        .to.contain('born: 2000-01-01')
        .and.not.match(/12025550147|1971/);
      expect(notes.join('\n'))
        .to.contain("'mask' does not fit Patient.insured")
        .and.contain('Invoice.cents has a value that Patient.phone has too')
        .and.contain('Invoice.memo has a value that Patient.name has too');
    });

    it('masks secrets in numbers and inside JSON, and names the personal columns with their settings', async () => {
      const { masked, notes } = await extract(using(), { entity: 'Patient' });
      expect(masked).to.deep.equal(['Patient.extras', 'Patient.pinCode']);
      expect(committedText(folder))
        .to.contain('maxTokens: 4096')
        .and.not.match(/4711|40000012|svc-billing/);
      expect(notes.join()).to.contain(
        "{ 'Patient.name': 'name', 'Patient.email': 'email', 'Patient.phone': 'mask', 'Patient.born': 'mask', 'Patient.extras': 'mask' }",
      );
    });

    it('applies a sanitiser that is added later, and says where real values remain', async () => {
      await extract(using(), { entity: 'Patient', set: 'ward' });
      await extract(using(), { entity: 'Account', set: 'accounts' });
      await project.query("UPDATE patients SET email = 'moved@mail.invalid'");
      const capture = { sanitize: { ...emails.sanitize, 'Patient.name': () => 'Jane Doe' } };
      const { notes, updated } = await rebuild(using(capture), 'ward');
      expect(updated).to.deep.equal(['patient__orla_quist']);
      expect(filesIn(folder)['patients.yml']).to.contain('name: Jane Doe').and.not.contain('mail.invalid');
      expect(notes.join('\n'))
        .to.contain('still holds a real value of Patient.name')
        .and.contain('Account.email may still have its real value in 2')
        .and.not.match(/orla/i);
      expect((await rebuild(using(capture), 'accounts')).notes.join()).to.contain('Account.email still has its real');
    });

    it('refuses to go on without the sanitisers of earlier runs, unless a column is set to false', async () => {
      await extract(using(emails), { entity: 'Patient' });
      expect((await failureOf(extract(using(), { entity: 'Patient' }), 'CAPTURE_FAILED')).message).to.contain(
        '--config',
      );
      expect(committedText(folder)).not.to.contain('orla@');
      await extract(using({ sanitize: { '*.email': false } }), { entity: 'Patient' });
      expect(committedText(folder)).to.contain('orla@mail.invalid');
    });

    it('refuses a real value that comes by a route of your own, and keeps it out of errors', async () => {
      const names = { sanitize: { 'Patient.name': 'name' } } as const;
      const failing = (value: string) => expect.fail(`cannot take ${value}`);
      for (const [capture, options] of [
        [names, { name: 'orla_quist' }],
        [names, { set: 'OrlaQuist' }],
        [{ sanitize: { 'Patient.name': (name: string) => `Dr ${name}` } }, {}],
        [{ sanitize: { 'Patient.name': failing } }, {}],
        [{ ...names, rename: () => failing('Orla Quist') }, {}],
      ] as const) {
        const error = await failureOf(extract(using(capture), { entity: 'Patient', ...options }), 'CAPTURE_FAILED');
        expect(inspect(error)).to.contain('Patient.name').and.not.match(/orla/i);
        expect(filesIn(folder, true)).to.deep.equal({ 'patients.yml': '' });
      }
    });
  },
  oneEngine,
);
