import { which } from '../../../base/which.js';
import { apk } from './apk.js';
import { apt } from './apt.js';
import { brew } from './brew.js';
import { dnf } from './dnf.js';
import type { Manager } from './manager.js';
import { npm } from './npm.js';
import { pacman } from './pacman.js';
import { pip } from './pip.js';

export const MANAGERS: Manager[] = [apt, dnf, pacman, apk, brew, pip, npm];

export function managerNamed(word: string): Manager | undefined {
  return MANAGERS.find(({ name, programs }) => [name, ...programs].includes(word.toLowerCase()));
}

/** The system's manager that comes first on PATH. */
export function hostManager(searchPath: string): Manager | undefined {
  for (const folder of searchPath.split(':')) {
    const found = MANAGERS.find(({ ofSystem, programs }) => ofSystem && which(programs[0]!, folder));
    if (found) return found;
  }
  return undefined;
}
