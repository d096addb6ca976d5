const { existsSync } = require('node:fs');
const { delimiter, join } = require('node:path');

// Without either, Playwright uses the browser that `npx playwright install chromium` downloads.
const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);

module.exports = {
  // Playwright's own compiler emits no decorator metadata, so the tests run from what tsc has built.
  testDir: 'dist/browser',
  outputDir: 'dist/test-results',
  globalSetup: './dist/test/create-schema.js',
  fullyParallel: true,
  reporter: 'list',
  use: { launchOptions: { executablePath, args: ['--disable-quic'] } },
};
