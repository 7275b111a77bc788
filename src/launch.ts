#!/usr/bin/env node
// The executable. It loads the program's files through V8's code cache, which spares every run the work of compiling them.
import fs from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import { locateDataFolder, NO_FOLDER } from './base/data-folder.js';
import { attempt } from './base/errors.js';
import { adoptOwner, makePrivateFolder } from './base/files.js';
import { BUILD } from './base/installation.js';
import { splitCommandLine } from './flow/flags.js';
import type { main } from './main.js';

/** Below this, reading a cache costs more than compiling. */
const WORTH_CACHING = 700;

const words = process.argv.slice(2);
const located = attempt(() => locateDataFolder(splitCommandLine(words).flags?.home, process.env));
// The program says why there is none, if it needs one.
const home = typeof located === 'string' ? located : NO_FOLDER;
const cacheRoot = `${home}/cache/code`;
const cacheFolder = `${cacheRoot}/${BUILD}-${process.version}-${process.arch}`;
const loaded = new Map<string, { exports: unknown }>();
const scripts: { script: vm.Script; cacheFile: string; cache: Cache | undefined }[] = [];

/**
 * V8 does not check the bytes that it is given, and would crash on damaged ones. So a cache file gets one of these
 * as its modified time, which any later write undoes. A cache holds the functions that had run when it was made,
 * so one from the run of a module replaces any other.
 */
const SEALS = { anyRun: 1e9, moduleRun: 1.1e9 };

interface Cache {
  code: Buffer;
  fromModuleRun: boolean;
}

function readCache(file: string): Cache | undefined {
  try {
    const seal = fs.statSync(file).mtimeMs / 1000;
    return Object.values(SEALS).includes(seal)
      ? { code: fs.readFileSync(file), fromModuleRun: seal === SEALS.moduleRun }
      : undefined;
  } catch {
    return undefined;
  }
}

function writeCaches(ranModule: boolean): void {
  const outdated = scripts.filter(
    ({ script, cache }) => !cache || script.cachedDataRejected === true || (ranModule && !cache.fromModuleRun),
  );
  if (outdated.length === 0) return;
  const seal = ranModule ? SEALS.moduleRun : SEALS.anyRun;
  try {
    makePrivateFolder(cacheFolder);
    for (const name of fs.readdirSync(cacheRoot))
      if (!name.startsWith(BUILD)) fs.rmSync(`${cacheRoot}/${name}`, { recursive: true, force: true });
    for (const { script, cacheFile } of outdated) {
      const draft = `${cacheFile}.${process.pid}`;
      fs.writeFileSync(draft, script.createCachedData(), { mode: 0o600, flush: true });
      fs.utimesSync(draft, seal, seal);
      adoptOwner(draft);
      fs.renameSync(draft, cacheFile);
    }
  } catch {
    // It only saves time.
  }
}

/** A `require` for the files of `folder`. They name each other by relative paths, and anything else is Node's own. */
function requireFrom(folder: string): (name: string) => unknown {
  return (name) => {
    if (!name.startsWith('.')) return process.getBuiltinModule(name);
    const file = path.join(folder, name);
    let module = loaded.get(file);
    if (!module) {
      loaded.set(file, (module = { exports: {} }));
      // As bytes it is read in one call; as text, in pieces of 8 KiB.
      const source = fs.readFileSync(file).toString();
      const cacheFile = `${cacheFolder}/${path.basename(file, '.cjs')}`;
      const cache = source.length < WORTH_CACHING ? undefined : readCache(cacheFile);
      const script = new vm.Script(`(function (module, exports, require, __dirname, __filename) {${source}\n})`, {
        filename: file,
        cachedData: cache?.code,
      });
      if (source.length >= WORTH_CACHING) scripts.push({ script, cacheFile, cache });
      (script.runInThisContext() as (...parts: unknown[]) => void)(
        module,
        module.exports,
        requireFrom(path.dirname(file)),
        path.dirname(file),
        file,
      );
    }
    return module.exports;
  };
}

/** Slower, but Node reads the source maps only of the files that it loads itself. */
function requireWithMaps(): (name: string) => unknown {
  process.setSourceMapsEnabled(true);
  return process.getBuiltinModule('node:module').createRequire(`${import.meta.dirname}/`);
}

const needsMaps = process.env.TICAT_DEBUG || process.env.NODE_V8_COVERAGE;
const load = needsMaps ? requireWithMaps() : requireFrom(import.meta.dirname);
const program = load('./lib/main.cjs') as { main: typeof main };
void program.main(words, (usedHome, ranModule) => usedHome === home && writeCaches(ranModule));
