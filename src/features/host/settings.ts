// AGE, BASE and BIN: the lines that change nothing, and say how other lines work.
import path from 'node:path';
import { parseDuration } from '../../base/duration.js';
import { refusal } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { readPath } from './places.js';
import type { Form } from './syntax/parse.js';
import { expandWord, splitWords } from './syntax/words.js';

export interface FileSettings {
  /** How long a server's answer holds, in milliseconds. */
  ages: { git?: number; url?: number };
  /** Folders of the repository, by the host folder that they stand for. */
  bases: Map<string, string>;
  /** Test commands, by the name of the program that they test. */
  probes: Map<string, string[]>;
  /** The destinations of the GIT rules that are for submodules. */
  submodules: string[];
}

interface SettingDirective extends Form {
  read(words: string[], folder: string): Partial<FileSettings>;
}

function readAge(words: string[]): Partial<FileSettings> {
  const kind = /^[a-z]/i.test(words[0]!) ? words[0]!.toLowerCase() : undefined;
  if (kind !== undefined && kind !== 'git' && kind !== 'url') {
    throw refusal('bad-value', `AGE is for git or url, not "${words[0]}"`, {
      hints: [...didYouMean(kind, ['git', 'url']), 'write it like AGE git 12h'],
    });
  }
  const written = words.slice(kind === undefined ? 0 : 1).join(' ');
  const ms = parseDuration(
    written.replace(/ (?=[a-z])/gi, '').replace(/(sec(ond)?|min(ute)?|hour|day|week)s?/gi, (unit) => unit.charAt(0)),
  );
  if (ms === undefined)
    throw refusal('bad-value', `AGE needs a duration, not "${written}"`, {
      hints: ['write it like 90, 30m, 12h, 1d or 2w'],
    });
  return { ages: kind === undefined ? { git: ms, url: ms } : { [kind]: ms } };
}

function readProbe(command: string): [string, string[]] {
  const argv = splitWords(command).map((word) => expandWord(word, (name) => `$${name}`));
  if (!argv[0] || argv[0].startsWith('-'))
    throw refusal('bad-value', `"${command}" is not a test command`, {
      hints: ['put each command in quotes: BIN "sed --version" "rsync -h"'],
    });
  return [path.basename(argv[0]), argv];
}

export const SETTING_DIRECTIVES = new Map<string, SettingDirective>([
  ['AGE', { usage: '[git|url] DURATION', least: 1, most: 3, read: readAge }],
  [
    'BASE',
    {
      usage: 'HOST-FOLDER REPO-FOLDER',
      least: 2,
      most: 2,
      read: ([host, repo], folder) => ({ bases: new Map([[readPath(host!, folder), readPath(repo!, folder)]]) }),
    },
  ],
  [
    'BIN',
    {
      usage: '"COMMAND ARG..."...',
      least: 1,
      most: Infinity,
      read: (words) => ({ probes: new Map(words.map(readProbe)) }),
    },
  ],
]);

export function noSettings(): FileSettings {
  return { ages: {}, bases: new Map(), probes: new Map(), submodules: [] };
}

/** Adds to `settings` in place. Where both settle the same thing, `winner` says which stands. */
export function addSettings(settings: FileSettings, found: Partial<FileSettings>, winner: 'earlier' | 'later'): void {
  const addAll = <T>(target: Map<string, T>, source: Map<string, T> = new Map()): void => {
    for (const [key, value] of source) if (winner === 'later' || !target.has(key)) target.set(key, value);
  };
  settings.ages = winner === 'later' ? { ...settings.ages, ...found.ages } : { ...found.ages, ...settings.ages };
  addAll(settings.bases, found.bases);
  addAll(settings.probes, found.probes);
  for (const submodule of found.submodules ?? []) settings.submodules.push(submodule);
}
