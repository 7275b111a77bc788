import { shortId } from '../base/git/ids.js';
import { pinKey, publicAddress, type Lock, type Pin } from '../project/lock-file.js';
import type { RepoEvent } from '../project/lock-repos.js';
import type { Output } from './output.js';
import { shortPath } from './paths.js';

function changeLines(before: Lock, pins: readonly Pin[]): string[] {
  const kept = new Set(pins.map(({ address }) => pinKey(address)));
  const dropped = [...before.pins].filter(([key]) => !kept.has(key));
  const changed = pins.flatMap(({ address, commit }) => {
    const old = before.pins.get(pinKey(address))?.commit;
    if (old === undefined) return [`pinned ${publicAddress(address)} at ${shortId(commit)}`];
    return old === commit ? [] : [`moved ${publicAddress(address)} from ${shortId(old)} to ${shortId(commit)}`];
  });
  return [...changed, ...dropped.map(([, { address }]) => `unpinned ${publicAddress(address)}`)];
}

export function showRepoEvent(out: Output, event: RepoEvent): void {
  out.status('');
  switch (event.kind) {
    case 'asking':
      return out.status(`asking ${publicAddress(event.repo.address)}`.slice(0, out.width - 1));
    case 'fetching':
      return out.note(`fetching ${publicAddress(event.repo.address)}`);
    case 'written': {
      const verb = event.pins.length > 0 ? 'wrote' : 'removed';
      return out.note(...changeLines(event.lock, event.pins), `${verb} ${shortPath(event.lock.file, out.display)}`);
    }
  }
}
