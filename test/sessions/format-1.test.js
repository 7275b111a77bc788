// What ticat 0.1.0 stored must open whole.
import { expect } from 'chai';
import { released } from '../support/fixtures.js';

describe('a data folder of format 1', () => {
  it('keeps its hubs, keys, snapshots and flows, and gets the new number', () => {
    const box = released('format-1');
    box
      .ticat('mine', ':', 'env.value', 'memo', ':', 'env.snapshot.load', 'second', ':', 'env.value', 'db.host')
      .prints('two', 'lines é', 'db2');
    expect([box.read('trace'), box.read('data/format')]).to.deep.equal(['saved\n', '3\n']);
  });

  it('has its failed session go on from the step that failed, again and again', () => {
    const box = released('format-1');
    box.ticat('sessions.error.retry').exits(1).says('9 steps done already');
    box.write({ approved: '' }).ticat('sessions.error.retry').prints('made');
    expect(box.read('trace')).to.equal('after-a,b\n');
    expect(box.ticat('--json', 'sessions').lacks('hunter2').json()).to.have.nested.property('[0].attempts', 3);
  });

  it('has that retry refused if a finished step has changed', () => {
    const box = released('format-1');
    box.write({ 'hub/release.ticat': box.read('hub/release.ticat').replace('flagged', 'other') });
    box.ticat('sessions.error.retry').exits(2).says('text=flagged" has finished');
  });
});
