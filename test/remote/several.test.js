import { expect } from 'chai';
import { withBoxes } from './support.js';

const BOTH = '%on=box://a,box://b';
const TICATFILE = `[command gen]
inputs = src
outputs = gen
run = mkdir -p gen; echo $(cat src)$WHERE > gen/$(cat src)
[command inst]
inputs = gen
run = cat gen/* > ~/installed
[command deploy]
flow = gen : inst
[command cached]
inputs = src
flow = gen
[command inner]
outputs = gen
flow = bash 'mkdir gen; echo $WHERE > gen/x' : inst
[command edit]
inputs = src
outputs = src
run = echo $WHERE >> src
[command nested]
dir = gen
inputs = .
run = cat * > ~/installed
[command w]
run = echo k=1 >> "$TICAT_ENV"
[env]
k = write
[command r]
run = true
[env]
k = read
[command late]
flow = hook.exit 'bash "echo hooked"' : bash 'echo behind' %delay=0
`;

function project() {
  const box = withBoxes().write({ 'p/Ticatfile': TICATFILE, 'p/src': '1', 'p/gen/0': 'stale\n' });
  const installed = () => ['a', 'b'].map((name) => box.read(`hosts/${name}/installed`).trim());
  return { box, installed, run: (line) => box.sh(`cd p && ticat ${line}`) };
}

describe('a step on several targets', () => {
  it('gets what its own target has made, and is skipped by that', () => {
    const { box, run, installed } = project();
    run(`deploy ${BOTH}`).lacks('warning');
    expect(installed()).to.deep.equal(['1a', '1b']);
    box.write({ 'p/src': '2' }).sh('rm -r p/gen');
    run(`deploy ${BOTH}`).lacks('warning');
    expect(installed()).to.deep.equal(['2a', '2b']);
    box.write({ 'hosts/a/installed': 'left alone' });
    run(`deploy ${BOTH}`);
    expect(installed()).to.deep.equal(['left alone', '2b']);
  });

  it('gets it in a retry, in another working folder, and after a flow that has nothing new to make', () => {
    const { box, run, installed } = project();
    run(`cached ${BOTH}`);
    run(`cached ${BOTH} : bash 'test -e ../fixed' : nested ${BOTH}`).exits(1);
    box.write({ fixed: '' });
    run('sessions.error.retry');
    expect(installed()).to.deep.equal(['1a', '1b']);
  });

  it('gets what an earlier script of its flow has made', () => {
    const { run, installed } = project();
    run(`inner ${BOTH}`);
    expect(installed()).to.deep.equal(['a', 'b']);
  });

  it('gets the file here once a later step has made that', () => {
    const { box, run, installed } = project();
    box.sh('rm -r p/gen');
    run(`gen ${BOTH} : gen %on=box://c : inst ${BOTH}`).says("not each target's own");
    expect(installed()).to.deep.equal(['1c', '1c']);
  });

  it('says where its outputs are, and warns a step that reads them elsewhere', () => {
    const { run } = project();
    for (const where of ['', '%on=box://c'])
      run(`gen ${BOTH} : inst ${where}`).says('inst does not get the gen/1', /outputs: \S+\/on\/LABEL/);
  });

  it('warns a script here that declares no inputs, if an old copy lies here', () => {
    const { box, run } = project();
    run(`gen ${BOTH} : bash 'cat gen/0'`).says('bash runs here, where gen/0 is not what the targets have made');
    box.sh('rm -r p/gen');
    run(`gen ${BOTH} : bash true`).lacks('warning');
  });

  it('is not warned of what another target has made in the same step', () => {
    project().run(`edit ${BOTH} %batch=1`).lacks('does not get');
  });

  it('has its keys named as they will be, by desc and by the check', () => {
    const { run } = project();
    run(`w ${BOTH} : desc`).shows(/writes +on\.LABEL\.k/);
    run(`w ${BOTH} : r ${BOTH}`).exits(2).says('on.a.k', 'one flow').lacks('{k=VALUE}');
  });

  it('prints its hooks and its background steps under its label', () => {
    const { run } = project();
    const { stdout } = run(`late ${BOTH}`);
    for (const label of 'ab')
      for (const word of ['hooked', 'behind']) expect(stdout).to.match(new RegExp(`\\b${label}\\] +${word}`));
  });
});
