// Runs rules files in this process, on a sandbox's files and with its environment.
import fs from 'node:fs';
import path from 'node:path';
import { Stop } from '../../../src/base/stop.ts';
import { readRulesFile } from '../../../src/features/host/rules-file.ts';
import { walkRules } from '../../../src/features/host/walk.ts';
import { sandbox } from '../../support/sandbox.js';

/** Every path below a folder, with its mode and its content or target. With `stamps`, a rewrite shows too. */
export function snapshot(folder, stamps = false) {
  const found = {};
  const visit = (relative) => {
    for (const name of fs.readdirSync(path.join(folder, relative))) {
      const key = path.join(relative, name);
      const file = path.join(folder, key);
      const stats = fs.lstatSync(file);
      const what = stats.isSymbolicLink()
        ? `-> ${fs.readlinkSync(file)}`
        : stats.isDirectory()
          ? 'folder'
          : fs.readFileSync(file, 'latin1');
      found[key] = stamps ? `${stats.mode} ${stats.ino} ${stats.isDirectory() ? '' : stats.mtimeMs} ${what}` : what;
      if (stats.isDirectory()) visit(key);
    }
  };
  if (fs.existsSync(folder)) visit('');
  return found;
}

export async function withEnvironment(env, work) {
  const saved = { ...process.env };
  const become = (values) => {
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, values);
  };
  become(env);
  try {
    return await work();
  } finally {
    become(saved);
  }
}

/** A sandbox whose `conf/Ucfile` has these rules. `stat` and `update` give the states, and leave the outcomes in `last`. */
export function host(rules, files = {}) {
  const box = sandbox({ 'conf/Ucfile': rules, ...files });
  const walk = (update) =>
    withEnvironment(box.env, async () => {
      box.output = '';
      const options = {
        update,
        stateFolder: box.path('data/host'),
        stop: box.stop,
        onOutcome: (outcome) => void box.last.push(outcome),
        write: (_, data) => (box.output += data),
      };
      box.last = [];
      await walkRules(readRulesFile(box.path('conf/Ucfile'), box.templates), options);
      return box.last.map(({ state }) => state).join(' ');
    });
  return Object.assign(box, {
    stop: new Stop(),
    stat: () => walk(false),
    update: () => walk(true),
    /** The states of a dry run, an update and another dry run. */
    cycle: async () => [await walk(false), await walk(true), await walk(false)].join(' > '),
    rules: (text) => box.write({ 'conf/Ucfile': text }),
    link: (target, name) => fs.symlinkSync(target, box.path(name)),
    target: (name) => fs.readlinkSync(box.path(name)),
    mode: (name) => fs.statSync(box.path(name)).mode & 0o7777,
    backups: () => Object.values(snapshot(box.path('data/host/backups'))).filter((what) => what !== 'folder'),
  });
}

/** The error that a promise is rejected with. */
export function rejection(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`expected an error, and got ${value}`)),
    (error) => error,
  );
}
