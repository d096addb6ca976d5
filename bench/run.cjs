// npm run bench [-- tests bulk first factories restore trips]. docs/performance.md explains what is measured.
const { execFileSync } = require('node:child_process');
const { cpSync, rmSync } = require('node:fs');
const { cpus } = require('node:os');
const { join } = require('node:path');

if (!process.env.TEST_POSTGRES_URL) {
  console.error('Set TEST_POSTGRES_URL, and TEST_MYSQL_URL for MariaDB. docker-compose.yml provides both.');
  process.exit(1);
}

// A copy here finds the same TypeORM as the peer, which does not run on 1.x.
const installed = join(__dirname, 'node_modules/typeorm-fixture-graph');
rmSync(installed, { recursive: true, force: true });
for (const part of ['package.json', 'dist'])
  cpSync(join(__dirname, '..', part), join(installed, part), { recursive: true });

function measure(name, ...args) {
  const command = ['--expose-gc', join(__dirname, 'measures.cjs'), name, JSON.stringify(args)];
  return JSON.parse(execFileSync(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit'] }));
}

/** The median run of each contender, taking turns so that all meet the same machine. */
function medians(runs, contenders) {
  const rounds = Array.from({ length: runs }, () => Object.values(contenders).map((args) => measure(...args)));
  const middle = (index) => rounds.map((round) => round[index]).sort((a, b) => a.time - b.time)[runs >> 1];
  return Object.fromEntries(Object.keys(contenders).map((name, index) => [name, middle(index)]));
}

const NAMES = {
  ours: 'ours',
  peer: 'typeorm-fixtures-cli',
  saves: 'save() calls',
  saveMany: 'typeorm-extension',
  rawStatement: 'raw statement',
  rawArrays: 'raw unnest',
};

function report(title, results, ...verdicts) {
  const times = Object.entries(results).map(([name, result]) => {
    const time = result.time ?? result;
    return `${NAMES[name] ?? name} ${time.toFixed(time < 50 ? 2 : 0)} ms`;
  });
  console.log([`\n${title}`, ...[times.join(', '), ...verdicts].filter(Boolean)].join('\n  '));
}

const verdict = (isMet, what, value, target) =>
  `${isMet ? 'met   ' : 'MISSED'} ${Number(value.toFixed(2))} ${what} (target: ${target})`;
const atLeast = (target, value, what) => verdict(value >= target, what, value, `at least ${target}`);
const atMost = (target, value, what) => verdict(value <= target, what, value, `at most ${target}`);
const faster = (target, { ours, peer }) =>
  atLeast(target, (peer.time ?? peer) / (ours.time ?? ours), 'times faster than the peer');
const others = [...(process.env.TEST_MYSQL_URL ? ['mariadb'] : []), 'sqlite'];

const sections = {
  tests() {
    // V8 compiles code that runs once per test only after a thousand tests or so.
    for (const warmUps of [180, 2400]) {
      for (const engine of ['postgres', ...others]) {
        for (const listeners of [false, true]) {
          const hasRaw = engine === 'postgres' && !listeners;
          const names = ['ours', 'peer', 'saves', ...(hasRaw ? ['rawStatement'] : [])];
          const times = measure('perTest', engine, listeners, names, warmUps);
          report(
            `One test after ${warmUps} others, ${engine}${listeners ? ', with listeners' : ''}`,
            times,
            faster(engine !== 'postgres' ? 3 : listeners ? 4 : 5, times),
            hasRaw && atMost(1.6, times.ours / times.rawStatement, 'times the raw statement'),
          );
        }
      }
    }
  },

  bulk() {
    const of = (engine, count, names) => Object.fromEntries(names.map((name) => [name, ['bulk', engine, name, count]]));
    const small = medians(3, of('postgres', 10_000, ['ours', 'peer', 'saves', 'rawArrays']));
    report('10,000 records, postgres', small, faster(12, small));
    const used = ['bulk', 'postgres', 'ours', 100_000, true];
    const large = medians(3, { ...of('postgres', 100_000, ['ours', 'rawArrays']), 'ours after 300 tests': used });
    const verdicts = ['ours', 'ours after 300 tests'].flatMap((name) => [
      atMost(2.5, large[name].time / large.rawArrays.time, `times raw unnest, ${name}`),
      atMost(1.3, large[name].time / 10 / small.ours.time, `times the cost per record at 10,000, ${name}`),
      atMost(600, Math.round(large[name].megabytes), `MB at the peak, ${name}`),
    ]);
    report('100,000 records, postgres', large, ...verdicts);
    for (const engine of others)
      report(`10,000 records, ${engine}`, medians(3, of(engine, 10_000, ['ours', 'peer', 'saves'])));
  },

  first() {
    const times = medians(7, { ours: ['firstLoad', 'ours'], 'js-yaml': ['firstLoad', 'js-yaml'] });
    report(
      'First load, 5,000 records in 100 files',
      times,
      atMost(3, times.ours.time / times['js-yaml'].time, 'times js-yaml alone'),
    );
  },

  factories() {
    const { one, many } = JSON.parse(
      execFileSync(process.execPath, [join(__dirname, 'factories.cjs')], { stdio: ['ignore', 'pipe', 'inherit'] }),
    );
    report('create() with four ancestors, postgres', one, atLeast(1, one.saves / one.ours, 'times faster than save()'));
    report(
      'createMany() of 10,000, postgres',
      many,
      atLeast(5, many.saveMany / many.ours, 'times faster than saveMany'),
    );
  },

  restore() {
    for (const engine of ['postgres', ...others.filter((name) => name !== 'sqlite')]) {
      const command = [join(__dirname, 'restore.cjs'), engine];
      const times = JSON.parse(execFileSync(process.execPath, command, { stdio: ['ignore', 'pipe', 'inherit'] }));
      const ratio = times['truncate and seed'] / times.ours;
      const title = `One test that changes 3 of 200 tables with 100,000 rows, ${engine}`;
      report(title, times, atLeast(3, ratio, 'times faster than truncating and seeding'));
    }
  },

  trips() {
    const { again, extra } = measure('roundTrips');
    report(
      'Round trips, postgres',
      {},
      atMost(1, again, 'for a graph that is loaded'),
      atMost(1, extra, "extra for an application's query"),
    );
  },
};

console.log(
  `Node ${process.version}, TypeORM ${require('./node_modules/typeorm/package.json').version}, ${cpus().length} × ${cpus()[0].model}`,
);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(sections)) sections[name]();
