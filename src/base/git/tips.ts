// What a ref of a remote stands for, and fetching it.
import { failure } from '../errors.js';
import { isFullCommitId, shortId } from './ids.js';
import { GitFailed, type GitRepo } from './repo.js';
import { maskUrls } from './urls.js';

/** Where a branch or tag of a remote is, or a commit that was asked for by its id. */
export interface Tip {
  kind: 'branch' | 'tag' | 'commit';
  name: string;
  /** Until it is fetched, the id of a commit may be as short as the user wrote it. */
  commit: string;
}

const COMMIT_ID = /^[0-9a-f]{4,64}$/i;

export function trackingRef(remote: string, branch: string): string {
  return `refs/remotes/${remote}/${branch}`;
}

/** The refs that a name may mean, best first. */
function meaningsOf(ref: string): string[] {
  const qualified = ref.replace(/^origin\//, 'heads/').replace(/^(heads|tags)\//, 'refs/$&');
  return [`refs/heads/${ref}`, `refs/tags/${ref}`, ...(/^refs\/(heads|tags)\/[^-]/.test(qualified) ? [qualified] : [])];
}

/** The ids by ref, in which a tag has its commit's; and the branch that HEAD names. `remote` is a name or an address. */
export async function listRemote(
  repo: GitRepo,
  remote: string,
  patterns: string[],
): Promise<{ ids: Map<string, string>; defaultBranch?: string }> {
  const listing = await repo.run('ls-remote', '--symref', '--', remote, ...patterns).catch((error: unknown) => {
    if (!(error instanceof GitFailed)) throw error;
    throw failure('network', `cannot reach ${maskUrls(remote)}`, {
      details: error.details.slice(0, 3),
      hints: ['check the address and your access to it'],
    });
  });
  // The commit of an annotated tag is listed after the tag, and replaces it.
  const rows = [...listing.matchAll(/^([0-9a-f]+)\t(.+?)(?:\^\{\})?$/gm)];
  const ids = new Map(rows.map(([, id, ref]) => [ref!, id!]));
  return { ids, defaultBranch: /^ref: refs\/heads\/([^-].*)\tHEAD$/m.exec(listing)?.[1] };
}

/** Asks the remote, and writes nothing. With no ref, its default branch. Undefined if it has no such thing. */
export async function findTip(repo: GitRepo, remote: string, ref: string | undefined): Promise<Tip | undefined> {
  if (ref === undefined || ref === 'HEAD') {
    const { ids, defaultBranch } = await listRemote(repo, remote, ['HEAD']);
    const commit = ids.get('HEAD');
    if (commit === undefined) return undefined;
    return defaultBranch ? { kind: 'branch', name: defaultBranch, commit } : commitTip(commit);
  }
  if (isFullCommitId(ref)) return commitTip(ref);
  const meanings = meaningsOf(ref);
  const patterns = meanings.flatMap((name) => [name, `${name}^{}`]);
  const { ids } = await listRemote(repo, remote, patterns);
  const found = meanings.find((name) => ids.has(name));
  if (found === undefined) return COMMIT_ID.test(ref) ? commitTip(ref.toLowerCase()) : undefined;
  const kind = found.startsWith('refs/tags/') ? 'tag' : 'branch';
  return { kind, name: found.replace(/^refs\/\w+\//, ''), commit: ids.get(found)! };
}

export async function requireTip(repo: GitRepo, remote: string, ref: string | undefined): Promise<Tip> {
  const tip = await findTip(repo, remote, ref);
  if (tip) return tip;
  const missing = ref === undefined ? 'default branch' : `branch or tag ${ref}`;
  throw failure('not-found', `the remote has no ${missing}`, { hints: ['name a branch, tag or commit that it has'] });
}

export function commitTip(commit: string): Tip {
  return { kind: 'commit', name: shortId(commit), commit };
}

/** Where a tag is fetched to when the repo has another of that name. */
function spareTagRef(name: string): string {
  return `refs/ticat/tags/${name}`;
}

export async function isFetched(repo: GitRepo, remote: string, { kind, name, commit }: Tip): Promise<boolean> {
  const refs = { branch: [trackingRef(remote, name)], tag: [`refs/tags/${name}`, spareTagRef(name)], commit: [commit] };
  for (const ref of refs[kind]) if ((await repo.commitOf(ref)) === commit) return true;
  return false;
}

export function fetchRefs(repo: GitRepo, remote: string, refspecs: string[], ...options: string[]): Promise<string> {
  return repo.run('fetch', '--no-prune', '--no-recurse-submodules', ...options, '--', remote, ...refspecs);
}

/** Returns the full id. A server need not hand out a commit by its id, so all that it has is the second try. */
export async function fetchCommit(repo: GitRepo, remote: string, id: string): Promise<string> {
  const everything = [`+refs/heads/*:${trackingRef(remote, '*')}`, `+refs/tags/*:${spareTagRef('*')}`];
  let commit = await repo.commitOf(id);
  if (commit === undefined && isFullCommitId(id)) {
    await repo.tryRun('fetch', '--no-tags', '--no-recurse-submodules', '--', remote, id);
    commit = await repo.commitOf(id);
  }
  if (commit === undefined) {
    const isShallow = (await repo.run('rev-parse', '--is-shallow-repository')) === 'true';
    await fetchRefs(repo, remote, everything, '--no-tags', ...(isShallow ? ['--unshallow'] : []));
    commit = await repo.commitOf(id);
  }
  if (commit !== undefined) return commit;
  throw failure('not-found', `the remote has no ${isFullCommitId(id) ? '' : 'branch, tag or '}commit ${id}`, {
    hints: ['check it; a force-push may have removed it'],
  });
}

/** Fetches just this tip, so that no other ref can get in the way. Returns it as it is now. No file changes. */
export async function fetchTip(repo: GitRepo, remote: string, tip: Tip): Promise<Tip> {
  const { kind, name } = tip;
  if (kind === 'commit') return commitTip(await fetchCommit(repo, remote, tip.commit));
  if (await isFetched(repo, remote, tip)) return tip;
  const theirs = `refs/${kind === 'branch' ? 'heads' : 'tags'}/${name}`;
  let ours = trackingRef(remote, name);
  if (kind === 'tag') ours = (await repo.commitOf(theirs)) ? spareTagRef(name) : theirs;
  await fetchRefs(repo, remote, [`+${theirs}:${ours}`]);
  return { ...tip, commit: await repo.run('rev-parse', '--verify', `${ours}^{commit}`) };
}
