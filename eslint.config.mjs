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
  load: ['model', 'read', 'catalog', 'plan', 'dialect'],
  isolation: ['dialect'],
};
const outerLayers = ['runners', 'cli', 'capture', 'cases'];

const forbid = (files, folders) => ({
  files,
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: `^(\\./|(\\.\\./)+)(${folders.join('|')})(/|$)`, message: 'See docs/architecture.md.' },
          { regex: '^typeorm/', message: 'Deep imports differ between TypeORM versions.' },
        ],
      },
    ],
  },
});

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
  forbid(['src/*.ts'], outerLayers),
  Object.entries(stages).map(([stage, allowed]) =>
    forbid(
      [`src/${stage}/**`],
      [...Object.keys(stages), ...outerLayers].filter((other) => other !== stage && !allowed.includes(other)),
    ),
  ),
);
