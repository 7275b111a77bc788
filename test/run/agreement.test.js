// On generated flows: what is planned is what runs.
import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { inProcess, KEYS } from '../support/in-process.js';
import { sandbox } from '../support/sandbox.js';

const key = fc.constantFrom('a', 'b');
const literal = fc.constantFrom('1', '2', "'x : y'", '"it\'s"');
const value = fc.oneof(literal, fc.constantFrom('[[a]]', '[[b]]', '[[arg]]', '[[a]]-[[b]]'));
const line = (parts, ...values) => fc.tuple(...values).map((chosen) => String.raw(parts, ...chosen));

/** `WRITE` stands for whatever writes keys. A flow calls only those after it, so none reaches itself. */
function flowFile(callees) {
  const step = fc.oneof(
    line`probe ${value}`,
    line`WRITE ${key} ${value}`,
    line`WRITE list ${fc.constantFrom('p', 'p,q')}`,
    line`env.set ${key} ${value}`,
    line`{${key}=${value}} probe scoped`,
    line`** probe [[*list*]] : WRITE ${key} [[*list*]] **`,
    line`repeat 'probe [[${key}]]' 2`,
    ...callees.flatMap((callee) => [fc.constant(callee), line`${fc.constant(callee)} ${value}`]),
  );
  const sections = fc.constantFrom('', '[val2env]\na = fixed', '[arg2env]\nb = arg');
  const start = fc.constantFrom('noop', 'noop', 'noop', 'flow.forest-mode');
  return fc
    .tuple(sections, start, fc.array(step, { minLength: 1, maxLength: 4 }))
    .map(([section, first, steps]) => `[args]\narg = default\n${section}\n[flow/]\n${[first, ...steps].join('\n')}`);
}

const hub = fc.record({ top: flowFile(['middle', 'bottom']), middle: flowFile(['bottom']), bottom: flowFile([]) });
const LINE = '{a=a0} {b=b0} {list=l0} top : probe end';

function rigFor(flows, writer, box) {
  for (const folder of ['hub', 'data']) fs.rmSync(box.path(folder), { recursive: true, force: true });
  const files = Object.entries(flows).map(([name, text]) => [`${name}.ticat`, text.replaceAll('WRITE', writer)]);
  return inProcess(Object.fromEntries(files), box);
}

async function traceOf(flows, writer, box) {
  const rig = rigFor(flows, writer, box);
  expect((await rig.ticat.run(LINE)).exitCode, rig.stderr).to.equal(0);
  return rig.trace;
}

const flatten = (steps) => steps.flatMap((step) => [step, ...flatten(step.steps)]);
const check = (...parts) => fc.assert(fc.asyncProperty(...parts), { numRuns: Number(process.env.RUNS ?? 60) });

describe('a run', () => {
  it('has the steps, args and env of its plan', async () => {
    const box = sandbox();
    await check(hub, async (flows) => {
      const rig = rigFor(flows, 'env.set', box);
      const planned = flatten((await rig.ticat.plan(LINE)).steps);
      const started = [];
      rig.ticat.on(({ type, step }) => type === 'step-start' && started.push([step.path, step.args]));
      await rig.ticat.run(LINE);

      const argsOf = ({ args }) => Object.fromEntries(args.map(({ name, value: text }) => [name, text]));
      expect(started).to.deep.equal(planned.map((step) => [step.path, argsOf(step)]));
      const seenBy = (step) => KEYS.map((name) => step.reads.find((read) => read.key === name).value);
      const probes = planned.filter(({ path }) => path === 'probe');
      expect(rig.trace).to.deep.equal(probes.map((step) => [argsOf(step).value, ...seenBy(step)]));
    });
  });

  it('is the same whether or not the plan knew what its modules would write', async () => {
    const box = sandbox();
    await check(hub, async (flows) => {
      expect(await traceOf(flows, 'sneak', box)).to.deep.equal(await traceOf(flows, 'put', box));
    });
  });

  it('that fails at any step and is retried does what a clean one does', async () => {
    const box = sandbox();
    await check(hub, fc.nat(), async (flows, place) => {
      const clean = await traceOf(flows, 'put', box);
      const rig = rigFor(flows, 'put', box);
      rig.failAt = place % clean.length;
      expect((await rig.ticat.run(LINE)).exitCode).to.equal(1);
      expect((await rig.ticat.run('sessions.error.retry')).exitCode, rig.stderr).to.equal(0);
      expect(rig.trace).to.deep.equal(clean);
    });
  });
});
