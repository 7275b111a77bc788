// A run never takes commands from a checkout that was synced to another ref than its repo asks for.
import fs from 'node:fs';
import { refusal, type TicatError } from '../../base/errors.js';
import { isFolder, statIfAny } from '../../base/files.js';
import { stepHint } from '../../flow/hints.js';
import type { Catalogue } from './catalogue.js';
import { DEFAULT_REF, describeRef } from './ref-names.js';
import type { PlainRepo } from './repo.js';
import { lowerCased } from './section.js';
import { sharedCheckout } from './shared-locations.js';

/** The note that a sync left in the checkout's config. It is read as git wrote it, so that no run waits for git. */
function syncedRef(location: string): string | undefined {
  const file = `${location}/.git/config`;
  if (!statIfAny(file)?.isFile()) return undefined;
  const [, value] = /^\[ticat\]\n(?:\t.*\n)*?\tsyncref = (.*)$/m.exec(fs.readFileSync(file, 'utf8')) ?? [];
  return value?.replace(/\\(.)|"/g, '$1');
}

export async function wrongRef(catalogue: Catalogue, repo: PlainRepo): Promise<TicatError | undefined> {
  if (!repo.sync || !isFolder(repo.location)) return undefined;
  const options = lowerCased(repo.sync.options);
  const [uri, written] = [options.get('uri'), options.get('ref')];
  if (!uri || options.get('class')?.value.toLowerCase() !== 'git') return undefined;
  const synced = syncedRef(repo.location);
  if (synced === undefined) return sharedCheckout(catalogue, repo);
  const ref = written?.value ? written : undefined;
  if (synced === (ref?.value ?? uri.value.split('#')[1] ?? DEFAULT_REF)) return undefined;
  const wanted = (await import('./git-sync.js')).addressOf(uri, ref).ref ?? DEFAULT_REF;
  if (synced === wanted) return undefined;
  return (
    sharedCheckout(catalogue, repo) ??
    refusal('conflict', `[${repo.name}] asks for ${describeRef(wanted)}, and was synced to ${describeRef(synced)}`, {
      at: (ref ?? uri).at,
      hints: [stepHint('to fetch it', 'config.sync', repo.name)],
    })
  );
}
