// Loaded before every test file: nothing that a test does may reach the real home or data folder.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import fc from 'fast-check';
import { removeSandboxes, requireCleanExits } from './sandbox.js';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20261220), numRuns: Number(process.env.RUNS ?? 200) });

const startedIn = process.cwd();
let home;

export const mochaHooks = {
  beforeAll() {
    home = fs.mkdtempSync(path.join(os.tmpdir(), 'ticat-home-'));
    process.env.HOME = home;
    // In the checkout, ticat would find this repo's own Ticatfile.
    process.chdir(home);
    for (const name of Object.keys(process.env))
      if (/^(TICAT_|XDG_|GIT_|NETRC$)|_proxy$/i.test(name)) delete process.env[name];
    process.env.GIT_ALLOW_PROTOCOL = 'file';
  },
  beforeEach() {
    // Inside the test, not in a hook after it: a hook that fails would end the whole file.
    const body = this.currentTest.fn;
    this.currentTest.fn = async function () {
      await body.call(this);
      requireCleanExits();
    };
  },
  afterEach: removeSandboxes,
  afterAll() {
    process.chdir(startedIn);
    fs.rmSync(home, { recursive: true, force: true });
  },
};
