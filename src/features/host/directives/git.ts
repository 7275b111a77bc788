import { refusal } from '../../../base/errors.js';
import { maskUrls } from '../../../base/git/urls.js';
import { didYouMean } from '../../../base/suggest.js';
import { planCreation, planGitRemoval, planUpdate } from '../git/changes.js';
import { inspectGit, type GitFacts, type GitWish } from '../git/inspection.js';
import { cloneFolder, submoduleFolder } from '../git/location.js';
import { readPath, readPlace } from '../places.js';
import type { Directive } from './directive.js';

const MODES = ['clone', 'submodule'];

function readRefName(name: string, what: string): string {
  if (/^$|^[-./]|[\s~^:?*[\\\p{Cc}]|\.\.|@\{|\/\/|[./]$/u.test(name))
    throw refusal('bad-value', `"${name}" is not the name of a ${what}`, { hints: [`write it as GIT ${git.usage}`] });
  return name;
}

function readUrl(word: string, folder: string): string {
  if (/^$|^-|^\w+::|\p{Cc}/u.test(word))
    throw refusal('bad-value', `"${maskUrls(word)}" is not a git address`, {
      hints: ['give a URL, user@host:path or a local path'],
    });
  return /^[^/]+:/.test(word) ? word : readPath(word, folder);
}

export const git: Directive<GitWish, GitFacts> = {
  usage: 'URL DEST [REMOTE [BRANCH [clone|submodule]]]',
  least: 2,
  most: 5,
  through: 'programs',

  read([url, dest, remote = 'origin', branch, mode = 'clone'], folder) {
    if (!MODES.includes(mode.toLowerCase()))
      throw refusal('bad-value', `unknown mode "${mode}"`, {
        hints: [...didYouMean(mode, MODES), 'the fifth word is clone or submodule'],
      });
    const place = readPlace(dest!, folder);
    const isSubmodule = mode.toLowerCase() === 'submodule';
    const names = { remote: readRefName(remote, 'remote'), branch: branch ? readRefName(branch, 'branch') : undefined };
    return {
      subject: place.path,
      url: readUrl(url!, folder),
      place,
      ...names,
      isSubmodule,
      announces: isSubmodule ? { submodules: [place.path] } : undefined,
    };
  },

  destination: ({ url, place, isSubmodule }, host) =>
    isSubmodule ? submoduleFolder(url, place, host) : cloneFolder(url, place, host.disk),

  inspect: inspectGit,

  apply: (facts) => ({
    ...(facts.checkout ? planUpdate(facts, facts.checkout, facts.tip!) : planCreation(facts, facts.tip!)),
    remember: facts.remember,
  }),

  reverse: planGitRemoval,
};
