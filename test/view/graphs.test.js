import { expect } from 'chai';
import { inProcess } from '../support/in-process.js';
import { sandbox } from '../support/sandbox.js';

const Ticatfile = `[command stamp]
run = echo app.stamp=7 >> "$TICAT_ENV"
[env]
app.stamp = write
[command build]
inputs = src.txt
outputs = out.txt
lock = cc
run = cp src.txt out.txt
[env]
app.stamp = read
[command pack]
inputs = out.txt
flow = echo one : echo two
[command all]
needs = pack, build, stamp
run = true
[command db]
service = true
ready = port [[db.port]]
ready-timeout = 5s
on = local
run = true
[command fail]
run = exit "$1"
[args]
code =
[command bad]
needs = fail 3, fail 4
run = true
[command check]
run = test "$key_sys_target" != t://b
`;
const project = () => sandbox({ Ticatfile, 'src.txt': 'a' });
const SHELL = '{sys.transport.t=sh}';
const linesOf = ({ stderr }) =>
  stderr
    .replace(/ in [\d.]+m?s/g, '')
    .trimEnd()
    .split('\n');

describe('a graph, as people see it', () => {
  it('is described with each need once, and with the reason for its order', () => {
    const box = project();
    box
      .ticat('all', '%defer=echo bye', ':', 'all', ':', 'desc')
      .shows(
        /need: stamp[^]*need: build[^]*need: pack[^]*clean-up: echo message=bye/,
        /after +stamp, which writes app.stamp/,
        /after +build, which writes out.txt/,
        /outputs out.txt\n.*lock +cc/,
        'need: stamp (met earlier in the run)',
      );
    const { needs, waitsFor } = box.ticat('--json', '--dry-run', 'all').json().steps[0];
    expect(needs.map(({ path }) => path)).to.deep.equal(['stamp', 'build', 'pack']);
    expect(waitsFor.map(({ path }) => path)).to.deep.equal(['pack', 'build', 'stamp']);
    expect(needs[2].waitsFor).to.deep.equal([{ id: needs[1].id, path: 'build', through: 'out.txt' }]);
    box.ticat('all', ':', 'desc.graph').shows('s1 -->|"app.stamp"| s2', 's2 -->|"out.txt"| s3', 's3 ==> s6');
  });

  it('is on the page of a command', () => {
    const box = project();
    box.ticat('cmd', 'db').shows('runs on\n    local', 'ready: port [[db.port]], within 5s');
    expect(box.ticat('--json', 'cmd', 'all').json().needs).to.deep.equal(['pack', 'build', 'stamp']);
  });

  it('is counted in the order of its work, with met needs left out and a skipped flow as one step', () => {
    const box = project();
    const starts = linesOf(box.ticat('-j', '1', 'stamp', ':', 'all', '%defer=echo bye')).filter(
      (line) => !line.endsWith(' done'),
    );
    expect(starts).to.deep.equal([
      '[1/6] stamp',
      '[2/6] build (no earlier run is on record)',
      'pack runs: no earlier run is on record',
      '[3/6] pack > echo message=one',
      '[4/6] pack > echo message=two',
      '[5/6] all',
      '[6/6] echo message=bye (clean-up)',
      'finished 6 steps',
    ]);
    box
      .ticat('sessions.desc')
      .shows(/ {4}pack \(need\)\n.* {6}echo message=one/, /m?s {2}echo message=bye \(clean-up\)/);
    box.ticat('all').says('[3/4] pack skipped: up to date\n', /finished 4 steps in .*, 2 skipped/);
    expect(linesOf(box.ticat('{app.stamp=7}', 'build'))).to.deep.equal(['build skipped: up to date']);
    box.write({ 'src.txt': 'b' });
    expect(linesOf(box.ticat('{app.stamp=7}', 'build'))).to.deep.equal(['build runs: src.txt changed']);
  });

  it('ends with every failure, and one line to go on', () => {
    const { stderr } = project()
      .ticat('-j', '1', '--keep-going', 'bad')
      .exits(3)
      .says('0 of 3 steps done', /exit code 3\n +step +fail code=3[^]*exit code 4\n +step +fail code=4[^]*retry /)
      .lacks('] bad');
    expect(stderr.match(/sessions\.retry/g)).to.have.length(1);
  });

  it('shows targets that do the same once, and ends with the outcome of each', () => {
    const box = project();
    const words = [SHELL, 'check', '%on=t://a,t://b,t://c', '%batch=1'];
    box.ticat(...words, ':', 'desc').prints('check %batch=1 on t://a, t://b, t://c');
    box.ticat(...words, ':', 'desc.graph').shows('["check on t://b"]');
    box
      .ticat(...words)
      .exits(1)
      .says('[2/3] check on b', /t:\/\/a +done\n +t:\/\/b +failed +check failed.*\n +t:\/\/c +not tried/);
  });

  it('takes as many lines as it has needs and edges, however many paths lead through it', async () => {
    const files = { 'n0.ticat': 'flow = echo 0', 'n1.ticat': 'flow = echo 1' };
    for (let index = 2; index < 60; index++) files[`n${index}.ticat`] = `needs = n${index - 1}, n${index - 2}`;
    for (const form of ['desc', 'desc.graph']) {
      const rig = inProcess(files);
      await rig.ticat.run(`n59 : ${form}`);
      expect(rig.stdout.split('\n').length).to.be.within(60, 200);
    }
  });
});
