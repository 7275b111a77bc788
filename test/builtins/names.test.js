import { expect } from 'chai';
import { BUILTIN_ROOTS, loadBuiltins } from '../../src/app/builtin-table.ts';
import { ROOT, withHub } from '../support/sandbox.js';

// Those of 0.1.0. A new one could take a name that somebody's hub has.
const RESERVED = `+ == api. bash bg. break cmd|= cmds|m|mods completion config. dbg. desc|- display|disp. dummy echo
env|e find|/ flow|f help hook. host. hub|h join. mark-time noop pkg. quiet|q repeat selftest
sessions|session|s sleep sys. tag tags timer. verbose|v version ~`.split(/\s+/);

describe('the top-level names of the builtins', () => {
  it('never grow', () => {
    expect(BUILTIN_ROOTS).to.have.members(RESERVED);
  });

  it('start the path of every builtin', () => {
    const topOf = (spelling) => spelling.split(/[.|]/)[0];
    const tops = loadBuiltins().DECLARATIONS.map(({ path }) => topOf(path));
    expect(RESERVED.map(topOf)).to.include.members(tops);
  });
});

describe('the source, unbundled', () => {
  it('runs modules, and has the builtins of the build', () => {
    const box = withHub();
    const fromSource = `cd '${ROOT}' && node --import tsx tools/dev.js`;
    box.sh(`${fromSource} --quiet args x : echo done`).prints('[x][2]', 'done');
    expect(box.sh(`${fromSource} --no-project --json cmds.list`).json()).to.eql(
      box.ticat('--json', 'cmds.list').json(),
    );
  });
});
