// What saving the env must see to, where secrets are concerned.
import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import type { Env } from '../env/env.js';
import { keyReferredTo } from '../env/keys.js';
import { secretsAmong } from '../env/saved-secrets.js';
import type { Beginning } from '../sessions/records.js';
import type { BuiltinCall } from './declare.js';

type Pairs = Iterable<readonly [string, string]>;

/** A step may have written a secret from a command into another key. */
export function refuseFetched(pairs: Pairs, { secrets }: Env): void {
  for (const [key, value] of pairs) {
    const fetched = keyReferredTo(key) === undefined ? secrets.fetchedIn(value) : undefined;
    if (!fetched) continue;
    throw refusal('unsafe', `${key} holds the secret ${fetched.key}, which no file may keep, so nothing was saved`, {
      hints: [commandHint('put this step before the one that saves', 'env.rm', key)],
    });
  }
}

/** `changed` are the old and new values of keys. An earlier session may hold one that was typed there. */
export async function scrubSessions(changed: Pairs, isProjects: boolean, call: BuiltinCall): Promise<void> {
  const { data, env, project, out } = call;
  const secrets = secretsAmong(changed, env.secrets);
  if (secrets.length === 0) return;
  const domain = env.get('sys.domain') || undefined;
  const isInScope = (beginning: Beginning): boolean =>
    beginning.domain === domain && (!isProjects || beginning.project === project?.root);
  const { scrubSaved } = await import('../sessions/scrub.js');
  for (const { message, at } of await scrubSaved(data.sessions, secrets, isInScope))
    out.warn(`this session may still hold a saved secret: ${message}`, at);
}
