import { refusal, type Location } from '../../base/errors.js';
import { hostManager } from './install/managers.js';
import { checkRules, type RulesFile } from './rules-file.js';
import { mannerOf } from './syntax/decorators.js';

export interface Needed {
  program: string;
  at?: Location;
}

/** The one rule `%INSTALL * PROGRAM...`, placed where the first program is asked for. */
export function rulesToInstall(needed: Needed[], folder: string): RulesFile {
  const unnamed = needed.find(({ program }) => !/^\w[\w.+@-]*$/.test(program));
  if (unnamed)
    throw refusal('bad-value', `"${unnamed.program}" is not the name of a package`, {
      at: unnamed.at,
      hints: ['install it yourself, then run this again'],
    });
  const at = { file: needed[0]?.at?.file ?? folder, line: needed[0]?.at?.line ?? 1 };
  const needsRoot = hostManager(process.env.PATH ?? '')?.root === true;
  const words = ['*', ...new Set(needed.map(({ program }) => program))].map((text) => [{ text }]);
  return checkRules(at.file, folder, [
    { at, name: 'INSTALL', manner: mannerOf(needsRoot ? '%' : ''), parameters: [], words },
  ]);
}
