// Runs the test files in one Mocha process for each core. Mocha's own parallel mode would start PGlite for every file.
import { spawn } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const processes = Number(process.env.TEST_PROCESSES ?? Math.min(availableParallelism(), 4));
const files = readdirSync('test', { recursive: true })
  .filter((file) => file.endsWith('.test.ts') && !file.includes('node_modules'))
  .map((file) => join('test', file))
  .sort();

/** Prints a process's output when it has ended, so that two are never mixed. */
function run(share) {
  const child = spawn(process.execPath, [mocha, ...process.argv.slice(2), ...share], {
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return new Promise((resolve) => {
    child.on('close', (status) => {
      process.stdout.write(output);
      const count = (word) => Number([...output.matchAll(new RegExp(`^ {2}(\\d+) ${word}`, 'gm'))].at(-1)?.[1] ?? 0);
      resolve({ status, passed: count('passing'), failed: count('failing'), skipped: count('pending') });
    });
  });
}

console.log(`Running ${files.length} test files in ${processes} processes.`);
const shares = Array.from({ length: processes }, (_, share) => files.filter((_, index) => index % processes === share));
const results = await Promise.all(shares.map(run));
const total = (name) => results.reduce((sum, result) => sum + result[name], 0);
console.log(`${total('passed')} passed, ${total('failed')} failed, ${total('skipped')} skipped`);
process.exitCode = results.every(({ status }) => status === 0) ? 0 : 1;
