// What each build must do by itself, and what both must do together.
import fs from 'node:fs';
import { expect } from 'chai';
import { which } from '../../src/base/which.ts';
import { IS_EXECUTABLE, ROOT, sandbox, TICAT, withHub } from '../support/sandbox.js';

describe('a JavaScript module', () => {
  const withModule = (name, code, files = {}) =>
    withHub({ [name]: code, [`${name}.ticat`]: '[args]\nword =', ...files });

  it('is the main program, with its args and its exit code', () => {
    withModule('a.cjs', 'console.log(require.main === module, process.argv.slice(3).join()); process.exitCode = 4;')
      .ticat('a', 'word=--help')
      .exits(4)
      .prints('true --help');
  });

  it('fails if it throws, and says where', () => {
    withModule('a.mjs', '\nawait 0; throw new Error("broken");').sh('ticat a 2>&1').exits(1).shows('broken', 'a.mjs:2');
  });

  it('imports the packages beside it', () => {
    withModule('a.mjs', 'import word from "words"; console.log(word);', {
      'node_modules/words/package.json': '{ "exports": "./lib/first.mjs" }',
      'node_modules/words/lib/first.mjs': 'export default "found";',
    })
      .ticat('a')
      .prints('found');
  });

  it('reads NODE_ENV as it is', () => {
    withModule('a.mjs', 'process.env.NODE_ENV ??= "production"; console.log(process.env.NODE_ENV);')
      .ticat('a')
      .prints('production');
  });

  it('can fork, and can call ticat', () => {
    const code = `const { fork, execSync } = require('child_process');
      fork(__dirname + '/child.cjs').on('message', (text) => console.log(text, String(execSync('ticat -q echo nested')).trim()));`;
    withModule('a.cjs', code, { 'child.cjs': 'process.send("forked", () => process.disconnect());' })
      .ticat('a')
      .prints('forked nested');
  });
});

describe('a run', () => {
  it('reads no .env and no bunfig.toml by itself', () => {
    const files = { '.env': 'LEAK=1', 'bunfig.toml': 'preload = ["./pre.js"]', 'pre.js': 'console.log("preloaded")' };
    const box = withHub({ ...files, 'a.cjs': 'console.log(process.env.LEAK)', 'a.cjs.ticat': '' }).write(files);
    box.ticat('bash', 'echo "${LEAK-unset}"', ':', 'a').prints('unset', 'undefined');
  });
});

if (IS_EXECUTABLE) {
  describe('the executable', () => {
    it('needs no Node and no checkout, from a path with a space in it', () => {
      const box = sandbox({ Ticatfile: '[command hello]\nrun = echo hello\n' });
      fs.cpSync(TICAT, box.path('my tools/ticat'), { mode: fs.constants.COPYFILE_FICLONE });
      for (const tool of ['bash', 'mkfifo']) fs.symlinkSync(which(tool), box.path('my tools', tool));
      box
        .sh(
          'PATH="$BOX/my tools"; ticat hub.init && ticat hello : port.free && ticat help topic=install && ticat completion bash',
        )
        .shows('hello', 'port = ', 'dist/bin/ticat', 'complete -o');
      box.sh('PATH="$BOX/my tools"; ticat cmd.new made lang=js && ticat made').shows('hello, world').lacks('warning');
    });

    it('unpacks again what is missing or damaged', () => {
      const box = sandbox();
      box.ticat('hub.init').ok();
      box.sh('cd data/cache/shipped/*/hubs/essentials && rm module.mjs && echo damaged > port/free.mjs').ok();
      box.ticat('port.free').shows('port = ');
    });

    it('runs the starter hub where its cache cannot be written, and leaves nothing behind', () => {
      const box = sandbox();
      box
        .sh('ticat hub.init && rm -r data/cache/shipped && touch data/cache/shipped && ticat port.free')
        .shows('port = ');
      expect(fs.readdirSync(box.path('tmp')).filter((name) => name.includes('shipped'))).to.eql([]);
    });

    it("shares a data folder with the Node build, and neither undoes the other's caches", () => {
      const box = withHub().write({
        Ticatfile: '[command own]\nrun = true\n',
        'data/ticat.conf': '[group]\nkey = 1\n',
      });
      // The pause is for files that are too new for an index to trust.
      box.sh('ticat hub.init && sleep 0.2').ok();
      const runBoth = () => {
        for (const build of [TICAT, `${ROOT}/dist/ticat.cjs`]) box.sh(`'${build}' args : own : port.free`).ok();
        const names = fs.readdirSync(box.path('data/cache'), { recursive: true }).sort();
        return names.map((name) => [name, fs.statSync(box.path('data/cache', name)).ino]);
      };
      runBoth();
      const settled = runBoth();
      const stamps = () => settled.map(([name]) => fs.statSync(box.path('data/cache', name)).mtimeMs);
      const before = stamps();
      expect(runBoth()).to.eql(settled);
      expect(stamps()).to.eql(before);
    });
  });
}
