import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Each folder of src/ may import only those that stand before it.
const LAYERS = 'runtime base env meta flow command tree hub project plan run sessions cache remote view builtins features app cli library servers'.split(' ');

/** The other features that a feature may import. */
const FEATURES = { packages: [], host: [], config: ['packages'], authoring: ['host'], 'go-import': [], secrets: [] };

function forbidImports(folder, forbidden) {
  const regex = `^(\\.\\./)+((${forbidden.join('|')})/|(main|index|launch)\\.js$)`;
  const message = `src/${folder} may not know that folder.`;
  return { files: [`src/${folder}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] } };
}

const layersAbove = (layer) => LAYERS.slice(LAYERS.indexOf(layer) + 1);
const otherFeatures = (feature) => Object.keys(FEATURES).filter((other) => other !== feature && !FEATURES[feature].includes(other));

export default defineConfig(
  { ignores: ['dist/', 'coverage/'] },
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
  LAYERS.map((layer) => forbidImports(layer, layersAbove(layer))),
  Object.keys(FEATURES).map((name) => forbidImports(`features/${name}`, [...layersAbove('features'), ...otherFeatures(name)])),
);
