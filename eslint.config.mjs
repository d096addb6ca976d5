import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The stages that each folder of src/ may import. docs/architecture.md explains the direction. */
const stages = {
  model: [],
  read: [],
  catalog: ['model', 'read'],
  plan: ['model', 'catalog'],
  dialect: ['model'],
  changes: ['model', 'dialect'],
  load: ['model', 'read', 'catalog', 'plan', 'dialect'],
  isolation: ['dialect'],
};
/** Each may import every stage and the wiring, and of the other outer layers only these. */
const outerLayers = { runners: [], cases: [], capture: [], cli: ['capture'] };
/** The files of src/ that anyone may import. The others are the wiring. */
const leaves = ['clock', 'components', 'engine', 'error-codes', 'errors', 'inflect', 'suggest', 'tight', 'trace'];

const folders = [...Object.keys(stages), ...Object.keys(outerLayers)];
const wiring = readdirSync(new URL('src', import.meta.url))
  .flatMap((file) => /^(.+)\.ts$/.exec(file)?.[1] ?? [])
  .filter((name) => !leaves.includes(name));

/** `way` is a pattern for the path from the importing file to src/. */
const forbid = (files, way, names) => ({
  files,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: `^${way}(${names.join('|')})(/|\\.js$|$)`, message: 'See docs/architecture.md.' },
          { regex: '^typeorm/', message: 'Deep imports differ between TypeORM versions.' },
        ],
      },
    ],
  },
});

const confine = (layers, candidates) =>
  Object.entries(layers).map(([layer, allowed]) =>
    forbid(
      [`src/${layer}/**`],
      '(\\.\\./)+',
      candidates.filter((other) => other !== layer && !allowed.includes(other)),
    ),
  );

export default defineConfig(
  { ignores: ['**/dist/', '**/node_modules/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-base-to-string': 'off',
    },
  },
  {
    files: ['test/**'],
    languageOptions: { globals: globals.mocha },
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  forbid(['src/*.ts'], '\\./', Object.keys(outerLayers)),
  forbid([`src/{${leaves.join()}}.ts`], '\\./', [...folders, ...wiring]),
  confine(stages, [...folders, ...wiring]),
  confine(outerLayers, Object.keys(outerLayers)),
);
