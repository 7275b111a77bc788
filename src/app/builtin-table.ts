// The only way to the builtins. tools/build.js replaces this file by one that has the roots as a list and loads the
// declarations when they are asked for, since most runs call no builtin. It must keep these two exports.
import { isBranch } from '../builtins/declare.js';
import * as builtins from './builtins.js';

/** The top-level spellings; one that ends in a dot is only a branch. */
export const BUILTIN_ROOTS = builtins.DECLARATIONS.filter(({ path }) => !path.includes('.')).map((declaration) =>
  isBranch(declaration) ? `${declaration.path}.` : declaration.path,
);

export function loadBuiltins(): typeof import('./builtins.js') {
  return builtins;
}
