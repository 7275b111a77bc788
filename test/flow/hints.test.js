import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import fc from 'fast-check';
import { commandHint, hintText } from '../../src/base/hints.ts';
import { flowHint, stepHint } from '../../src/flow/hints.ts';
import { parseWords } from '../../src/flow/parse.ts';
import { paint } from '../../src/view/style.ts';
import { awkwardText, dottedName, name } from '../support/arbitraries.js';
import { needs } from '../support/programs.js';
import { sandbox } from '../support/sandbox.js';

const SHELL_SYNTAX = [
  ...'!&();*?~`-=,/{}\x01\x1b\x7f\x85\u202e\ufdd1\uf600',
  ...['$(touch ran)', '${HOME}', '{a,b}', '{1..3}', '%self', '--json', '\\\\', '\\n', '👩‍💻', '❤️', 'x'],
];
const text = fc
  .array(fc.oneof(awkwardText, fc.constantFrom(...SHELL_SYNTAX)), { maxLength: 3 })
  .map((parts) => parts.join(''));
const few = (item) => fc.array(item, { maxLength: 2 });
const blocks = few(fc.record({ key: dottedName, value: text }));
const step = fc.record({
  path: dottedName,
  env: blocks,
  args: few(fc.oneof(fc.record({ value: text }), fc.record({ name, value: text }))),
  options: few(fc.record({ name, value: text })),
  fold: fc.nat(1),
});
// Blocks before the first step are the flow's own.
const flow = fc
  .tuple(blocks, step, few(step))
  .map(([env, first, rest]) => ({ env, steps: [{ ...first, env: [] }, ...rest] }));
const loneValue = text.map((value) => ({
  env: [],
  steps: [{ path: 'a', env: [], args: [{ value }], options: [], fold: 0 }],
}));

const SHELLS = {
  bash: [['--norc'], 'ticat() { printf "%s\\0" "$#" "$@"; }'],
  zsh: [['-f'], 'setopt extended_glob; ticat() { printf "%s\\0" "$#" "$@"; }'],
  fish: [['--no-config'], 'function ticat; printf "%s\\0" (count $argv) $argv; end'],
};

/** The words that the program gets from each hint, as it is printed. */
function paste(shell, hints) {
  const [flags, program] = SHELLS[shell];
  const box = sandbox({ lines: [program, ...hints.map((hint) => paint(hintText(hint), false)), ''].join('\n') });
  const { stdout, stderr } = spawnSync(shell, [...flags, 'lines'], { cwd: box.dir, env: box.env, encoding: 'utf8' });
  expect(stderr).to.equal('');
  expect(box.has('ran')).to.equal(false);
  const fields = stdout.split('\0');
  return hints.map(() => fields.splice(0, Number(fields.shift())));
}

const plain = (value) => JSON.parse(JSON.stringify(value));

describe('hints', () => {
  for (const shell of Object.keys(SHELLS)) {
    it(`give ticat the flow that was meant when pasted into ${shell}`, function () {
      needs(this, shell);
      const flows = fc.sample(fc.oneof(flow, loneValue), { numRuns: 1500, seed: 13 });
      const hints = flows.map((one) => flowHint('', one));
      paste(shell, hints).forEach((words, index) => {
        expect(words[0]).not.to.match(/^-/);
        expect(plain(parseWords(words)), hintText(hints[index])).to.deep.equal(plain(flows[index]));
      });
    });

    it(`give any program its exact words when pasted into ${shell}`, function () {
      needs(this, shell);
      const lines = fc.sample(fc.array(text, { minLength: 1, maxLength: 3 }), { numRuns: 200, seed: 13 });
      const hints = lines.map((words) => commandHint('', ...words));
      expect(paste(shell, hints)).to.deep.equal(lines);
    });
  }

  it('leave emoji and letters readable', () => {
    for (const value of ['😀', '👩‍💻 = ❤️', "it's 漢 → é"])
      expect(hintText(stepHint('', 'echo', value))).not.to.match(/\\u|printf/);
  });
});
