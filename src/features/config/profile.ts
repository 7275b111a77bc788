import path from 'node:path';
import { refusal } from '../../base/errors.js';
import { isFolder } from '../../base/files.js';
import { splitLines } from '../../base/text.js';
import { extendChain } from './chain.js';
import type { Faults } from './faults.js';
import { literal, type Option, type Stack } from './section.js';
import { readVariables } from './shell-variables.js';
import { combine, stackOf } from './stack.js';
import { existingPath, isPresent, readConfigText } from './values.js';

/** Profiles with all their parents. */
export interface Profile {
  /** Parents first. */
  folders: string[];
  /** The folders of inherited profiles that these replace. Only their masks count. */
  replaced: string[];
  /** What their `make.defaults` files set. */
  defaults: Stack;
}

/** The lines of a file that has an entry a line, without comments. */
export function entryLines(file: string): Option[] {
  const folder = path.dirname(file);
  return splitLines(readConfigText(file)).flatMap((line, index) => {
    const text = (line.includes('#') ? line.replace(/(^|\s)#.*/s, '') : line).trim();
    return text === '' ? [] : [literal(text, { at: { file, line: index + 1 }, folder })];
  });
}

async function foldersOf(named: (Option | undefined)[], faults: Faults): Promise<Set<string>> {
  const folders = new Set<string>();

  function visit(option: Option, chain: string[]): void {
    const folder = existingPath(option, 'profile');
    if (!isFolder(folder))
      throw refusal('not-found', `a profile is a folder, and ${folder} is not`, {
        at: option.at,
        hints: ['name the folder that holds make.defaults'],
      });
    const longer = extendChain(chain, folder, 'profile parents', option.at);
    if (folders.has(folder)) return;
    if (isPresent(`${folder}/parent`)) for (const parent of entryLines(`${folder}/parent`)) visit(parent, longer);
    folders.add(folder);
  }

  for (const option of named) if (option?.value) await faults.guard(() => visit(option, []));
  return folders;
}

/** Later profiles are laid over earlier ones. */
export async function readProfiles(named: (Option | undefined)[], faults: Faults): Promise<Profile> {
  const folders = await foldersOf(named, faults);
  const replaced = await foldersOf(
    named.flatMap((option) => option?.replaces ?? []),
    faults,
  );
  let defaults: Stack = { options: new Map(), layers: [] };
  for (const folder of folders) {
    const file = `${folder}/make.defaults`;
    const variables = isPresent(file) && (await faults.guard(() => readVariables(file, defaults.options)));
    if (variables) defaults = combine([defaults, stackOf(variables)]);
  }
  return { folders: [...folders], replaced: [...replaced].filter((folder) => !folders.has(folder)), defaults };
}
