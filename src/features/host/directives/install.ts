import { refusal } from '../../../base/errors.js';
import { statIfAny } from '../../../base/files.js';
import { didYouMean } from '../../../base/suggest.js';
import { which } from '../../../base/which.js';
import { isRoot } from '../disk/sudo.js';
import { hostManager, managerNamed, MANAGERS, type Manager } from '../install/managers.js';
import { comparableName, hasVersion, identify, readPackageWord, type Package } from '../install/packages.js';
import { blocked, inOrder, Lacking, toChange, type RulePlan } from '../plan.js';
import type { Programs } from '../programs.js';
import type { Directive, Host, Wish } from './directive.js';

const PROBE_MS = 30_000;

interface InstallWish extends Wish {
  /** The host's own if absent. */
  manager?: Manager;
  words: string[];
}

/** Undefined when there is nothing to do. */
type InstallFacts = { manager: Manager; program: string; packages: Package[]; lacksRoot: boolean } | undefined;

/** What a command shows: true or false if BIN has a test for it, true if it is on PATH, and else nothing. */
async function works(word: string, { programs, settings }: Host): Promise<boolean | undefined> {
  const probe = settings.probes.get(word);
  if (probe) return programs.passes(probe, PROBE_MS);
  return !word.includes('/') && which(word, programs.searchPath) ? true : undefined;
}

async function listInstalled(
  manager: Manager,
  program: string,
  programs: Programs,
): Promise<Map<string, string | undefined>> {
  const argv = manager.list(program);
  const listing = which(argv[0]!, programs.searchPath) ? (await programs.query(argv)).stdout : '';
  return new Map(manager.readList(listing).map(([name, version]) => [comparableName(name, manager), version]));
}

function plan(seen: InstallFacts, verb: 'install' | 'remove'): RulePlan {
  if (!seen) return inOrder();
  const { manager, program, packages, lacksRoot } = seen;
  const words = packages.map(({ word, name }) => (verb === 'install' ? word : name));
  if (lacksRoot)
    return blocked(`${program} needs root to ${verb} ${words.join(' ')}`, 'put % before the rule to use sudo');
  return toChange(`${verb} ${words.join(' ')} with ${program}`, {
    kind: 'run',
    argv: [program, ...manager[verb], ...words],
    asUser: manager.root === false,
  });
}

export const install: Directive<InstallWish, InstallFacts> = {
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
      words: [...new Set((isNamed ? rest : all).map((word) => readPackageWord(word, folder)))],
    };
  },

  async inspect(want, host) {
    const { manner, programs } = host;
    const open = new Map<string, boolean | undefined>();
    for (const word of want.words) {
      const verdict = manner.reverse ? undefined : await works(word, host);
      if (verdict !== true) open.set(word, verdict);
    }
    if (open.size === 0) return undefined;

    const manager = want.manager ?? hostManager(programs.searchPath);
    const program = manager?.programs.find((name) => which(name, programs.searchPath));
    if (!manager || !program) {
      if (manner.reverse) return undefined;
      const message = manager
        ? `${manager.programs[0]} is not on PATH`
        : 'this host has none of apt, dnf, pacman, apk and brew';
      throw new Lacking(message, { hints: [`install ${[...open.keys()].join(' ')} in another way`] });
    }
    const installed = await listInstalled(manager, program, programs);
    const packages: Package[] = [];
    for (const [word, verdict] of open) {
      const item = await identify(word, manager);
      const key = comparableName(item.name, manager);
      const isThere = verdict !== false && installed.has(key) && hasVersion(installed.get(key), item.version);
      if (isThere === manner.reverse) packages.push(item);
    }
    // A manager that the user owns, as on Termux, works on the user's own files.
    const needsRoot = manager.root === true && statIfAny(which(program, programs.searchPath)!)?.uid === 0;
    return packages.length === 0
      ? undefined
      : { manager, program, packages, lacksRoot: needsRoot && !manner.sudo && !isRoot() };
  },

  apply: (seen) => plan(seen, 'install'),

  reverse: (seen) => plan(seen, 'remove'),
};
