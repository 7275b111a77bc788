import { formatDuration } from '../base/duration.js';
import { attempt, TicatError } from '../base/errors.js';
import { maskUrl } from '../base/secrets.js';
import { count } from '../base/text.js';
import { formatSize, parseSize, SIZE_KEY, sizeLimitOf, URL_KEY } from '../cache/size.js';
import { Store, type StoredEntry } from '../cache/store.js';
import type { BuiltinCall, Declaration } from './declare.js';

function totalOf(entries: StoredEntry[]): number {
  return entries.reduce((sum, { bytes }) => sum + bytes, 0);
}

function entryCount({ length }: StoredEntry[]): string {
  return count(length, 'result');
}

async function showSize({ args, env, data, out }: BuiltinCall): Promise<void> {
  if (args.text('limit') !== '') return;
  const entries = new Store(data).list();
  const size = { bytes: totalOf(entries), limit: sizeLimitOf(env), entries: entries.length };
  await out.show(size, () => [`${formatSize(size.bytes)} of ${formatSize(size.limit)}, in ${entryCount(entries)}`]);
}

async function listEntries({ data, out }: BuiltinCall): Promise<void> {
  const { readManifest } = await import('../cache/entry.js');
  const entries = new Store(data).list().map(({ fingerprint, file, bytes, usedAt }) => {
    const manifest = attempt(() => readManifest(file, fingerprint));
    const command = manifest instanceof TicatError ? null : manifest.command;
    return { fingerprint, command, bytes, used: new Date(usedAt).toISOString() };
  });
  const rows = entries.map(({ fingerprint, command, bytes, used }) => [
    command ?? '(damaged)',
    formatSize(bytes),
    `${formatDuration(Math.max(0, Date.now() - Date.parse(used)))} ago`,
    fingerprint.slice(0, 12),
  ]);
  await out.show(entries, () =>
    rows.length > 0 ? [{ head: ['command', 'size', 'last used', 'fingerprint'], rows }] : [],
  );
  if (rows.length === 0) out.note('the cache is empty');
}

function clear({ data, out }: BuiltinCall): void {
  const store = new Store(data);
  const entries = store.list();
  store.clear();
  out.note(`removed ${entryCount(entries)} (${formatSize(totalOf(entries))}), and the records of what has run`);
}

async function showUrl({ args, env, project, out }: BuiltinCall): Promise<void> {
  if (args.given('url')) return;
  const url = env.get(URL_KEY) ?? project?.settings.cache;
  if (url) out.value(maskUrl(url));
  else if (out.display.json) await out.show(null, () => []);
  else out.note('no shared cache is set');
}

export const cacheCommands: Declaration[] = [
  { path: 'sys.cache', help: 'the outputs that are kept, so that steps can be skipped' },
  { path: 'sys.cache.ls|list', help: 'list what the cache holds, the most recently used first', run: listEntries },
  {
    path: 'sys.cache.size',
    help: 'show how full the cache is; with a limit such as 10GiB, set that',
    args: ['limit'],
    effect({ args, env }) {
      if (args.text('limit') === '') return;
      parseSize(args.text('limit'));
      env.set(SIZE_KEY, args.text('limit'));
    },
    run: showSize,
  },
  {
    path: 'sys.cache.clear',
    help: 'empty the cache and forget all records, so that every step runs again',
    run: clear,
  },
  {
    path: 'sys.cache.url',
    help: 'show the address of the shared cache; with a url, set that',
    args: ['url'],
    effect({ args, env }) {
      if (args.given('url')) env.set(URL_KEY, args.text('url'));
    },
    run: showUrl,
  },
];
