// Projects whose scripts count their runs.
import fs from 'node:fs';
import { expect } from 'chai';
import { sandbox } from '../support/sandbox.js';

/** Goes into a script. The count is kept outside the checkout. */
export const COUNT = 'echo >> "$BOX/count"';

export const BUILD = `[command build]
inputs = src
outputs = out
run = ${COUNT}; rm -rf out; mkdir out; cp -R src/. out
`;

/** One folder with a Ticatfile, in a sandbox that may hold others. */
export class Checkout {
  constructor(box, folder, dataFolder = box.data) {
    Object.assign(this, { box, folder, dataFolder });
  }

  path(name) {
    return this.box.path(this.folder, name);
  }

  write(files) {
    this.box.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [this.path(name), text])));
    return this;
  }

  read(name) {
    return this.box.read(this.path(name));
  }

  sh(line) {
    return this.box.sh(this.#inside(line));
  }

  /** For a test that goes on meanwhile, or that serves the run. */
  start(...words) {
    return this.box.start('--home', this.dataFolder, '--project', this.path('.'), ...words);
  }

  get runs() {
    return this.box.has('count') ? this.box.read('count').length : 0;
  }

  /** Runs a line, in which the counted scripts must run this many times. */
  expectRuns(times, line = 'ticat build') {
    const before = this.runs;
    const result = this.sh(line);
    expect(this.runs - before, result.story).to.equal(times);
    return result;
  }

  /** The same files at another path, with a data folder of their own. */
  copyTo(folder) {
    fs.cpSync(this.path('.'), this.box.path(folder), { recursive: true, verbatimSymlinks: true });
    return new Checkout(this.box, folder, this.box.path(`data of ${folder}`));
  }

  entries() {
    const folder = `${this.dataFolder}/cache/steps/entries`;
    return fs.existsSync(folder) ? fs.readdirSync(folder).map((name) => `${folder}/${name}`) : [];
  }

  #inside(line) {
    return `cd '${this.path('.')}' || exit; export TICAT_HOME='${this.dataFolder}'\n${line}`;
  }
}

export function checkout(ticatfile, files = { 'src/a': 'one\n' }) {
  return new Checkout(sandbox(), 'shop').write({ Ticatfile: ticatfile, ...files });
}
