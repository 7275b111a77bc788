// The plans of a GIT rule. None of them can discard a commit or a file.
import { cloneCheckout } from '../../../base/git/clone.js';
import { shortId } from '../../../base/git/ids.js';
import { literalPath, GitRepo, type GitAccess } from '../../../base/git/repo.js';
import { fetchRefs, fetchTip, type Tip } from '../../../base/git/tips.js';
import { updateCheckout } from '../../../base/git/update.js';
import { maskUrls } from '../../../base/git/urls.js';
import { inOrder, toChange, type HostChange, type RulePlan } from '../plan.js';
import type { CheckoutFacts, GitFacts } from './inspection.js';
import { addSubmodule } from './submodule.js';

type GitWork = (repo: GitRepo) => Promise<unknown>;

/** Work in the rule's checkout that changes none of its files. */
function inRepo({ folder, access }: GitFacts, work: GitWork): Extract<HostChange, { kind: 'git' }> {
  return { kind: 'git', folder, perform: (root) => work(new GitRepo(folder, { ...access, root })) };
}

function onFiles(facts: GitFacts, work: GitWork): HostChange {
  return { ...inRepo(facts, work), fills: facts.folder };
}

function update({ want, folder, checkout }: GitFacts, tip: Tip, access: GitAccess): Promise<unknown> {
  const options = { remote: want.remote, tip, exact: true, keepsSubmodules: checkout?.keepsSubmodules };
  return updateCheckout({ url: want.url }, folder, access, options);
}

export function planCreation(facts: GitFacts, tip: Tip): RulePlan {
  const { want, folder, site } = facts;
  const { url, remote } = want;
  const what = `${maskUrls(url)} (${tip.name})`;
  if (site) {
    const add = onFiles(facts, (repo) => addSubmodule(repo, site, want, tip));
    return toChange(`${site.isListed ? 'check out' : 'add'} the submodule ${what}`, add);
  }
  const clone = onFiles(facts, ({ access }) => cloneCheckout({ url }, folder, access, { remote, tip }));
  return toChange(`clone ${what}`, clone);
}

function describeMove({ head, branch, isHalfMoved, lacksSubmodules }: CheckoutFacts, tip: Tip): string | undefined {
  if (isHalfMoved) return 'finish an update that was cut short';
  if (tip.kind === 'branch' ? branch !== tip.name : head !== tip.commit) return `switch to ${tip.name}`;
  if (head !== tip.commit) return `fast-forward ${tip.name} to ${shortId(tip.commit)}`;
  return lacksSubmodules ? 'check out its submodules' : undefined;
}

export function planUpdate(facts: GitFacts, checkout: CheckoutFacts, tip: Tip): RulePlan {
  const { url, remote } = facts.want;
  const steps: [says: string, change: HostChange][] = [];
  if (!checkout.hasRemote) {
    const add = async (repo: GitRepo): Promise<void> => {
      await repo.run('remote', 'add', '--', remote, url);
      await fetchRefs(repo, remote, []);
    };
    steps.push([`add the remote ${remote}`, inRepo(facts, add)]);
  } else if (!checkout.isFetched) steps.push([`fetch ${remote}`, inRepo(facts, (repo) => fetchTip(repo, remote, tip))]);
  const move = checkout.isSecondary ? undefined : describeMove(checkout, tip);
  if (move !== undefined) steps.push([move, onFiles(facts, ({ access }) => update(facts, tip, access))]);
  return toChange(steps.map(([says]) => says).join(', '), ...steps.map(([, change]) => change));
}

export function planGitRemoval(facts: GitFacts): RulePlan {
  const { want, folder, site, checkout } = facts;
  if (site?.isListed) {
    const remove = async (repo: GitRepo): Promise<void> => {
      await repo.at(site.parent).run('submodule', 'deinit', '--force', '--', literalPath(site.relative));
      await repo.at(site.parent).run('rm', '--force', '--', literalPath(site.relative));
    };
    return toChange('remove the submodule', onFiles(facts, remove));
  }
  if (!checkout?.hasRemote) return inOrder(checkout ? `a checkout with no remote ${want.remote}, left alone` : '');
  if (!checkout.isSecondary) return toChange('remove the checkout', { kind: 'remove', path: folder, backup: true });
  const removeRemote = inRepo(facts, (repo) => repo.run('remote', 'remove', want.remote));
  return toChange(`remove the remote ${want.remote}`, removeRemote);
}
