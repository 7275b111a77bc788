import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { errnoOf, refusal } from '../../../base/errors.js';
import { resolveTyped, statIfAny } from '../../../base/files.js';
import { HttpError, httpGet, httpGetBytes, maskUrl } from '../../../base/http.js';
import { isGzip, readInflated } from '../archive/gzip.js';
import { checkLimits, MOST_ARCHIVE_BYTES } from '../archive/limits.js';
import type { PackageTask } from '../task.js';
import { INDEX, INDEX_LIMIT, listTooLarge } from './index-file.js';

// A repository's location is an http or https address, or the full path of a folder.

export function isRemote(location: string): boolean {
  return /^https?:\/\//i.test(location);
}

/** One spelling for each repository. */
export function parseLocation(typed: string, workDir: string): string {
  const text = typed.replace(/\/\.packages\.gz$/, '');
  if (!/^[a-z][a-z\d+.-]*:\/\//i.test(text)) return resolveTyped(text, workDir);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 'file:' && url.host === '') return path.resolve(fileURLToPath(url));
  if (!url || !isRemote(text))
    throw refusal('bad-value', `${maskUrl(typed)} is not the address of a repository`, {
      hints: ['give an http or https address, or a folder'],
    });
  url.hash = '';
  return url.search ? url.href : url.href.replace(/\/+$/, '');
}

/** What tells one repository from another, also after its password or token has changed. */
export function withoutSecrets(location: string): string {
  return isRemote(location) ? maskUrl(location).replace(/\/\/[^/?]*@/, '//') : location;
}

export function fileIn(location: string, name: string): string {
  if (!isRemote(location)) return path.join(location, name);
  const url = new URL(location);
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/${encodeURIComponent(name)}`;
  return url.href;
}

/** The bytes of an index or a list of sums; undefined if the repository has no such file. */
export async function readList(location: string, name: string, task: PackageTask): Promise<Buffer | undefined> {
  const file = fileIn(location, name);
  if (!isRemote(location)) {
    const size = statIfAny(file)?.size;
    if ((size ?? 0) > INDEX_LIMIT) throw listTooLarge(file);
    return size === undefined ? undefined : fs.readFileSync(file);
  }
  try {
    return (
      await httpGetBytes(file, {
        raw: true,
        limit: INDEX_LIMIT,
        stop: task.stop,
        stallMs: task.stallMs,
        headers: { 'cache-control': 'no-cache' },
      })
    ).bytes;
  } catch (error) {
    // Object stores answer 403 for a file that is not there. For the index, it more likely asks for a login.
    const absent = name === INDEX ? [404, 410] : [403, 404, 410];
    if (error instanceof HttpError && absent.includes(error.status ?? 0)) return undefined;
    throw error;
  }
}

/** Copies an archive out of a repository, with the bytes that it has there. */
export async function download(location: string, name: string, target: string, task: PackageTask): Promise<void> {
  const source = fileIn(location, name);
  if (!isRemote(location)) return pipeline(fs.createReadStream(source), privateFile(target));
  try {
    const onProgress = (received: number, total: number | undefined): void =>
      task.report({ kind: 'downloading', what: name, received, total });
    const options = { raw: true, limit: MOST_ARCHIVE_BYTES, stop: task.stop, stallMs: task.stallMs, onProgress };
    const encoding = await httpGet(
      source,
      ({ body, headers }) => pipeline(body, privateFile(target)).then(() => headers['content-encoding']),
      options,
    );
    if (/gzip/i.test(encoding ?? '')) await dropOuterGzip(target, maskUrl(source));
  } finally {
    task.report({ kind: 'downloaded' });
  }
}

/** Opened at once: left to the stream, the file could appear after a failed download was cleaned up. */
function privateFile(file: string): fs.WriteStream {
  return fs.createWriteStream(file, { fd: fs.openSync(file, 'w', 0o600) });
}

/** `Content-Encoding: gzip` may only label the .gz file as it is, or mean a second layer around it. Only the bytes tell. */
async function dropOuterGzip(file: string, source: string): Promise<void> {
  async function* inner(): AsyncGenerator<Buffer> {
    let size = 0;
    for await (const chunk of readInflated(file) as AsyncIterable<Buffer>) {
      if (size === 0 && !isGzip(chunk)) return;
      if ((size += chunk.length) > MOST_ARCHIVE_BYTES) checkLimits(0, size, source);
      yield chunk;
    }
  }
  const unwrapped = `${file}.inner`;
  try {
    await pipeline(inner(), privateFile(unwrapped));
    if (fs.statSync(unwrapped).size > 0) fs.renameSync(unwrapped, file);
  } catch (error) {
    // Damage is reported by the checks that every archive goes through.
    if (!errnoOf(error)?.startsWith('Z_')) throw error;
  } finally {
    fs.rmSync(unwrapped, { force: true });
  }
}
