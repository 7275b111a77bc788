import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { project } from '../support/graphs.js';

describe('any graph, with any --jobs and a failure or a kill at any step', () => {
  const step = fc.record({
    needs: fc.uniqueArray(fc.nat(), { maxLength: 2 }),
    reads: fc.uniqueArray(fc.nat(), { maxLength: 2 }),
  });
  const earlier = (numbers, index) => (index === 0 ? [] : [...new Set(numbers.map((number) => number % index))]);

  /** Each step writes a key that names all the values which it has read. */
  function commandsOf(steps) {
    const entries = steps.map(({ needs, reads }, index) => {
      const keys = earlier(reads, index).map((other) => `k${other}`);
      const lines = [
        `needs = ${earlier(needs, index)
          .map((other) => `s${other}`)
          .join(', ')}`,
        `run = . ./step.sh; echo "k${index}=${index}(${keys.map((key) => `$key_${key}`)})" >> "$TICAT_ENV"`,
        `[args]\nname = s${index}\n[env]\nk${index} = write`,
        ...keys.map((key) => `${key} = read`),
      ];
      return [`s${index}`, lines.join('\n')];
    });
    const all = `needs = ${entries
      .map(([name]) => name)
      .toReversed()
      .join(', ')}`;
    return { ...Object.fromEntries(entries), all: `${all}\nflow = bash 'grep "^k[0-9]" "$1/env" | sort'` };
  }

  const STEP = 'echo "$1" >> log; if test -e "fault-$1"; then mv "fault-$1" fault; . ./fault; fi';
  const FAULTS = { failure: 'exit 1', kill: 'kill -9 "$(cat pid)"; exit 1' };

  function finishedSteps(box) {
    const [session] = fs.readdirSync(box.path('data/sessions')).filter((name) => /^\d/.test(name));
    const lines = box.read(`data/sessions/${session}/journal.jsonl`).split('\n');
    return lines.flatMap((line) => /"type":"end".*"id":"0\.\+(s\d+)","result":"ok"/.exec(line)?.[1] ?? []);
  }

  it('ends, after a retry, as a serial run does, and repeats no finished step', () => {
    const cases = fc.record({
      steps: fc.array(step, { minLength: 3, maxLength: 8 }),
      jobs: fc.integer({ min: 1, max: 4 }),
      keepGoing: fc.boolean(),
      at: fc.nat(),
      fault: fc.constantFrom('failure', 'kill'),
    });
    const property = fc.property(cases, ({ steps, jobs, keepGoing, at, fault }) => {
      const serial = project(commandsOf(steps), { 'step.sh': STEP }).ticat('-j', '1', 'all').ok().stdout;
      expect(serial.trim().split('\n')).to.have.length(steps.length);
      const box = project(commandsOf(steps), { 'step.sh': STEP, [`fault-s${at % steps.length}`]: FAULTS[fault] });
      box.sh(`echo $$ > pid; exec ticat -j ${jobs} ${keepGoing ? '--keep-going' : ''} all`).exits(1, 'SIGKILL');
      const finished = finishedSteps(box);
      expect(box.ticat('-j', String(jobs), 'sessions.error.retry').ok().stdout).to.equal(serial);
      for (const name of finished)
        expect(
          box.log().filter((line) => line === name),
          name,
        ).to.have.length(1);
    });
    fc.assert(property, { numRuns: Number(process.env.RUNS ?? 12) });
  });
});
