import { expect } from 'chai';
import { project } from '../support/graphs.js';

describe('a step with targets', () => {
  const say =
    'run = echo "$1 ${key_sys_target-here}" >> "$BOX/log"; test ! -e "$BOX/bad-$1-${key_sys_target##*/}"\n[args]\nword =';
  function withBoxes(commands) {
    const box = project({ say, ...commands });
    box.ticat('env.set', 'sys.transport.box', 'sh', ':', 'env.save');
    return box;
  }

  it('is undone on each target where it has succeeded, and done there again by a retry', () => {
    const box = withBoxes({}).write({ 'bad-drain-b': '' });
    box.ticat('say', 'drain', '%on=box://a,box://b', '%batch=1', '%defer=say undo').exits(1);
    box.sh('rm bad-*; ticat sessions.error.retry');
    const lines = ['drain a', 'drain b', 'undo a', 'drain a', 'drain b', 'undo b', 'undo a'];
    expect(box.log().map((line) => line.replace('box://', ''))).to.deep.equal(lines);
  });

  it('is undone once by a flow that names its own target', () => {
    const box = withBoxes({});
    box.ticat('say', 'drain', '%on=box://a,box://b', '%defer=say undo %on=local');
    expect(box.log().slice(2)).to.deep.equal(['undo local']);
    box.ticat('say', '%on=a', '%on=b').exits(2).says('given twice');
  });

  it('has them take turns at its lock', () => {
    const box = withBoxes({ one: 'lock = l\nrun = mkdir "$BOX/busy"; sleep 0.1; rmdir "$BOX/busy"' });
    box.ticat('one', '%on=box://a,box://b,box://c');
  });

  it('starts a flow with files over in a retry, since its scratch folder is gone', () => {
    const box = withBoxes({
      add: 'run = echo "$1" >> app\n[args]\nword =',
      build: 'outputs = app\nflow = add one : say check : add two',
    }).write({ 'bad-check-a': '' });
    box.ticat('build', '%on=box://a').exits(1);
    box.sh('rm bad-*; ticat sessions.error.retry && cat app').prints('one', 'two');
  });

  it("keeps each target's keys when a retry is given a key of that name", () => {
    const box = withBoxes({ put: 'run = echo k=far >> "$TICAT_ENV"\n[env]\nk = write' }).write({ 'bad-x-': '' });
    box.ticat('put', '%on=box://a,box://b', ':', 'bash', 'test ! -e bad-x-', ':', 'env.value', 'on.a.k').exits(1);
    box.sh('rm bad-*; ticat {k=new} sessions.error.retry').prints('far');
  });
});
