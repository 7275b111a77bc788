// The executable. It runs the bundle through V8's code cache, which spares every run the work of compiling it.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import vm from 'node:vm';
import { locateDataFolder } from './base/data-folder.js';
import { BUILD } from './base/installation.js';
import { splitCommandLine } from './cli/flags.js';
import type { main } from './main.js';

const bundle = path.join(import.meta.dirname, 'lib/main.cjs');
const words = process.argv.slice(2);
const { flags } = splitCommandLine(words);
const cacheFolderIn = (home: string): string => `${home}/cache/code`;

// A run with a configuration calls functions that others do not, so it has a cache of its own.
function cacheFileIn(home: string): string {
  const isConfigured = flags?.config || process.env.TICAT_CONFIG || fs.existsSync(`${home}/ticat.conf`);
  return `${cacheFolderIn(home)}/${BUILD}-${process.version}-${process.arch}${isConfigured ? '-config' : ''}`;
}

// V8 does not check the bytes that it is given, and would crash on damaged ones; so the file holds them twice.
function readCache(): Buffer | undefined {
  try {
    const both = fs.readFileSync(cacheFileIn(locateDataFolder(flags?.home, process.env)));
    const first = both.subarray(0, both.length / 2);
    return first.length > 0 && first.equals(both.subarray(first.length)) ? first : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(home: string, bytes: Buffer): void {
  const folder = cacheFolderIn(home);
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    for (const name of fs.readdirSync(folder)) if (!name.startsWith(BUILD)) fs.rmSync(`${folder}/${name}`, { force: true });
    fs.writeFileSync(`${folder}/${process.pid}.tmp`, Buffer.concat([bytes, bytes]), { mode: 0o600 });
    fs.renameSync(`${folder}/${process.pid}.tmp`, cacheFileIn(home));
  } catch {
    // It only saves time.
  }
}

const cachedData = readCache();
const script = new vm.Script(`(function (module, require, __dirname) {${fs.readFileSync(bundle, 'utf8')}\n})`, { filename: bundle, cachedData });
const loaded = { exports: {} as { main: typeof main } };
(script.runInThisContext() as (...parts: unknown[]) => void)(loaded, createRequire(bundle), path.dirname(bundle));

// The cache holds the functions that have run so far, so it is taken from the kind of run that must be quickest.
void loaded.exports.main(words, (home, ranModule) => {
  if (ranModule && (!cachedData || script.cachedDataRejected)) writeCache(home, script.createCachedData());
});
