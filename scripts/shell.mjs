import { exec } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = dirname(dirname(fileURLToPath(import.meta.url)));

const env = {
  ...process.env,
  // `npm run` puts the checkout's tools on the path, where they would stand in for any that a project lacks.
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.endsWith('/node_modules/.bin'))
    .join(':'),
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_prefer_offline: 'true',
};

/** Runs a line of shell, and gives its output. The output is shown only if it fails. */
export function sh(cwd, command, variables = {}) {
  console.log(`  $ ${command}`);
  return new Promise((resolve, reject) =>
    exec(command, { cwd, env: { ...env, ...variables } }, (error, stdout, stderr) =>
      error ? reject(new Error(`"${command}" failed in ${cwd}:\n${stdout}${stderr}`)) : resolve(stdout + stderr),
    ),
  );
}

/** A folder outside the checkout that lasts as long as the process. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'fixture-graph-check-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

/** Builds and packs the checkout, and gives the tarball's path. */
export async function pack() {
  const folder = temporaryFolder();
  await sh(root, `npm pack --pack-destination "${folder}"`);
  return join(folder, readdirSync(folder)[0]);
}
