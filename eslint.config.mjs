import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { imports } from './scripts/eslint-imports.mjs';

const stages = ['support', 'model', 'read', 'catalog', 'plan', 'dialect', 'changes', 'load', 'isolation'];
const core = [...stages, 'factory', 'fixtures-cli', 'api'];

/** The folders of src/ that each may import. docs/architecture.md explains the direction. */
const arrows = {
  support: [],
  model: ['support'],
  read: ['support'],
  catalog: ['support', 'model', 'read'],
  plan: ['support', 'model', 'catalog'],
  dialect: ['support', 'model'],
  changes: ['support', 'model', 'dialect'],
  load: ['support', 'model', 'read', 'catalog', 'plan', 'dialect'],
  isolation: ['support', 'model', 'dialect'],
  factory: ['support', 'model', 'read', 'catalog'],
  'fixtures-cli': stages,
  api: core,
  'index.ts': core,
  runners: core,
  cases: core,
  capture: core,
  cli: [...core, 'capture'],
};

export default defineConfig(
  { ignores: ['**/dist/', '**/node_modules/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['src/**/*.{ts,mts}'],
    plugins: { imports },
    rules: {
      'imports/arrows': ['error', arrows],
      'imports/no-circles': 'error',
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^typeorm/', message: 'Deep imports differ between TypeORM versions.' }] },
      ],
    },
  },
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
);
