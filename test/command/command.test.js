import { expect } from 'chai';
import { emptyCommand, hasSideEffects, isMarker, isWork, startsProcess } from '../../src/command/command.js';

const natureOf = (fields) =>
  [isMarker, hasSideEffects, isWork, startsProcess]
    .filter((holds) => holds({ ...emptyCommand('c'), ...fields }))
    .map(({ name }) => name)
    .join(' ');

describe('a command', () => {
  it('has its nature from the kind of its action', () => {
    const builtin = (hooks) => ({ action: { kind: 'builtin', builtin: hooks } });
    expect(natureOf({})).to.equal('isMarker');
    expect(natureOf({ flow: [] })).to.equal('');
    expect(natureOf({ action: { kind: 'script', file: 'c.sh' } })).to.equal('hasSideEffects isWork startsProcess');
    expect(natureOf({ action: { kind: 'rules', file: 'c.uc' } })).to.equal('hasSideEffects isWork');
    expect(natureOf({ ...builtin({ run() {} }), quiet: true })).to.equal('hasSideEffects');
    expect(natureOf(builtin({ effect() {} }))).to.equal('');
  });
});
