import { expect } from 'chai';
import { Shop } from './support.js';

const command = (file, meta = '') => ({ [file]: 'echo\n', [`${file}.ticat`]: meta });

describe('a package that takes a name', () => {
  const warningsOf = (files) => {
    const shop = new Shop();
    shop.box.write({ ...command('hub/backup.bash', 'abbrs = bk'), 'hub/db.ticat': '', ...command('hub/db/dump.bash') });
    shop.box.ticat('hub.add.local', 'path=hub').ok();
    const [first, second] = ['p@1', 'p@2'].map((release) => shop.archive(release, '', files));
    shop.box.ticat('pkg.install', first).ok();
    return shop.box.ticat('pkg.install', second).ok().stderr.replace(/\s+/g, ' ');
  };

  for (const [files, warning] of [
    [command('backup.py'), 'backup is also defined in'],
    [{ 'flows/db.dump.tiflow': 'flow = noop' }, 'db.dump is also defined in'],
    [command('bk.bash'), 'bk is now its own, and no longer short for backup'],
    [command('book.bash', 'abbrs = bk'), 'bk is now short for both its book and backup'],
    [command('noop.bash'), 'a builtin has that name'],
  ]) {
    it(`is installed with a warning: ${warning}`, () => expect(warningsOf(files)).to.include(warning));
  }

  it('is not one that shares a branch, replaces itself, or has a folder that is not searched', () => {
    const files = { 'db.ticat': '', ...command('db/load.bash'), ...command('own.bash'), ...command('hub/ls.bash') };
    expect(warningsOf(files)).not.to.include('warning');
  });
});
