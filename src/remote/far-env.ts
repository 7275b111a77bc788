// The keys that a target is shown, and those that it may write.
import type { KeyValues } from '../base/key-values.js';
import { isOwnKey, keyReferredTo } from '../env/keys.js';
import { variableName } from '../meta/spec.js';
import type { ModuleRun } from '../run/transport.js';
import type { FarFolders } from './far-shell.js';

/** Its value means something only here, or may hold a credential. */
function isForHere(key: string): boolean {
  return /^sys\.(paths|run|transport|cache)\./.test(key) || keyReferredTo(key) !== undefined;
}

/** A plain script is shown the keys that it declares, and a module all but the secrets that it does not declare. */
export function shownKeys(
  { step: { env }, program, reads }: ModuleRun,
  far: FarFolders,
  session: string,
  workDir: string,
): Map<string, string> {
  const values = env.values();
  const isPlain = 'keys' in program;
  const isOpen = (key: string): boolean =>
    !isForHere(key) && (!isPlain || key.startsWith('sys.')) && !reads.includes(key) && !holdsSecret(key);
  // ticat's own defaults are no secrets, though a short one may occur in them. An address may hold a password.
  const holdsSecret = (key: string): boolean =>
    !(isOwnKey(key) && env.setting(key)?.layer === 'defaults') &&
    (env.isSecret(key) || /:\/\/[^\s/:@]*:[^\s/]+@/.test(values.get(key)!));
  // The declared keys come last, so that none of ticat's own takes the variable of one.
  const keys = [...[...values.keys()].filter(isOpen), ...reads.filter((key) => values.has(key))];
  const shown = new Map(keys.map((key) => [key, values.get(key)!]));
  if (!isPlain || shown.has('session')) shown.set('session', session);
  shown.set('sys.paths.ticat', `${far.own}/bin/ticat`).set('sys.paths.work-dir', workDir);
  if (program.kind === 'script' || program.kind === 'plain')
    shown.set('sys.paths.cache', `${far.cache}/modules`).set('sys.paths.data.shared', `${far.cache}/shared`);
  return shown;
}

export function variablesOf({ program, exports }: ModuleRun, shown: Map<string, string>, session: string): KeyValues {
  if (!('keys' in program)) return exports;
  return [
    ...exports,
    ...program.named.map(([name, value]) => [variableName('arg', name), value] as const),
    ...[...shown].map(([key, value]) => [variableName('key', key), value] as const),
    ['TICAT_ENV', `${session}/env`],
    ['TICAT_SESSION', session],
  ];
}
