import { EXIT, failure, TicatError, type ErrorParts } from '../../../base/errors.js';
import { maskUrl } from '../../../base/http.js';
import { count } from '../../../base/text.js';
import type { PackageTask } from '../task.js';
import type { Fetched } from './cache.js';
import { INDEX, inflateList, parseIndex, parseSums, requireReadableSums, SUMS } from './index-file.js';
import type { Repository } from './list.js';
import { fileIn, readList } from './location.js';
import { isSignedBy, SIGNATURE, type Lists } from './signature.js';

/** The repository answered, but with something that must not be trusted. */
export class Untrusted extends TicatError {
  constructor(message: string, parts: ErrorParts) {
    super('unsafe', message, EXIT.failed, parts);
  }
}

/** `known` are the sums from earlier fetches. They stay required, whatever the repository lists now. */
export async function fetchIndex(
  repository: Repository,
  known: Map<string, string>,
  task: PackageTask,
): Promise<Fetched> {
  const { location, keys } = repository;
  const shown = (name: string): string => maskUrl(fileIn(location, name));
  const lists = await readLists(location, task);
  if (keys) await requireSignature(location, keys, lists, task);
  const specifiers = parseIndex(lists.index, shown(INDEX), task.warn);
  requireReadableSums(lists.sums, shown(SUMS));
  const sums = parseSums(lists.sums);
  if (sums.size === 0 && known.size > 0 && specifiers.length > 0)
    throw new Untrusted(`${maskUrl(location)} no longer has the ${SUMS} that it had`, {
      hints: ['tell whoever keeps it; to do without sums, delete cache/packages in the data folder'],
    });
  const changed = [...sums].filter(([name, sum]) => (known.get(name) ?? sum) !== sum).map(([name]) => name);
  if (changed.length > 0) {
    const more = changed.length > 1 ? ` and ${count(changed.length - 1, 'other archive')}` : '';
    task.warn(`the checksum of ${changed[0]}${more} has changed since it was published`, { file: shown(SUMS) });
  }
  // A signer who drops a sum withdraws the archive.
  return { specifiers, sums: keys ? sums : new Map([...known, ...sums]), keys };
}

async function readLists(location: string, task: PackageTask): Promise<Lists> {
  const textOf = (name: string, bytes: Buffer): string => inflateList(bytes, maskUrl(fileIn(location, name)));
  const index = await readList(location, INDEX, task);
  // Even an index of no packages has a gzip header. Taking no bytes for one would hand its names to later repositories.
  if (!index || index.length === 0)
    throw failure('not-found', `${maskUrl(location)} has no ${INDEX}, or does not hand it out`);
  // A publisher writes the sums first and they are read last, so every listed archive has its sum.
  const sums = await readList(location, SUMS, task);
  return { index: textOf(INDEX, index), sums: sums ? textOf(SUMS, sums) : '' };
}

async function requireSignature(location: string, keys: string[], lists: Lists, task: PackageTask): Promise<void> {
  const signature = await readList(location, SIGNATURE, task);
  if (!signature)
    throw new Untrusted(`${maskUrl(location)} is not signed: it has a key, but no ${SIGNATURE}`, {
      hints: ['whoever keeps it has to publish with sign=KEY'],
    });
  const text = inflateList(signature, maskUrl(fileIn(location, SIGNATURE)));
  if (!(await isSignedBy(keys, lists, Buffer.from(text.replaceAll('\r\n', '\n')), task.stop)))
    throw new Untrusted(`the signature of ${maskUrl(location)} does not fit its index, its sums and its key`, {
      hints: ['if a package was being published just now, run this again; otherwise tell whoever keeps it'],
    });
}
