import { hostManager } from './install/managers.js';
import { checkRules, type RulesFile } from './rules-file.js';
import { mannerOf } from './syntax/decorators.js';
import type { Statement } from './syntax/parse.js';

/** The one rule `%INSTALL * PROGRAM...`, placed where the first program is asked for. */
export function rulesToInstall(programs: string[], at: Statement['at'], folder: string): RulesFile {
  const needsRoot = hostManager(process.env.PATH ?? '')?.root === true;
  const words = ['*', ...programs].map((text) => [{ text }]);
  return checkRules(at.file, folder, [{ at, name: 'INSTALL', manner: mannerOf(needsRoot ? '%' : ''), parameters: [], words }]);
}
