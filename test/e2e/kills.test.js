// Kills ticat just before one of its changes to the file system, chosen by a seed, and looks at what is left.
import { expect } from 'chai';
import fc from 'fast-check';
import { preloading, withHub } from '../support/sandbox.js';

const KILLER = `const fs = require('fs');
let left = Number(process.env.KILL_AT);
for (const name of ['writeFileSync', 'renameSync', 'mkdirSync', 'rmSync', 'rmdirSync', 'ftruncateSync', 'fsyncSync']) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (--left === 0) {
      if (name === 'writeFileSync') real(args[0], args[1].slice(0, args[1].length >> 1), args[2]);
      process.kill(process.pid, 'SIGKILL');
    }
    return real(...args);
  };
}
process.on('exit', () => fs.appendFileSync('calls', String(Number(process.env.KILL_AT) - left)));`;

const HUB = {
  'mark.bash': 'echo "$2" >> "$BOX/trace"; echo "seen=$(sed -n "s/^seen=//p" "$1/env")$2" >> "$1/env"',
  'mark.bash.ticat': '[args]\nname =\n[env]\nseen = write',
  'inner.ticat': 'flow = mark c : env.save : mark d',
  'middle.ticat': 'flow = mark b : inner : mark e',
};
const FLOW = 'mark a : middle : mark f : env.save';

const killedAt = (box, call, line) =>
  box.sh(`KILL_AT=${call} ${preloading('./killer.cjs')} exec ticat ${line}`).exits(0, 2, 'SIGKILL');

/** Of a second run: a first one also fills the caches. */
function countCalls(box, line) {
  box.sh(`ticat ${line}`).ok();
  killedAt(box, 1e6, line).ok();
  return Number(box.read('calls'));
}

describe('kill -9', () => {
  it('at any point of a nested flow, and of its retry, costs no finished step', () => {
    const box = withHub(HUB).write({ 'killer.cjs': KILLER });
    const calls = countCalls(box, FLOW);
    let retried = 0;
    fc.assert(
      fc.property(
        fc.noBias(fc.integer({ min: 1, max: calls })),
        fc.noBias(fc.integer({ min: 1, max: 20 })),
        (first, second) => {
          box.sh('rm -rf trace data/sessions data/saved.env').ok();
          const finishedSoFar = () => {
            const { steps = [] } = box.ticat('--json', 'sessions.last.desc').exits(0, 2).json();
            return steps
              .filter(({ path, result }) => path === 'mark' && result === 'ok')
              .map(({ args }) => args[0].value);
          };
          for (const attempt of [
            () => killedAt(box, first, FLOW),
            () => killedAt(box, second, 'sessions.last.retry'),
            () => box.ticat('sessions.last.retry').exits(0, 2),
          ]) {
            const [finished, before] = [finishedSoFar(), box.has('trace') ? box.read('trace') : ''];
            attempt();
            const ranNow = box.has('trace') ? box.read('trace').slice(before.length) : '';
            expect(finished.filter((name) => ranNow.includes(name))).to.deep.equal([]);
          }
          const [session] = box.ticat('--json', 'sessions').ok().json();
          // Killed before its journal began, a run has done nothing.
          if (!session) return void expect(box.has('trace')).to.equal(false);
          retried += Number(session.attempts > 1);
          expect(session.status).to.equal('done');
          // Only a step that was cut off between its work and its record may run again, straight away.
          expect(
            box
              .read('trace')
              .replace(/\n/g, '')
              .replace(/(.)\1+/g, '$1'),
          ).to.equal('abcdef');
          box.ticat('env.value', 'seen').prints('abcdef');
        },
      ),
      { numRuns: 16, endOnFailure: true, includeErrorInReport: true, examples: [[1, 1]] },
    );
    expect(retried).to.be.above(5);
  });

  it('at every point of env.save leaves the old keys or the new, and no stuck lock', () => {
    const box = withHub().write({ 'killer.cjs': KILLER });
    const calls = countCalls(box, '{a=old} {b=old} env.save');
    const outcomes = new Set();
    for (let call = 1; call <= calls; call++) {
      killedAt(box, call, '{a=new} {b=new} env.save');
      outcomes.add(
        box.ticat('env.ls', ':', 'env.set', 'a', 'old', ':', 'env.set', 'b', 'old', ':', 'env.save').ok().stdout,
      );
    }
    expect([...outcomes]).to.have.members(['a = old\nb = old\n', 'a = new\nb = new\n']);
  });
});
