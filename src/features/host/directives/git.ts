import { refusal } from '../../../base/errors.js';
import { didYouMean } from '../../../base/suggest.js';
import { addSubmodule, clone, fetch, moveTo, startAt, UPDATE_SUBMODULES } from '../git/commands.js';
import { inspectGit, type GitFacts, type GitWish } from '../git/inspection.js';
import { cloneFolder, submoduleFolder } from '../git/location.js';
import { maskUrls, type Tip } from '../git/repo.js';
import { readPath, readPlace } from '../places.js';
import { inOrder, toChange, type HostChange, type RulePlan } from '../plan.js';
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

function inCheckout({ folder, config }: GitFacts, commands: string[][], changesFiles = true): HostChange[] {
  return commands.map((args) => ({ kind: 'git', folder, args, config, fills: changesFiles ? folder : undefined }));
}

function planCreation(facts: GitFacts, tip: Tip): RulePlan {
  const { want, folder, config, site } = facts;
  const { url, remote } = want;
  if (!site)
    return toChange(`clone ${maskUrls(url)} (${tip.name})`, {
      kind: 'git',
      folder: '/',
      args: clone(url, remote, tip, folder),
      config,
      fills: folder,
    });
  const rename = remote === 'origin' || site.hasHistory ? [] : [['remote', 'rename', 'origin', remote]];
  const settle = site.hasHistory
    ? [fetch(remote, tip), ...moveTo(tip, remote, { local: tip.commit })]
    : [startAt(tip, remote)];
  const add: HostChange = {
    kind: 'git',
    folder: site.parent,
    args: addSubmodule(url, tip, site),
    config,
    fills: folder,
  };
  return toChange(
    `${site.isListed ? 'check out' : 'add'} the submodule ${maskUrls(url)} (${tip.name})`,
    add,
    ...inCheckout(facts, [...rename, ...settle, UPDATE_SUBMODULES]),
  );
}

function planUpdate(
  facts: GitFacts,
  { hasRemote, fetched, standing, lacksSubmodules }: NonNullable<GitFacts['checkout']>,
  tip: Tip,
): RulePlan {
  const { url, remote } = facts.want;
  const steps: [says: string, changes: HostChange[]][] = [];
  if (!hasRemote)
    steps.push([
      `add the remote ${remote}`,
      inCheckout(
        facts,
        [
          ['remote', 'add', '--', remote, url],
          ['fetch', '--quiet', '--', remote],
        ],
        false,
      ),
    ]);
  else if (fetched !== tip.commit) steps.push([`fetch ${remote}`, inCheckout(facts, [fetch(remote, tip)], false)]);
  const isOnBranch = tip.isTag || standing?.current === tip.name;
  if (standing && (standing.head !== tip.commit || !isOnBranch)) {
    steps.push([
      isOnBranch && !tip.isTag ? `fast-forward ${tip.name} to ${tip.commit.slice(0, 7)}` : `switch to ${tip.name}`,
      inCheckout(facts, [...moveTo(tip, remote, standing), UPDATE_SUBMODULES]),
    ]);
  } else if (lacksSubmodules) steps.push(['check out its submodules', inCheckout(facts, [UPDATE_SUBMODULES])]);
  return toChange(steps.map(([says]) => says).join(', '), ...steps.flatMap(([, changes]) => changes));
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

  destination: ({ url, place, isSubmodule }, { disk, stop }) =>
    isSubmodule ? submoduleFolder(url, place, disk, stop) : cloneFolder(url, place, disk),

  inspect: inspectGit,

  apply: (facts) => ({
    ...(facts.checkout ? planUpdate(facts, facts.checkout, facts.tip!) : planCreation(facts, facts.tip!)),
    remember: facts.remember,
  }),

  reverse(facts) {
    const { want, folder, config, site, checkout } = facts;
    if (site?.isListed) {
      const commands = [
        ['submodule', '--quiet', 'deinit', '--force', '--'],
        ['rm', '--quiet', '--force', '--'],
      ];
      return toChange(
        'remove the submodule',
        ...commands.map((args): HostChange => ({
          kind: 'git',
          folder: site.parent,
          args: [...args, `:(literal)${site.relative}`],
          config,
          fills: folder,
        })),
      );
    }
    if (!checkout?.hasRemote) return inOrder(checkout ? `a checkout with no remote ${want.remote}, left alone` : '');
    if (checkout.isSecondary)
      return toChange(
        `remove the remote ${want.remote}`,
        ...inCheckout(facts, [['remote', 'remove', want.remote]], false),
      );
    return toChange('remove the checkout', { kind: 'remove', path: folder, backup: true });
  },
};
