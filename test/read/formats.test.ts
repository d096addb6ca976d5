import { expect } from 'chai';
import { data, dataOf, expectError, expectFailure, expectFault, read } from './support';

describe('reading JSON', () => {
  it('reads labelled records, keeping digits and lines', async () => {
    const text = '{\n\t"_fixture": {"entity": "Person"},\n\t"ann": {\n\t\t"id":9007199254740993}}';
    const [set] = await read({ 'users.json': text });
    expect(set.entityNames).to.deep.equal(['Person']);
    expect(set.records[0].fields[0].value).to.include({ text: '9007199254740993', line: 4 });
  });

  it("labels an array's records by the file, or by _label", async () => {
    const records = await data({ 'WebSites.json': '[{"n": 1}, {"_label": "own", "n": <%= 2 %>}, {}]' });
    expect(records).to.deep.equal({ web_site_1: { n: 1 }, own: { n: 2 }, web_site_3: {} });
  });

  it('refuses what only YAML would take', async () => {
    for (const text of [
      '{"a": {"b": [1 2]}}',
      '{"a": {"b": NaN}}',
      "{'a': {}}",
      '{"a": {"b"}}',
      '// note\n{"a": {}}',
    ]) {
      const [set] = await read({ 'users.json': text });
      expect(set.failure?.error.message, text).to.include('not valid JSON').and.include('no comments');
    }
  });
});

describe('reading CSV and TSV', () => {
  const clean = {
    web_site_1: { name: 'Ruby, "on" Rails', owner: 'ann', rank: '01' },
    web_site_2: { name: 'Café', owner: null, rank: '2' },
  };
  const spellings = {
    'a clean file': 'name,owner,rank\n"Ruby, ""on"" Rails",ann,01\nCafé,,2\n',
    'spaces after commas': 'name, owner , rank\n"Ruby, ""on"" Rails", ann, "01"\nCafé, , 2',
    semicolons: 'name;owner;rank\r\n"Ruby, ""on"" Rails";ann;01\r\nCafé;;2\r\n',
    tabs: 'name\towner\trank\nRuby, "on" Rails\tann\t01\nCafé\t\t2\n',
    'a sep= line': 'sep=|\nname|owner|rank\nRuby, "on" Rails|ann|01\nCafé||2\n',
    'blank rows and columns': ',,,,\n,name,owner,rank,\n\n,"Ruby, ""on"" Rails",ann,01,\n,,,,\n,Café,,2,\n \n',
    'a title': 'Our sites;;\nname;owner;rank\n"Ruby, ""on"" Rails";ann;01\nCafé;;2\n',
    'a title with a comma': 'Sites, all\n\nname,owner,rank\n"Ruby, ""on"" Rails",ann,01\nCafé,,2\n',
    'a title of two lines': '"Our\nsites"\nAs of: May\nname,owner,rank\n"Ruby, ""on"" Rails",ann,01\nCafé,,2\n',
    'quotes around everything': '"name","owner","rank"\n"Ruby, ""on"" Rails","ann","01"\n"Café","","2"\n',
  };
  for (const [name, text] of Object.entries(spellings)) {
    it(`gives the same rows for ${name}`, async () => {
      expect(await data({ 'web_sites.csv': text })).to.deep.equal(clean);
      expect(await data({ 'Web Sites.TSV': text })).to.deep.equal(clean);
    });
  }

  it('takes labels from a _label column, and warns of one given twice', async () => {
    const [set] = await read({ 'people.csv': '_label,email\nann,a\n,b\nann,$LABEL@example.com' });
    expect(dataOf(set)).to.deep.equal({ ann: { email: 'ann@example.com' }, person_2: { email: 'b' } });
    expectError(set.warnings[0], 'DUPLICATE_LABEL', 4, 'people.csv:2');
  });

  it('tells an empty cell from empty text, and keeps spaces in quotes', async () => {
    expect(await data({ 'a.csv': 'a,b,c,d\n,""," x ",null' })).to.deep.equal({
      a_1: { a: null, b: '', c: ' x ', d: 'null' },
    });
  });

  it('reads a table of one column, whatever its cells hold', async () => {
    expect(await data({ 'a.csv': 'tags\nx;y\nz;w' })).to.deep.equal({ a_1: { tags: 'x;y' }, a_2: { tags: 'z;w' } });
    await expectFault({ 'a.csv': 'Name\nSmith, John' }, 'SYNTAX_ERROR', 2, 'put quotes');
  });

  it('reads a header alone, or nothing, as no records', async () => {
    for (const text of ['', 'a,b\n', 'sep=;', ',,\n']) expect(await data({ 'a.csv': text })).to.deep.equal({});
  });

  it('marks decimal commas only where semicolons part the cells', async () => {
    const sets = await read({ 'a.csv': 'a;b\n1,5;x', 'b.csv': 'a,b\n"1,5",x' });
    expect(sets.map((set) => (set.records[0].fields[0].value as any).decimalComma)).to.deep.equal([true, undefined]);
  });

  it('gives the line where each row starts, also after a template', async () => {
    const text = 'Title\n\na,b\n"x\ny",1\n\n<% for (const v of [\'p,"q\', 5n]) { %>\n<%= v %>,2\n<% } %>\nz,3';
    const [set] = await read({ 'a.csv': text });
    expect(set.records.map((record) => record.line)).to.deep.equal([4, 8, 8, 10]);
    expect(Object.values(dataOf(set)).map((row) => row.a)).to.deep.equal(['x\ny', 'p,"q', 5n, 'z']);
  });

  it('warns of a last row of totals', async () => {
    const sets = await read({ 'a.csv': 'a,b\nx,1\ny,2\nTotal,3', 'b.csv': 'a,b\nx,y\nz,w\nTotal,Paris' });
    expectError(sets[0].warnings[0], 'SYNTAX_ERROR', 4, 'looks like totals');
    expect(sets[1].warnings).to.deep.equal([]);
  });

  it('refuses only the row with too many or too few cells', async () => {
    await expectFault({ 'a.csv': 'a,b\n1,2\n1,5,2\n' }, 'SYNTAX_ERROR', 3, 'Cell 3 has no key');
    await expectFault({ 'a.csv': 'a,b\n1\n1,2\n' }, 'SYNTAX_ERROR', 2, "1 of the header's 2 cells");
  });

  it('refuses an open quote and a key given twice', async () => {
    await expectFailure({ 'a.csv': 'a,b\n1,2\n"x,2\n3,4\n' }, 'SYNTAX_ERROR', 3, 'closing quote');
    await expectFailure({ 'a.csv': 'a,b,a\n1,2,3' }, 'CONFLICT', 1, '"a" twice');
  });

  it('never joins rows in silence when a quote is left open', async () => {
    await expectFailure({ 'a.csv': 'a,b\n1,"x\n2,"y"\n' }, 'SYNTAX_ERROR', 2, 'closing quote');
  });
});

describe('reading a file of one record', () => {
  it('takes the label from the file and the entity from its folder', async () => {
    const text = '# a note\nname => $LABEL\r\n\n url=>http://example.com/?a=>b # c \nowner =>\nrank => <%= 1 %>';
    for (const name of ['web_sites/google', 'web_sites/google.txt']) {
      const [set] = await read({ [name]: text });
      expect(set.entityNames).to.deep.equal(['web_sites']);
      expect(dataOf(set).google).to.deep.equal({
        name: 'google',
        url: 'http://example.com/?a=>b # c',
        owner: null,
        rank: 1,
      });
    }
  });

  it('refuses a line with no arrow, and a key given twice', async () => {
    await expectFault({ 'a/b': 'x => 1\ny: 2' }, 'SYNTAX_ERROR', 2, 'name => value');
    await expectFault({ 'a/b': 'x => 1\nx => 2' }, 'CONFLICT', 2, 'given twice');
  });
});

describe('decoding', () => {
  const text = 'a:\r\n  b: |\r\n    Müller’s 5 €\r\n    x\r\n';
  const utf16 = (content: string) => Buffer.from(content, 'utf16le');
  const latin1 = (content: string) => Buffer.from(content, 'latin1');
  const encodings = {
    'UTF-8 with a mark': Buffer.from(`\uFEFF${text}`),
    'UTF-16LE': utf16(`\uFEFF${text}`),
    'UTF-16BE': utf16(`\uFEFF${text}`).swap16(),
    'UTF-16 with no mark': utf16(text),
    'Windows-1252': latin1(text.replace('’', '\x92').replace('€', '\x80')),
    'lines that end in CR': Buffer.from(text.replaceAll('\n', '')),
  };
  for (const [name, bytes] of Object.entries(encodings)) {
    it(`reads ${name}`, async () => expect((await data({ 'a.yml': bytes })).a.b).to.equal('Müller’s 5 €\nx\n'));
  }

  const refused = {
    'Windows-1251': latin1('a:\n  b: \xC8\xE2\xE0\xED'),
    'Shift JIS': latin1('a:\n  b: \x83e\x83X\x83g'),
    'Mac Roman': latin1('a:\n  b: M\x9Fller'),
    'UTF-8 mixed with Windows-1252': latin1('a:\n  b: \xC3\xA9 \xE9'),
    'a zero byte': latin1('a:\n  b: \0'),
  };
  for (const [name, bytes] of Object.entries(refused)) {
    it(`refuses ${name}, with the line`, () => expectFailure({ 'a.yml': bytes }, 'UNREADABLE_FILE', 2, 'UTF-8'));
  }

  it('says when a file is a workbook', () =>
    expectFailure({ 'a.csv': latin1('PK\x03\x04\x14\0\xFF') }, 'UNREADABLE_FILE', 1, 'workbook'));
});
