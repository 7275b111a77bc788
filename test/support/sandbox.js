// The builder that end-to-end tests read through: given these files, run this, expect that.
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';

export const ROOT = path.resolve(import.meta.dirname, '../..');
/** With `TEST_BUILD=exe`, the tests drive the single executable in place of the Node build. */
export const IS_EXECUTABLE = process.env.TEST_BUILD === 'exe';
export const TICAT = path.join(ROOT, IS_EXECUTABLE ? 'dist/bin/ticat' : 'dist/ticat.cjs');

/** A variable for a bash line, with which either build first loads this CommonJS file. Bun takes no quotes there. */
export const preloading = (file) => `${IS_EXECUTABLE ? 'BUN_OPTIONS' : 'NODE_OPTIONS'}='--require ${file}'`;

// Mocha requires one test file and imports another, so this module may be loaded twice. The hooks must see both.
const shared = (globalThis[Symbol.for('ticat.sandboxes')] ??= { open: [], unjudged: new Set() });
const { open } = shared;
/** Results whose exit code the running test has said nothing about. */
const { unjudged } = shared;

/** Called when a test ends: a result must exit 0 unless the test said otherwise. */
export function requireCleanExits() {
  for (const result of unjudged) result.ok();
}

export function removeSandboxes() {
  unjudged.clear();
  for (const box of open.splice(0)) box.remove();
}

export async function until(condition, what = String(condition)) {
  for (const deadline = Date.now() + 30_000; Date.now() < deadline;) {
    if (await condition()) return;
    await sleep(10);
  }
  throw new Error(`gave up waiting for ${typeof what === 'function' ? what() : what}`);
}

class Result {
  constructor(command, { status, signal, stdout, stderr }) {
    Object.assign(this, { command, status, signal, stdout, stderr });
    unjudged.add(this);
    expect(stderr, this.story).not.to.match(/^\s+at .*:\d+:\d+\)?$/m);
  }

  get story() {
    return `$ ${this.command}\n${this.stdout}${this.stderr}[exit ${this.status ?? this.signal}]\n`;
  }

  /** It ended with one of these: an exit code, or the name of the signal that it died of. */
  exits(...endings) {
    unjudged.delete(this);
    expect(this.status ?? this.signal, this.story).to.be.oneOf(endings);
    return this;
  }

  ok() {
    return this.exits(0);
  }

  /** Stdout is exactly these lines. */
  prints(...lines) {
    expect(this.stdout, this.story).to.equal(lines.map((line) => `${line}\n`).join(''));
    return this;
  }

  /** Stdout holds each of these texts or patterns. */
  shows(...parts) {
    return this.#holds(this.stdout, parts);
  }

  /** Stderr holds each of these texts or patterns. */
  says(...parts) {
    return this.#holds(this.stderr, parts);
  }

  /** Neither stream holds any of these. */
  lacks(...parts) {
    for (const part of parts) expect(this.stdout + this.stderr, this.story).not.to.include(part);
    return this;
  }

  json() {
    return JSON.parse(this.stdout);
  }

  #holds(text, parts) {
    for (const part of parts) expect(text, this.story).to[part instanceof RegExp ? 'match' : 'include'](part);
    return this;
  }
}

class Sandbox {
  cleanups = [];

  constructor() {
    this.dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'ticat-test-')));
    this.home = this.path('user');
    this.data = this.path('data');
    for (const folder of ['user', 'bin', 'tmp']) fs.mkdirSync(this.path(folder));
    fs.symlinkSync(TICAT, this.path('bin/ticat'));
    this.env = {
      PATH: `${this.path('bin')}:${process.env.PATH}`,
      HOME: this.home,
      TICAT_HOME: this.data,
      TMPDIR: this.path('tmp'),
      BOX: this.dir,
      LANG: 'C.UTF-8',
      GIT_ALLOW_PROTOCOL: 'file',
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_AUTHOR_NAME: 'test',
      GIT_AUTHOR_EMAIL: 'test@example.com',
      GIT_COMMITTER_NAME: 'test',
      GIT_COMMITTER_EMAIL: 'test@example.com',
    };
  }

  path(...parts) {
    return path.resolve(this.dir, ...parts);
  }

  /** Writes `{ path: content }`. Content that starts with `#!` is made executable. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(this.path(name)), { recursive: true });
      fs.writeFileSync(this.path(name), content, { mode: String(content).startsWith('#!') ? 0o755 : 0o644 });
    }
    return this;
  }

  read(name) {
    return fs.readFileSync(this.path(name), 'utf8');
  }

  bytes(name) {
    return fs.readFileSync(this.path(name));
  }

  has(name) {
    return fs.existsSync(this.path(name));
  }

  /** Runs ticat with exactly these words. */
  ticat(...words) {
    return this.#run(TICAT, words, `ticat ${words.join(' ')}`);
  }

  /** Runs a bash line, with ticat on PATH. */
  sh(line) {
    return this.#run('bash', ['+B', '-o', 'pipefail', '-c', line], line);
  }

  /** Starts ticat without blocking, for tests that signal it or serve it. `done` gives its result. */
  start(...words) {
    const child = spawn(TICAT, words, {
      cwd: this.dir,
      env: this.env,
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: true,
    });
    const text = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'])
      child[stream].setEncoding('utf8').on('data', (chunk) => (text[stream] += chunk));
    const done = new Promise((resolve) => child.on('close', (status, signal) => resolve({ status, signal })));
    this.cleanups.push(() => child.kill('SIGKILL'));
    return { child, text, done: done.then((end) => new Result(`ticat ${words.join(' ')}`, { ...end, ...text })) };
  }

  /** Commits all that is in a folder, making it a repo first if need be. */
  commit(folder, message = 'change') {
    this.sh(
      `cd '${folder}' && { test -e .git || git init -qb main; } && git add -A && git commit -qm '${message}'`,
    ).ok();
    return this;
  }

  remove() {
    for (const cleanup of this.cleanups) cleanup();
    spawnSync('chmod', ['-R', 'u+rwx', this.dir]);
    // A run whose terminal has just closed may still write, and rmSync's own retries do not list a folder again.
    for (let tries = 1; ; tries++) {
      try {
        return fs.rmSync(this.dir, { recursive: true, force: true });
      } catch (error) {
        if (error.code !== 'ENOTEMPTY' || tries === 50) throw error;
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
      }
    }
  }

  #run(program, args, command) {
    const options = {
      cwd: this.dir,
      env: this.env,
      encoding: 'utf8',
      input: '',
      timeout: 110_000,
      maxBuffer: 1 << 28,
      detached: true,
    };
    return new Result(command, spawnSync(program, args, options));
  }
}

/** A fresh folder with its own HOME and data folder, removed after the test. */
export function sandbox(files = {}) {
  const box = new Sandbox();
  open.push(box);
  return box.write(files);
}

/** Small modules that most stories need. */
export const BASIC_MODULES = {
  'args.bash': 'shift; printf "[%s]" "$@"; echo\n',
  'args.bash.ticat': 'help = print its args\n[args]\none|a = 1\ntwo|b = 2\n',
  'get.bash': 'grep -m1 "^$2=" "$1/env" || echo "no $2"\n',
  'get.bash.ticat': 'help = print an env key\n[args]\nkey =\n',
  'set.bash': 'echo "$2=$3" >> "$1/env"\n',
  'set.bash.ticat': 'help = write an env key\n[args]\nkey =\nvalue =\n[env]\n[[key]] = write\n',
  'fail.bash': 'echo failing; exit "$2"\n',
  'fail.bash.ticat': 'help = end with an exit code\n[args]\ncode = 3\n',
};

/** A sandbox whose `hub/` holds the basic modules and these files, and is added. */
export function withHub(files = {}, ...addArgs) {
  const inHub = Object.entries({ ...BASIC_MODULES, ...files }).map(([name, content]) => [`hub/${name}`, content]);
  const box = sandbox(Object.fromEntries(inHub));
  box.ticat('hub.add.local', 'path=hub', ...addArgs).ok();
  return box;
}
