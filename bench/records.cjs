const { mkdirSync, mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { dirname, join } = require('node:path');

const range = (count) => Array.from({ length: count }, (_, n) => n);

/** Records with parents first. `links` holds labels, and `lists` the other side of some of them. */
function company(counts) {
  const pick = (entity, n) => `${entity.toLowerCase()}${n % counts[entity]}`;
  const details = {
    Product: (n) => ({ values: { price: (n % 900) + 0.5 } }),
    Employee: (n) => ({
      values: { email: `employee${n}@example.com`, hiredAt: `20${10 + (n % 15)}-03-1${n % 10}` },
      links: { division: pick('Division', n), groups: [pick('Group', n), pick('Group', n + 1)] },
    }),
    Badge: (n) => ({ links: { employee: pick('Employee', n) } }),
    Asset: (n) => ({
      values: { inService: n % 3 > 0 },
      links: { product: pick('Product', n), vendor: pick('Vendor', n), owner: pick('Employee', n) },
    }),
  };
  return Object.entries(counts).flatMap(([entity, count]) =>
    range(count).map((n) => {
      const { values, links = {} } = details[entity]?.(n) ?? {};
      const label = pick(entity, n);
      return { entity, label, values: { name: label, ...values }, links };
    }),
  );
}

/** 13 records, all in the graph of `employee__employee0`. */
exports.oneTest = () => {
  const records = company({ Division: 1, Group: 2, Vendor: 2, Product: 3, Employee: 1, Badge: 1, Asset: 3 });
  records.find(({ entity }) => entity === 'Employee').lists = {
    badge: 'badge0',
    assets: ['asset0', 'asset1', 'asset2'],
  };
  return records;
};

exports.many = (total) => {
  const shares = { Division: 1, Group: 2, Vendor: 2, Product: 10, Employee: 25, Badge: 20, Asset: 40 };
  return company(Object.fromEntries(Object.entries(shares).map(([entity, share]) => [entity, (total * share) / 100])));
};

function writeFolder(records, perFile, textOf) {
  const folder = mkdtempSync(join(tmpdir(), 'fixture-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  for (const entity of new Set(records.map((record) => record.entity))) {
    const own = records.filter((record) => record.entity === entity);
    for (let start = 0; start < own.length; start += perFile) {
      const file = join(folder, `${entity}-${String(start).padStart(6, '0')}.yml`);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, textOf(entity, own.slice(start, start + perFile)));
    }
  }
  return folder;
}

function yamlOf({ label, values, links, lists }, indent, reference) {
  const related = (to) => (Array.isArray(to) ? `[${to.map(reference).join(', ')}]` : reference(to));
  const pairs = [
    ...Object.entries(values),
    ...Object.entries({ ...links, ...lists }).map(([key, to]) => [key, related(to)]),
  ];
  return `${indent}${label}:\n${pairs.map(([key, value]) => `${indent}  ${key}: ${value}\n`).join('')}`;
}

exports.ourFolder = (records, perFile = Infinity) =>
  writeFolder(
    records,
    perFile,
    (entity, some) => `_fixture: { entity: ${entity} }\n${some.map((record) => yamlOf(record, '', String)).join('')}`,
  );

exports.peerFolder = (records) =>
  writeFolder(records, Infinity, (entity, some) => {
    // Quoted, because the peer would read the day as a Date, which TypeORM formats in local time.
    const prepared = some.map(({ values, ...record }) => ({
      ...record,
      lists: {},
      values: { ...values, ...(values.hiredAt && { hiredAt: `'${values.hiredAt}'` }) },
    }));
    return `entity: ${entity}\nitems:\n${prepared.map((record) => yamlOf(record, '  ', (label) => `'@${label}'`)).join('')}`;
  });
