// Makes a hub's index. Most runs only read one, so this loads late.
import { quickHash } from '../../base/hash.js';
import { isFlowFile } from '../../meta/meta-file.js';
import { parseSpellings } from '../../meta/names.js';
import { NameTable, spellingsOf, type NameEntry } from '../../tree/names.js';
import { levelName, RECORD_BREAK, stampsOf, type Head, type NameTables } from '../index-file.js';
import { packPieces } from '../piece-file.js';
import type { Scan } from '../scan.js';

const NAMES_PER_BUCKET = 16;
/** Further scripts with no header are looked at only for a list, or for a name that is not known. */
const MOST_WATCHED_ALWAYS = 200;

export function tableNames({ files }: Scan): NameTables {
  const tables = { commands: new NameTable(), keys: new NameTable() };
  const seenKeys = new Set<string>();
  for (const record of files) {
    for (const { path, abbrs, runs, hidden, keys } of record.commands) {
      tables.commands.add(spellingsOf(path, abbrs), runs ? 'leaf' : 'marker', record, hidden);
      for (const key of keys) {
        if (!seenKeys.has(key)) tables.keys.add(parseSpellings(key), 'branch', record);
        seenKeys.add(key);
      }
    }
  }
  return tables;
}

export function packIndex(made: string, scan: Scan, tables: NameTables): Buffer {
  const levels = Object.entries(tables).flatMap(([space, { byParent }]) =>
    [...byParent].map(([parent, entries]) => [levelName(space, parent), entries] as const),
  );
  const names = levels.reduce((sum, [, entries]) => sum + entries.length, 0);
  const buckets = Array.from(
    { length: Math.ceil((names + 1) / NAMES_PER_BUCKET) },
    (): Record<string, NameEntry[]> => ({}),
  );
  for (const [name, entries] of levels) buckets[quickHash(name) % buckets.length]![name] = entries;

  const { folders, files, ...rest } = scan;
  const stamps = stampsOf(scan);
  const head: Head = {
    made,
    buckets: buckets.length,
    folders,
    headers: scan.headers,
    alwaysChecked: [
      ...stamps.filter(([file]) => isFlowFile(file)),
      ...(scan.watched ?? []).slice(0, MOST_WATCHED_ALWAYS),
    ],
  };
  const json = (value: unknown): string => JSON.stringify(value);
  const records = `[${files.map(json).join(RECORD_BREAK)}]`;
  return packPieces([json(head), json(stamps), records, json(rest), ...buckets.map(json)]);
}
