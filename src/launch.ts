#!/usr/bin/env node
// Where the npm package starts. It loads the program's files through V8's code cache, which spares every run the work
// of compiling them. This file itself is compiled each time, so it imports next to nothing.
import fs from 'node:fs';
import path from 'node:path';
import vm from 'node:vm';
import type * as program from './main.js';
import { codeCacheFolder, readCodeCache, type LoadedScript } from './runtime/code-cache.js';

/** Below this, reading a cache costs more than compiling. */
const WORTH_CACHING = 700;

const WRAPPER_START = Buffer.from('(function (module, exports, require, __dirname, __filename) {');
const WRAPPER_END = Buffer.from('\n})');

/** Where the program will most likely keep its data. If it chooses another folder, no cache is written. */
function guessDataFolder(words: string[]): string {
  for (const [index, word] of words.entries()) {
    if (!word.startsWith('-') || word === '--') break;
    if (word === '--home') return words[index + 1] ?? '';
    if (word.startsWith('--home=')) return word.slice('--home='.length);
  }
  const { TICAT_HOME, XDG_DATA_HOME, HOME = '/dev/null' } = process.env;
  return TICAT_HOME || `${XDG_DATA_HOME || `${HOME}/.local/share`}/ticat`;
}

const words = process.argv.slice(2);
// Taken as it stands, `~/x` would be a folder below the working one, which someone else may have filled.
const home = guessDataFolder(words).replace(/^~(?=\/|$)/, () => process.env.HOME || '~');
const cacheFolder = codeCacheFolder(home || '/dev/null');
const loaded = new Map<string, { exports: unknown }>();
const scripts: LoadedScript[] = [];

function compile(file: string): vm.Script {
  // Joined as bytes: as text, the core would be in the heap twice.
  const source = Buffer.concat([WRAPPER_START, fs.readFileSync(file), WRAPPER_END]).toString();
  if (source.length < WORTH_CACHING) return new vm.Script(source, { filename: file });
  const name = path.basename(file, '.cjs');
  const cache = readCodeCache(`${cacheFolder}/${name}`);
  const script = new vm.Script(source, { filename: file, cachedData: cache?.code });
  scripts.push({ name, script, cache });
  return script;
}

/** A `require` for the files of `folder`. They name each other by relative paths, and anything else is Node's own. */
function requireFrom(folder: string): (name: string) => unknown {
  return (name) => {
    if (!name.startsWith('.')) return process.getBuiltinModule(name);
    const file = path.join(folder, name);
    let module = loaded.get(file);
    if (!module) {
      loaded.set(file, (module = { exports: {} }));
      const run = compile(file).runInThisContext() as (...parts: unknown[]) => void;
      run(module, module.exports, requireFrom(path.dirname(file)), path.dirname(file), file);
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
const { main } = load('./lib/main.cjs') as typeof program;
void main(words, { home, folder: cacheFolder, scripts });
