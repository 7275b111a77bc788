import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Imports point one way: each folder of src/ may import only the folders listed for it.
const MAY_IMPORT = {
  base: [],
  env: ['base'],
  meta: ['base'],
  tree: ['base', 'meta'],
  flow: ['base'],
  plan: ['base', 'env', 'meta', 'flow'],
  hub: ['base', 'meta', 'tree'],
  run: ['base', 'env', 'meta', 'flow', 'plan'],
  sessions: ['base', 'env', 'meta', 'flow', 'plan', 'run'],
  packages: ['base', 'hub'],
  host: ['base'],
  config: ['base', 'meta', 'env', 'hub', 'run', 'packages'],
  authoring: ['base', 'env', 'meta', 'tree', 'flow', 'plan', 'hub', 'host'],
  migration: ['base', 'env', 'meta', 'hub'],
  view: ['base', 'env', 'meta', 'tree', 'flow', 'plan', 'hub', 'run', 'sessions', 'packages', 'host', 'config', 'authoring'],
};
const FOLDERS = [...Object.keys(MAY_IMPORT), 'builtins', 'app', 'cli'];

function forbidImports(folder, forbidden) {
  const regex = `^(\\.\\./)+((${forbidden.join('|')})/|(main|index|launch)\\.js$)`;
  return {
    files: [`src/${folder}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message: `src/${folder} may not know that folder.` }] }] },
  };
}

export default defineConfig(
  { ignores: ['dist/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: 'error', 'prefer-const': 'error' } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      'no-console': 'error',
      'no-restricted-properties': ['error', { object: 'process', property: 'exit', message: 'Only main ends the process.' }],
    },
  },
  { files: ['src/main.ts'], rules: { 'no-restricted-properties': 'off' } },
  Object.entries(MAY_IMPORT).map(([folder, allowed]) =>
    forbidImports(folder, FOLDERS.filter((other) => other !== folder && !allowed.includes(other))),
  ),
  forbidImports('builtins', ['app', 'cli']),
  forbidImports('app', ['cli']),
);
