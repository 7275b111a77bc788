// `env save` is a search of the env for "save". It must not pass for `env.save`.
import { Output } from '../view/output.js';
import type { OutputCall, Services } from './services.js';

/** Warns if a branch's first search words spell a command under it. Returns the call to run the search with. */
export function pointOutMissingDot<C extends OutputCall & Services>(branch: string, call: C): C {
  const { args, catalog, out, write } = call;
  const query = args.all().words?.trim() ?? '';
  if (query === '') return call;
  const { commands } = catalog.unchecked();
  const { path } = commands.lookup([branch, ...query.split(/\s+/)].join('.'));
  // `env db.host` is a search, even if a hub has added `env.db`.
  const isWholeWord = commands.lookup(`${branch}.${query.split(/\s/, 1)[0]}`).rest.length === 0;
  if (path === branch || !isWholeWord) return call;
  out.warn(`this only searches, and ${path} was not run; to run it, type it with a dot in place of the space`);
  // "No key matches" would read like the answer of the command that was meant.
  return { ...call, out: new Output({ ...out.display, quiet: true }, write) };
}
