import { expect } from 'chai';
import { barsOf, clockOf, criticalPath } from '../../src/view/timeline/bars.js';
import { sandbox } from '../support/sandbox.js';

/** `times` are when it was reached, began its action and ended. */
function step(id, [at, actionAt, endAt], waitedFor = [], more = {}) {
  return { id, at, isFlow: true, actionAt, end: { at: endAt, result: 'ok' }, work: { at, waitedFor }, ...more };
}

function pathOf(...steps) {
  return criticalPath(steps, barsOf({ steps, status: 'done' }, 0)).map((bar) => bar.step.id);
}

describe('the timeline', () => {
  it('follows what each step waited for, not what happened to end before it', () => {
    const path = pathOf(
      step('0', [0, 0, 10]),
      step('1', [10, 60, 70], ['1.b', '1.c']),
      step('1.a', [10, 10, 30]),
      step('1.b', [10, 32, 60], ['1.a']),
      step('1.c', [10, 10, 31]),
    );
    expect(path).to.deep.equal(['0', '1.a', '1.b', '1']);
  });

  it('goes through flows, and keeps the order of steps that take no time', () => {
    const path = pathOf(
      step('0', [0, undefined, 5]),
      step('0.0', [0, 0, 5]),
      step('0.1', [5, 5, 5]),
      step('1', [5, 5, 5]),
      step('1.0', [5, 5, 5]),
    );
    expect(path).to.deep.equal(['0.0', '0.1', '1.0', '1']);
  });

  it('goes through the step whose lock or job was waited for, and on to a clean-up', () => {
    const path = pathOf(
      step('0', [0, 2000, 2010], ['0.b', '0.c']),
      step('0.a', [0, 0, 500]),
      step('0.b', [500, 500, 1000], ['0.a']),
      step('0.c', [500, 1001, 2000], ['0.a']),
      step('1', [2010, 2010, 2020]),
      step('0.defer.0', [2020, 2020, 2030]),
    );
    expect(path).to.deep.equal(['0.a', '0.b', '0.c', '0', '1', '0.defer.0']);
  });

  it('counts a service until it is ready', () => {
    const path = pathOf(step('0', [0, 20, 30], ['0.db']), step('0.db', [0, 0, 35], [], { readyAt: 20 }));
    expect(path).to.deep.equal(['0.db', '0']);
  });

  it('leaves out the pause before a retry', () => {
    const session = { steps: [step('0', [0, 0, 10]), step('1', [9000, 9000, 9005])], startedAt: 0, attempts: 2 };
    const bars = barsOf(session, 0);
    expect(bars.map(clockOf(session, bars))).to.deep.equal([0, 10]);
  });

  it('draws a real run, and gives it as JSON', () => {
    const box = sandbox({
      Ticatfile: `[command quick]
run = touch quick
[command gen]
run = until test -e quick; do sleep 0.02; done; sleep 0.2
[command build]
needs = gen
run = true
[command all]
needs = quick, build
run = exit 3
`,
    });
    box.ticat('-j', '2', 'all').exits(3);
    box
      .ticat('sessions.timeline')
      .shows(/^\* gen +#+ /m, /^ {2}quick +=+ /m, /^\* all +#+ .*failed/m, 'gen > build > all');
    const { id, steps, criticalPath: ids } = box.ticat('--json', 'sessions.timeline').json();
    expect(ids.map((each) => steps.find((bar) => bar.id === each).path)).to.deep.equal(['gen', 'build', 'all']);
    box.ticat('sessions.timeline', id).shows(`session ${id}`);
  });
});
