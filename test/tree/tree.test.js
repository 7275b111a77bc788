import { expect } from 'chai';
import { parseSpellings } from '../../src/meta/names.js';
import { findConflicts } from '../../src/tree/conflicts.js';
import { NameTable } from '../../src/tree/names.js';
import { NameTree } from '../../src/tree/tree.js';

function treeOf(...hubs) {
  const sourceOf = (paths) => {
    const table = new NameTable();
    for (const path of paths) table.add(parseSpellings(path), 'leaf', { file: path, stamp: '' });
    return { entries: (_, parent) => table.byParent.get(parent) ?? [] };
  };
  return new NameTree('commands', hubs.map(sourceOf));
}

describe('the tree of names', () => {
  it("joins hubs, and takes one's abbreviation for a branch of another", () => {
    expect(treeOf(['tidb|db.stop|dn'], ['tidb.start']).lookup('db.start')).to.deep.include({
      path: 'tidb.start',
      rest: [],
    });
  });

  it('prefers a real name to an abbreviation, and names the rivals for a shared one', () => {
    const tree = treeOf(['status|s|st', 'stop|st'], ['s']);
    expect(tree.lookup('s').path).to.equal('s');
    expect(tree.lookup('st').rivals.map(({ path }) => path)).to.deep.equal(['status', 'stop']);
  });

  it('finds each kind of conflict, at any depth', () => {
    const conflicts = findConflicts(treeOf(['a.b', 'a.c|x'], ['a.b', 'a.d|x']));
    expect(conflicts.map(({ kind, path }) => `${kind} ${path}`)).to.deep.equal(['path a.b', 'abbreviation a.x']);
  });
});
