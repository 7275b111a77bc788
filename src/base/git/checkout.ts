// What a checkout is at. Reading it writes nothing, not even to git's index.
import fs from 'node:fs';
import path from 'node:path';
import { failure } from '../errors.js';
import type { GitRepo } from './repo.js';

/** The last commit that ticat checked out from upstream. What it holds is not the user's work. */
export const PLACED_REF = 'refs/ticat/placed';

/** Files are checked out as they were committed: a script with CRLF does not run. */
const LINE_ENDS = { 'core.autocrlf': 'false', 'core.eol': 'lf' };
export const LINE_END_SETTINGS = Object.entries(LINE_ENDS).map((setting) => setting.join('='));

export interface Checkout {
  repo: GitRepo;
  gitFolder: string;
  isShallow: boolean;
  /** Absent before the first commit. */
  head?: string;
  /** Absent when HEAD is detached. */
  branch?: string;
  /** The repo's own config. */
  settings: Map<string, string>;
}

export function isCheckout(folder: string): boolean {
  return fs.existsSync(`${folder}/.git`);
}

export function isInRepo(folder: string): boolean {
  return isCheckout(folder) || (folder !== '/' && isInRepo(path.dirname(folder)));
}

export async function openCheckout(repo: GitRepo): Promise<Checkout> {
  const questions = ['--is-shallow-repository', '--show-cdup', '--absolute-git-dir'];
  const answer = isCheckout(repo.folder) ? await repo.run('rev-parse', ...questions) : '';
  const [shallow, wayUp, ...gitFolder] = answer.split('\n');
  // In a folder with no working repo of its own, git takes whichever one lies around it.
  if (wayUp !== '')
    throw failure('conflict', `${repo.folder} is not a git checkout`, { hints: ['move it away, then run this again'] });
  const [head, ref, settings] = await Promise.all([
    repo.commitOf('HEAD'),
    repo.tryRun('symbolic-ref', 'HEAD'),
    repo.settings('--local'),
  ]);
  const branch = ref?.replace('refs/heads/', '');
  return { repo, gitFolder: gitFolder.join('\n'), isShallow: shallow === 'true', head, branch, settings };
}

/** The address of each remote, by its name. */
export function remotesOf({ settings }: Checkout): Map<string, string> {
  const remotes = new Map<string, string>();
  for (const [key, url] of settings) {
    const name = /^remote\.(.+)\.url$/.exec(key)?.[1];
    if (name !== undefined) remotes.set(name, url);
  }
  return remotes;
}

/** The remote that it was cloned from, which the user's `clone.defaultRemoteName` may have named. */
export function mainRemoteOf(checkout: Checkout): string {
  const names = [...remotesOf(checkout).keys()];
  return names.includes('origin') ? 'origin' : (names[0] ?? 'origin');
}

/** Writes those of the settings that differ. */
export async function saveSettings({ repo, settings }: Checkout, wanted: Record<string, string>): Promise<void> {
  for (const [key, value] of Object.entries(wanted)) {
    if (settings.get(key) !== value) await repo.run('config', '--local', '--replace-all', '--', key, value);
    settings.set(key, value);
  }
}

/** Keeps the user's settings from putting CRLF in a checkout, unless it has a setting of its own or CRLF already. */
export async function fixLineEnds(checkout: Checkout): Promise<void> {
  if (checkout.settings.has('core.autocrlf')) return;
  const settings = await checkout.repo.tryRun('config', '--get-regexp', '^core\\.(autocrlf|eol)$');
  if (!/^core\.(autocrlf( (true|yes|on|1))?|eol crlf)$/im.test(settings ?? '')) return;
  const files = await checkout.repo.list('ls-files', '--eol', '-z');
  if (files.some((row) => /^i\/lf +w\/crlf +attr\/(?![^\t]*eol=crlf)/.test(row))) return;
  await saveSettings(checkout, LINE_ENDS);
}

export interface LocalChange {
  kind: 'changed' | 'deleted' | 'untracked' | 'ignored';
  path: string;
  /** It is in the index only, or it is a clean submodule at another commit. */
  only?: 'staged' | 'submodule-commit';
}

export interface ChangeFilter {
  /** `normal` gives a folder in place of the files in it. */
  untracked: 'no' | 'normal' | 'all';
  ignored?: boolean;
  submodules?: boolean;
}

const FIELDS_BEFORE_PATH: Record<string, number> = { '1': 8, u: 10, '?': 1, '!': 1 };

function parseChange(row: string): LocalChange {
  const fields = row.split(' ');
  const [type = '', state = '', submodule = ''] = fields;
  const path = fields.slice(FIELDS_BEFORE_PATH[type]).join(' ');
  if (type === '?') return { kind: 'untracked', path };
  if (type === '!') return { kind: 'ignored', path };
  const kind = /^(\.D|D\.)$/.test(state) ? 'deleted' : 'changed';
  if (/^S.\.\.$/.test(submodule)) return { kind, path, only: 'submodule-commit' };
  return state.endsWith('.') ? { kind, path, only: 'staged' } : { kind, path };
}

export async function localChanges(
  repo: GitRepo,
  { untracked, ignored, submodules }: ChangeFilter,
): Promise<LocalChange[]> {
  const rows = await repo.list(
    '--no-optional-locks',
    'status',
    '--porcelain=v2',
    '--branch',
    '-z',
    '--no-renames',
    `--untracked-files=${untracked}`,
    `--ignore-submodules=${submodules ? 'none' : 'all'}`,
    ...(ignored ? ['--ignored'] : []),
  );
  return rows.filter((row) => !row.startsWith('#')).map(parseChange);
}

export function describeChange({ kind, path }: LocalChange): string {
  return `${kind}: ${path}`;
}
