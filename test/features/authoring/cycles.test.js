import { expect } from 'chai';
import fc from 'fast-check';
import { Cycles } from '../../../src/features/authoring/cycles.js';
import { inProcess } from '../../support/in-process.js';

describe('finding cycles', () => {
  it('agrees with a plain search on any graph', () => {
    const name = fc.constantFrom(...'abcdef');
    fc.assert(
      fc.property(fc.array(fc.tuple(name, name)), (edges) => {
        const nextOf = (from) => edges.filter(([start]) => start === from).map(([, end]) => end);
        const cycles = new Cycles(nextOf);
        for (const [caller, callee] of edges) {
          const reached = new Set([callee]);
          for (const each of reached) for (const next of nextOf(each)) reached.add(next);
          expect(cycles.wayBack(callee, caller)?.at(-1)).to.equal(reached.has(caller) ? caller : undefined);
        }
      }),
    );
  });

  it('takes a ring that is longer than the call stack', () => {
    const cycles = new Cycles((name) => [String((Number(name) + 1) % 50_000)]);
    expect(cycles.wayBack('1', '0')).to.deep.equal(['1', '...', '0']);
  });

  it('lets hub.check see inside hooks and loops', async () => {
    const rig = inProcess({ 'a.ticat': `flow = hook.exit "repeat 'nosuch [[x]]' 2"`, 'b.ticat': 'flow = hook.done b' });
    await rig.ticat.run(['--json', 'hub.check']);
    expect(JSON.parse(rig.stdout).map(({ code }) => code)).to.deep.equal(['unknown-command', 'cycle']);
  });
});
