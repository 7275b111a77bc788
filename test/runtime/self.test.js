import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import { startWords } from '../../src/runtime/self.ts';
import { listShipped, readShipped } from '../../src/runtime/shipped.ts';

describe('the runtime', () => {
  it('starts ticat again with no node on PATH', () => {
    const [program, ...args] = startWords();
    const printed = execFileSync(program, [...args, '--version'], { env: { PATH: '/none' }, encoding: 'utf8' });
    expect(printed).to.match(/\d+\.\d+\.\d+/);
  });

  it('leaves a program that is no script as it is', () => {
    expect(startWords('/usr/bin/ops')).to.eql(['/usr/bin/ops']);
  });

  it('reads and lists shipped files', () => {
    expect(listShipped('share/completion')).to.eql(['ticat.bash', 'ticat.fish', 'ticat.zsh']);
    expect(readShipped('docs/architecture.md')).to.match(/^# Architecture/);
  });
});
