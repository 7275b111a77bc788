// The git commands that bring a checkout to a tip. None of them can discard a commit or a file.
import type { Site } from './location.js';
import type { Tip } from './repo.js';
import type { NameResolution } from './survey.js';

export const UPDATE_SUBMODULES = ['submodule', '--quiet', 'update', '--init', '--recursive'];

export function clone(url: string, remote: string, tip: Tip, folder: string): string[] {
  return ['clone', '--quiet', '--recurse-submodules', `--origin=${remote}`, `--branch=${tip.name}`, '--', url, folder];
}

export function addSubmodule(url: string, tip: Tip, { relative, isListed, hasHistory }: Site): string[] {
  if (isListed) return [...UPDATE_SUBMODULES, '--', `:(literal)${relative}`];
  return [
    'submodule',
    '--quiet',
    'add',
    ...(hasHistory ? ['--force'] : []),
    ...(tip.isTag ? [] : ['-b', tip.name]),
    '--',
    url,
    relative,
  ];
}

export function fetch(remote: string, { name, isTag }: Tip): string[] {
  return [
    'fetch',
    '--quiet',
    '--no-recurse-submodules',
    '--',
    remote,
    isTag ? `refs/tags/${name}:refs/tags/${name}` : `+refs/heads/${name}:refs/remotes/${remote}/${name}`,
  ];
}

/** Left to itself, git overwrites an ignored file when a commit brings one of that name. */
export function moveTo({ name, isTag }: Tip, remote: string, { current, local }: NameResolution): string[][] {
  const checkout = ['checkout', '--quiet', '--no-overwrite-ignore'];
  const upstream = `refs/remotes/${remote}/${name}`;
  if (isTag) return [[...checkout, '--detach', `refs/tags/${name}`, '--']];
  if (local === undefined) return [[...checkout, '--track', '-b', name, upstream, '--']];
  return [
    ...(current === name ? [] : [[...checkout, name, '--']]),
    ['merge', '--quiet', '--ff-only', '--no-autostash', '--no-overwrite-ignore', upstream],
  ];
}

/** For a submodule that has just been cloned, whose branches hold nothing of the user's. */
export function startAt({ name, isTag }: Tip, remote: string): string[] {
  return [
    'checkout',
    '--quiet',
    ...(isTag ? ['--detach', `refs/tags/${name}`] : ['--track', '-B', name, `refs/remotes/${remote}/${name}`]),
    '--',
  ];
}
