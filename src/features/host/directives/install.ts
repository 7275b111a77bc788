import { failure, refusal } from '../../../base/errors.js';
import { statIfAny } from '../../../base/files.js';
import { didYouMean } from '../../../base/suggest.js';
import { which } from '../../../base/which.js';
import { isRoot } from '../disk/sudo.js';
import { Asker, readPackageWord, type Manager, type PackageLookup } from '../install/manager.js';
import { hostManager, managerNamed, MANAGERS } from '../install/managers.js';
import { blocked, explain, inOrder, Lacking, toChange, type RulePlan } from '../plan.js';
import type { Directive, Host, Wish } from './directive.js';

const PROBE_MS = 30_000;

interface InstallWish extends Wish {
  /** The host's own if absent. */
  manager?: Manager;
  /** The manager's program, if the rule names one that is not its first. */
  program?: string;
  words: string[];
}

interface InstallFacts {
  manager: Manager;
  program: string;
  /** What the manager is to install or remove. */
  targets: string[];
  lacksRoot: boolean;
  /** The targets as they are by now. */
  findTargets(): Promise<string[]>;
}

/** What a command shows: true or false if BIN has a test for it, true if it is on PATH, and else nothing. */
async function works(word: string, { programs, settings }: Host): Promise<boolean | undefined> {
  const probe = settings.probes.get(word);
  if (probe) return programs.passes(probe, PROBE_MS);
  return !word.includes('/') && which(word, programs.searchPath) ? true : undefined;
}

async function removalTarget(word: string, lookUp: PackageLookup): Promise<string | undefined> {
  const { removeAs, isUnknown } = await lookUp(word, 'remove');
  if (!isUnknown) return removeAs;
  throw failure('bad-value', `the manager cannot tell whether ${word} is installed`, {
    hints: ['write the name of the package alone'],
  });
}

async function installTarget(word: string, lookUp: PackageLookup, host: Host): Promise<string | undefined> {
  const isThere = (await works(word, host)) ?? (await lookUp(word, 'install')).isThere;
  return isThere ? undefined : word;
}

async function findTargets(words: string[], manager: Manager, program: string, host: Host): Promise<string[]> {
  let survey: PackageLookup | undefined;
  const lookUp: PackageLookup = async (word, purpose) =>
    (survey ??= await manager.survey(program, new Asker(host.programs)))(word, purpose);
  const targets = new Set<string>();
  for (const word of words) {
    const target = await (host.manner.reverse ? removalTarget(word, lookUp) : installTarget(word, lookUp, host));
    if (target !== undefined) targets.add(target);
  }
  return [...targets];
}

/** A rule that would never settle says so. The manager has ended well, so it has not failed. */
async function review(facts: InstallFacts, verb: 'install' | 'remove'): Promise<string[]> {
  try {
    const left = await facts.findTargets();
    const state = verb === 'install' ? 'not seen as installed' : 'still installed';
    return left.map((word) => `${word} is ${state}, so the next update will try again`);
  } catch (error) {
    return [explain(error).message];
  }
}

function plan(facts: InstallFacts | undefined, verb: 'install' | 'remove'): RulePlan {
  if (!facts?.targets.length) return inOrder();
  const { manager, program, targets, lacksRoot } = facts;
  if (lacksRoot)
    return blocked(`${program} needs root to ${verb} ${targets.join(' ')}`, 'put % before the rule to use sudo');
  const argv = [program, ...manager[verb], ...targets];
  return {
    ...toChange(`${verb} ${targets.join(' ')} with ${program}`, { kind: 'run', argv, asUser: manager.root === false }),
    review: () => review(facts, verb),
  };
}

export const install: Directive<InstallWish, InstallFacts | undefined> = {
  usage: `${MANAGERS.map(({ name }) => name).join('|')}|* PACKAGE...`,
  least: 1,
  most: Infinity,
  through: 'programs',

  read(all, folder) {
    const [first = '', ...rest] = all;
    const manager = managerNamed(first);
    const isNamed = manager !== undefined || first === '*';
    const usage = `write it as INSTALL ${install.usage}`;
    if (isNamed && rest.length === 0)
      throw refusal('syntax', 'INSTALL needs a package after the manager', { hints: [usage] });
    // A lone word is a package. Before others, it could as well be a manager that is misspelt or not known.
    if (!isNamed && rest.length > 0)
      throw refusal('bad-value', `unknown package manager "${first}"`, {
        hints: [
          ...didYouMean(
            first,
            MANAGERS.map(({ name }) => name),
          ),
          `if that is a package too, write: INSTALL * ${all.join(' ')}`,
          usage,
        ],
      });
    return {
      subject: all.join(' '),
      manager,
      program: manager?.programs.slice(1).find((name) => name === first.toLowerCase()),
      words: [...new Set((isNamed ? rest : all).map((word) => readPackageWord(word, folder)))],
    };
  },

  async inspect(want, host) {
    const { manner, programs } = host;
    const manager = want.manager ?? hostManager(programs.searchPath);
    const candidates = want.program === undefined ? (manager?.programs ?? []) : [want.program];
    const program = candidates.find((name) => which(name, programs.searchPath));
    if (!manager || !program) {
      const lacking: string[] = [];
      for (const word of manner.reverse ? [] : want.words) if (!(await works(word, host))) lacking.push(word);
      if (lacking.length === 0) return undefined;
      const message = manager
        ? `${candidates[0]} is not on PATH`
        : 'this host has none of apt, dnf, pacman, apk and brew';
      throw new Lacking(message, { hints: [`install ${lacking.join(' ')} in another way`] });
    }
    const find = (): Promise<string[]> => findTargets(want.words, manager, program, host);
    // A manager that the user owns, as on Termux, works on the user's own files.
    const needsRoot = manager.root === true && statIfAny(which(program, programs.searchPath)!)?.uid === 0;
    const lacksRoot = needsRoot && !manner.sudo && !isRoot();
    return { manager, program, targets: await find(), lacksRoot, findTargets: find };
  },

  apply: (seen) => plan(seen, 'install'),

  reverse: (seen) => plan(seen, 'remove'),
};
