#!/usr/bin/env node
// Where the npm package starts. It loads the program's files through V8's code cache, which spares every run the work
// of compiling them. This file itself is compiled each time, so it imports next to nothing.
import path from 'node:path';
import type * as program from './main.js';
import { codeCacheFolder, compile, type LoadedScript } from './runtime/code-cache.js';

/** The top-level names of the builtins, with a space around each. The build fills it in. */
declare const TICAT_BUILTIN_NAMES: string;

/** A cache holds the functions that ran, and loading those that another kind of run needs is time lost. */
function guessKindOfRun(words: string[]): string {
  if (words[0] === '--complete') return 'tab';
  const isBuiltin = (word: string): boolean => TICAT_BUILTIN_NAMES.includes(` ${word.split('.')[0]} `);
  return words.length === 0 || words.some(isBuiltin) ? 'builtin' : 'command';
}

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
const guess = guessDataFolder(words);
// Taken as it stands, `~/x` would be a folder below the working one, which someone else may have filled.
const home = `${guess}/`.startsWith('~/') ? (process.env.HOME || '~') + guess.slice(1) : guess;
const cacheFolder = `${codeCacheFolder(home || '/dev/null')}/${guessKindOfRun(words)}`;
const loaded = new Map<string, { exports: unknown }>();
const scripts: LoadedScript[] = [];

/** A `require` for the files of `folder`. They name each other by relative paths, and anything else is Node's own. */
function requireFrom(folder: string): (name: string) => unknown {
  return (name) => {
    if (!name.startsWith('.')) return process.getBuiltinModule(name);
    const file = path.join(folder, name);
    let module = loaded.get(file);
    if (!module) {
      loaded.set(file, (module = { exports: {} }));
      const run = compile(file, cacheFolder, scripts).runInThisContext() as (...parts: unknown[]) => void;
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
