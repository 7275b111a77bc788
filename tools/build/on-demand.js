// A file named on-demand.ts imports modules whole, and exports a function that returns each. Unbundled, that is an
// ordinary import. The builds make it a `require` at the time of the call, so that other runs never load the module.
import fs from 'node:fs';
import path from 'node:path';
import { root } from './sources.js';

const WHOLE_IMPORT = /^import \* as (\w+) from '([^']+)';$/gm;

export const ON_DEMAND_FILE = /(^|\/)on-demand\.ts$/;

const sourceOf = (file, specifier) =>
  specifier.startsWith('.') ? path.resolve(path.dirname(file), specifier.replace(/\.js$/, '.ts')) : specifier;

/** What `file` loads late: the paths of sources, and the names of libraries. */
export function lateModulesOf(file) {
  return [...fs.readFileSync(file, 'utf8').matchAll(WHOLE_IMPORT)].map(([, , specifier]) => sourceOf(file, specifier));
}

/** The text of `file` with late requires. `nameOf` gives what to require for a source or a library. */
export function withLateRequires(file, nameOf) {
  let text = fs.readFileSync(file, 'utf8');
  for (const [statement, name, specifier] of text.matchAll(WHOLE_IMPORT)) {
    const returned = new RegExp(`(=>\\s*|return )${name};`, 'g');
    if (!returned.test(text)) throw new Error(`${file} must have: export const load = (): typeof ${name} => ${name};`);
    const late = `(${name}Loaded ??= require(${JSON.stringify(nameOf(sourceOf(file, specifier)))}))`;
    text = text
      .replace(statement, `import type * as ${name} from '${specifier}'; let ${name}Loaded;`)
      .replace(returned, `$1${late};`);
  }
  return text;
}

export const BUILTIN_TABLE = /(^|\/)src\/app\/builtin-table\.ts$/;
export const BUILTINS = path.join(root, 'src/app/builtins.ts');

/** The table of builtins is such a file too, but for its list of top-level names, which is worked out beforehand. */
export function lateBuiltinTable(roots, nameOf) {
  return `export const BUILTIN_ROOTS = ${JSON.stringify(roots)};
    export const loadBuiltins = () => require(${JSON.stringify(nameOf(BUILTINS))});`;
}
