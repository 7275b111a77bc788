// A retry gets the secrets that its journal has only stand-ins for.
import { refusal, type TicatError } from '../../base/errors.js';
import { commandHint } from '../../base/hints.js';
import type { KeyValues } from '../../base/key-values.js';
import { urlPasswordsIn } from '../../base/secrets.js';
import type { Stop } from '../../base/stop.js';
import { textsToHide } from '../../base/stream-mask.js';
import type { Env } from '../../env/env.js';
import { withCurrentReferences } from '../../env/keys.js';
import { replayOf } from '../../sessions/replay.js';
import { forgetKeys, readSession, type Session } from '../../sessions/session.js';
import { reveal, standInsIn, type StandIn } from '../../sessions/stand-ins.js';
import type { FetchContext } from './fetch.js';

export interface RetrySecrets {
  /** Fresh, with what is saved now. It learns the secrets that are fetched. */
  env: Env;
  /** The keys that are typed with the retry. */
  given: KeyValues;
  /** Absent if the retry is only shown. */
  fetch?: FetchContext & { stop: Stop };
}

/** The stand-ins in all that the retry goes on with. */
function neededBy(session: Session, given: KeyValues): StandIn[] {
  const { beginning, overrides, steps, metNeeds } = session;
  const notGiven = (pairs: KeyValues): KeyValues => pairs.filter(([key]) => !given.some(([other]) => other === key));
  forgetKeys(session, given);
  const done = [...replayOf(steps).values()].map(({ identity, entry, exit }) => [identity, entry, exit]);
  return standInsIn([
    beginning.flow,
    beginning.env.session,
    beginning.projectEnv,
    notGiven(overrides),
    done,
    [...metNeeds.values()],
  ]);
}

/** A step may have written a fetched secret into another key. Any other is fetched when a step that reads it is reached. */
export async function fetchForRetry({ folder }: Session, { env, given, fetch }: RetrySecrets): Promise<void> {
  const stored = readSession(folder, (record) => record);
  const needed = stored && fetch ? neededBy(stored, given) : [];
  const fetched = needed.filter(({ key, reference }) => reference && !given.some(([other]) => other === key));
  if (!fetch || fetched.length === 0) return;
  const fetcher = new (await import('./fetcher.js')).Fetcher(env.secrets, fetch);
  for (const { key = '', reference } of fetched) await fetcher.valueOf(key, reference!, fetch.stop);
}

function currentValue({ key, url, reference, part = 0 }: StandIn, { env, given }: RetrySecrets): string | undefined {
  if (key === undefined) return undefined;
  const typed = given.findLast(([other]) => other === key)?.[1];
  if (reference) {
    const whole = typed ?? env.secrets.fetched.find(({ command }) => command === reference.command)?.value;
    return textsToHide([whole ?? ''])[part];
  }
  const value = typed ?? env.base.saved.get(key) ?? env.base.config.get(key);
  return url === undefined ? value : urlPasswordsIn(value ?? '')[url];
}

function secretIsGone({ id }: Session, standIn: StandIn, secrets: RetrySecrets): TicatError {
  const { key } = standIn;
  if (key === undefined)
    return refusal('stale', `session ${id} has dropped its secrets`, { hints: ['run its flow anew'] });
  const fate = currentValue(standIn, secrets) === undefined ? 'is no longer saved' : 'has changed since';
  return refusal('stale', `session ${id} used the secret in ${key}, which ${fate}, and it keeps no copy`, {
    hints: [commandHint('run its flow anew, or give the value that it had', `{${key}=VALUE}`, 'sessions.retry', id)],
  });
}

/** Reads the session again, with its secrets as they are now. Refuses if one that it needs is gone. */
export function withSecrets(found: Session, secrets: RetrySecrets): Session {
  const session = readSession(found.folder, (record) => reveal(record, (standIn) => currentValue(standIn, secrets)));
  if (!session) return found;
  // Another retry has got there first, which its caller will say.
  if (session.status === 'done' || session.status === 'running') return session;
  const gone = neededBy(session, secrets.given).find(({ reference }) => secrets.fetch ?? !reference);
  if (gone) throw secretIsGone(session, gone, secrets);
  // A key that is no longer saved is simply not set.
  const { env } = session.beginning;
  for (const layer of ['saved', 'config'] as const) {
    const kept = env[layer].filter(([, value]) => standInsIn(value).length === 0);
    env[layer] = [...withCurrentReferences(kept, secrets.env.base[layer])];
  }
  return session;
}
