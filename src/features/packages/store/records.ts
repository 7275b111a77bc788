import path from 'node:path';
import { refusal, TicatError } from '../../../base/errors.js';
import { MIB, readText, readTextIfAny } from '../../../base/files.js';
import { commandHint } from '../../../base/hints.js';
import { didYouMean } from '../../../base/suggest.js';
import { compareText } from '../../../base/text.js';
import { stepHint } from '../../../flow/hints.js';
import { manifestOf, printManifest, type Manifest } from '../format/manifest.js';
import { printScripts, requireTreePath, scriptsOf, type Script } from '../format/packing.js';
import { foldersAbove } from '../format/paths.js';
import { isPackageName } from '../format/release.js';
import { clausesOf, printClause, printRows, readData, rowsOf, texts, wordsOf } from '../format/sexp.js';
import { INSTALLED, recordPath, UNMARKED } from './layout.js';
import type { Transaction } from './transaction.js';

/** An installed package, as `.meta/<name>.meta` describes it. */
export interface Installed {
  manifest: Manifest;
  /** The user asked for it; otherwise it came as a dependency. */
  explicit: boolean;
  /** An upgrade of everything leaves it alone. */
  pinned: boolean;
  /** The repository or the file that it came from. */
  origin: string;
  use: string[];
  /** The fingerprint of each file and link. */
  files: Map<string, string>;
  /** The fingerprints in the archive, of the files that its own script then changed. */
  shipped: Map<string, string>;
  /** The folders that it asked for by name. */
  folders: string[];
  /** What is to run when it is removed. */
  scripts: Script[];
}

export type Records = ReadonlyMap<string, Installed>;

const RECORD_LIMIT = 256 * MIB;

export function readRecords(root: string): Records {
  const names = (readTextIfAny(path.join(root, INSTALLED), RECORD_LIMIT) ?? '').split(/\s+/).filter(isPackageName);
  return new Map(names.sort(compareText).map((name) => [name, readRecord(root, name)]));
}

function readRecord(root: string, name: string): Installed {
  const file = path.join(root, recordPath(name));
  try {
    return parseRecord(readText(file, RECORD_LIMIT), file);
  } catch (error) {
    if (!(error instanceof TicatError)) throw error;
    const hints = [
      `take ${name} out of ${path.join(root, INSTALLED)}`,
      stepHint('then install it again', 'pkg.install', name, { name: 'force', value: 'true' }),
    ];
    throw refusal('damaged', `the record of ${name} cannot be read: ${error.message}`, { at: error.at, hints });
  }
}

export function requireInstalled(records: Records, name: string): Installed {
  const installed = records.get(name);
  if (!installed)
    throw refusal('not-found', `${name} is not installed`, {
      hints: [...didYouMean(name, records.keys()), commandHint('see what is', 'pkg.list')],
    });
  return installed;
}

export function parseRecord(text: string, file: string): Installed {
  const clauses = clausesOf(readData(text, file));
  const files = new Map<string, string>();
  const shipped = new Map<string, string>();
  for (const { items, line } of rowsOf(clauses, 'files')) {
    const [written = '', fingerprint = '', original] = texts(items);
    if (original !== undefined) shipped.set(written, original);
    files.set(requireTreePath(written, { file, line }), fingerprint);
  }
  return {
    manifest: manifestOf(clauses, file),
    explicit: wordsOf(clauses, 'explicit')[0] !== '#f',
    pinned: wordsOf(clauses, 'pinned')[0] === '#t',
    origin: wordsOf(clauses, 'origin')[0] ?? '',
    use: wordsOf(clauses, 'use'),
    files,
    shipped,
    folders: wordsOf(clauses, 'folders').map((folder) =>
      requireTreePath(folder, { file, line: clauses.get('folders')?.line }),
    ),
    scripts: scriptsOf(clauses, file),
  };
}

export function printRecord(installed: Installed): string {
  const fileRows = [...installed.files].map((row) => {
    const original = installed.shipped.get(row[0]);
    return original === undefined ? row : [...row, original];
  });
  return [
    printManifest(installed.manifest),
    `(explicit ${installed.explicit ? '#t' : '#f'})\n(pinned ${installed.pinned ? '#t' : '#f'})\n`,
    printClause('origin', [installed.origin]),
    printClause('use', installed.use),
    printClause('folders', installed.folders),
    printScripts(installed.scripts),
    printRows('files', fileRows),
  ].join('');
}

/** Writes the records that differ between the two states, and the lists that are made from them. */
export function writeRecords(transaction: Transaction, before: Records, after: Records): void {
  const contents = new Map<string, string | undefined>();
  for (const name of new Set([...before.keys(), ...after.keys()])) {
    const installed = after.get(name);
    if (installed !== before.get(name)) contents.set(recordPath(name), installed && printRecord(installed));
  }
  if (contents.size === 0) return;
  const scanned = [...after.values()].filter(({ manifest }) => manifest.scan === 'all');
  const unmarked = [
    ...foldersAbove(scanned.flatMap(({ files }) => [...files.keys()].filter((file) => /\.ticat$/i.test(file)))),
  ];
  contents.set(UNMARKED, unmarked.length > 0 ? linesOf(unmarked) : undefined);
  contents.set(INSTALLED, linesOf([...after.keys()]));
  transaction.write(contents);
}

function linesOf(names: string[]): string {
  return names
    .sort(compareText)
    .map((name) => `${name}\n`)
    .join('');
}
