import fs from 'node:fs';
import { expect } from 'chai';
import { host, snapshot } from './support.js';

const RC = { 'conf/rc': 'one\n' };
const MINE = { ...RC, 'user/rc': 'mine\n' };
const sumOf = (box, tool) => box.sh(`${tool} user/rc`).ok().stdout.split(/\s/)[0];

describe('SYMLINK', () => {
  it('makes the link and its folders, or puts it in a folder', async () => {
    const box = host('SYMLINK rc ~/a/b/link\nSYMLINK rc ~\nSYMLINK rc ~/new/', RC);
    expect(await box.cycle()).to.equal('change change change > changed changed changed > ok ok ok');
    for (const name of ['a/b/link', 'rc', 'new/rc']) expect(box.target(`user/${name}`)).to.equal(box.path('conf/rc'));
  });

  it('takes a link to a folder for the link itself, and a relative link for a good one', async () => {
    const box = host('SYMLINK vim ~/.vim\nSYMLINK rc ~/rc', { ...RC, 'conf/vim/a': '', 'old/b': '' });
    box.link('../old', 'user/.vim');
    box.link('../conf/rc', 'user/rc');
    expect(await box.cycle()).to.equal('change ok > changed ok > ok ok');
    expect(box.backups()).to.deep.equal(['-> ../old']);
    expect(snapshot(box.path('old'))).to.deep.equal({ b: '' });
  });

  it('replaces a file only under force or its checksum, and keeps a backup', async () => {
    const box = host(`SYMLINK rc ~/rc\nSYMLINK rc ~/rc replace ${'0'.repeat(64)}`, {
      ...MINE,
      'user/other': 'other\n',
    });
    expect(await box.update()).to.equal('blocked blocked');
    box.rules(`SYMLINK rc ~/rc replace ${sumOf(box, 'sha256sum')}\nSYMLINK rc ~/other FORCE`);
    expect(await box.cycle()).to.equal('change change > changed changed > ok ok');
    expect(box.backups()).to.have.members(['mine\n', 'other\n']);
  });

  it('with checksums, replaces only a link that matches', async () => {
    const box = host('', { ...MINE, 'user/other': 'other\n' });
    box.link('rc', 'user/a');
    box.link('other', 'user/b');
    box.rules(['a', 'b'].map((name) => `SYMLINK rc ~/${name} replace ${sumOf(box, 'md5sum')}\n`).join(''));
    expect(await box.update()).to.equal('changed blocked');
  });

  it('never replaces its own source or a folder, and makes no loop', async () => {
    const box = host('SYMLINK rc ~/repo/rc force\nSYMLINK rc ~/full force\nSYMLINK ~/b ~/a\nSYMLINK absent ~/x', {
      ...RC,
      'user/full/rc/mine': 'mine',
    });
    box.link('../conf', 'user/repo');
    box.link('../conf/rc', 'user/a');
    box.link('a', 'user/b');
    const before = snapshot(box.home);
    expect(await box.update()).to.equal('blocked blocked blocked blocked');
    expect(snapshot(box.home)).to.deep.equal(before);
    expect(box.read('conf/rc')).to.equal('one\n');
  });

  it('reversed, removes only its own link, even once the source is gone', async () => {
    const box = host('-SYMLINK gone ~/a\n-SYMLINK rc ~/b\n-SYMLINK rc ~/rc force', MINE);
    box.link(box.path('conf/gone'), 'user/a');
    box.link('elsewhere', 'user/b');
    expect(await box.cycle()).to.equal('change ok ok > changed ok ok > ok ok ok');
    expect(snapshot(box.home)).to.deep.equal({ b: '-> elsewhere', rc: 'mine\n' });
  });
});

describe('COPY', () => {
  it('gives a new file the mode of its source, and keeps that of an old one', async () => {
    const box = host('COPY run ~/new\nCOPY run ~/old force', { 'conf/run': '#!/bin/sh\n', 'user/old': 'x' });
    fs.chmodSync(box.path('user/old'), 0o600);
    expect(await box.cycle()).to.equal('change change > changed changed > ok ok');
    expect([box.mode('user/new'), box.mode('user/old')]).to.deep.equal([box.mode('conf/run'), 0o700]);
  });

  it('replaces the file whole, so that a reader of the old one is not disturbed', async () => {
    const box = host('COPY rc ~ force', MINE);
    const reader = fs.openSync(box.path('user/rc'));
    await box.update();
    expect(fs.readFileSync(reader, 'utf8')).to.equal('mine\n');
    fs.closeSync(reader);
    expect(snapshot(box.home)).to.deep.equal({ rc: 'one\n' });
  });

  it('knows each version in git: renamed, on another branch, or staged', async () => {
    const box = host('COPY "r*c" ~/a\nCOPY "r*c" ~/b\nCOPY "r*c" ~/c\nCOPY "r*c" ~/d', {
      'conf/first': 'one\n',
      'conf/rxc': 'other\n',
      'user/a': 'one\n',
      'user/b': 'branch\n',
      'user/c': 'staged\n',
      'user/d': 'other\n',
    });
    box
      .commit('conf')
      .sh(
        'cd conf && git mv first "r*c" && git commit -qm move && git checkout -qb side && echo branch > "r*c" && git commit -qam side && git checkout -q main',
      )
      .ok();
    box.sh('cd conf && echo staged > "r*c" && git add -A && echo new > "r*c"').ok();
    expect(await box.update()).to.equal('changed changed changed blocked');
    expect(snapshot(box.home)).to.deep.equal({ a: 'new\n', b: 'new\n', c: 'new\n', d: 'other\n' });
  });

  it('knows what it last wrote, though git never had it, and keeps a backup of that', async () => {
    const box = host('COPY a ~/a\nSYNC tree ~', { 'conf/a': 'one', 'conf/tree/b': 'uno' });
    await box.update();
    box.write({ 'conf/a': 'two', 'conf/tree/b': 'dos' });
    expect(await box.cycle()).to.equal('change change > changed changed > ok ok');
    expect([snapshot(box.home), box.backups()]).to.deep.equal([{ a: 'two', b: 'dos' }, ['one', 'uno']]);
    expect(await box.write({ 'user/a': 'mine', 'user/b': 'mine' }).update()).to.equal('blocked blocked');
  });

  it('remembers the files of a SYNC that are in order, and not one that is blocked', async () => {
    const box = host('SYNC tree ~', { 'conf/tree/a': 'one', 'conf/tree/b': 'uno', 'user/a': 'one', 'user/b': 'mine' });
    expect(await box.update()).to.equal('blocked');
    box.write({ 'conf/tree/a': 'two', 'conf/tree/b': 'dos', 'user/b': 'uno' });
    expect([await box.update(), snapshot(box.home)]).to.deep.equal(['blocked', { a: 'two', b: 'uno' }]);
  });

  it('knows a version that was checked out with CRLF', async () => {
    const box = host('COPY rc ~', {
      'conf/.gitattributes': 'rc text eol=crlf\n',
      'conf/rc': 'one\r\n',
      'user/rc': 'one\r\n',
    });
    box.commit('conf').write({ 'conf/rc': 'two\r\n' });
    expect(await box.update()).to.equal('changed');
  });

  for (const tool of ['md5sum', 'sha1sum', 'sha256sum', 'sha512sum', 'git hash-object']) {
    it(`takes the checksum of ${tool}`, async () => {
      const box = host('', MINE);
      box.rules(`COPY rc ~ update ${'f'.repeat(32)} ${sumOf(box, tool).toUpperCase()}`);
      expect(await box.update()).to.equal('changed');
      expect(box.backups()).to.deep.equal(['mine\n']);
    });
  }

  it('never writes through a link', async () => {
    const box = host('COPY rc ~/ours\nCOPY rc ~/theirs\nCOPY rc ~/forced force', MINE);
    box.link('../conf/rc', 'user/ours');
    box.link('rc', 'user/theirs');
    box.link('rc', 'user/forced');
    expect(await box.update()).to.equal('changed blocked changed');
    expect(snapshot(box.home)).to.deep.equal({ rc: 'mine\n', ours: 'one\n', theirs: '-> rc', forced: 'one\n' });
  });

  it('reversed, removes only a version that it knows', async () => {
    const box = host('-COPY rc ~/same\n-COPY rc ~/rc\n-?COPY rc ~/rc\n-COPY rc $UCONF force', {
      ...MINE,
      'user/same': 'one\n',
    });
    expect(await box.update()).to.equal('changed blocked ok blocked');
    expect(snapshot(box.home)).to.deep.equal({ rc: 'mine\n' });
  });

  it('is blocked by a pipe, a folder for a source, or a file among the folders', async () => {
    const box = host('COPY rc ~/pipe force\nCOPY pipe ~/a\nCOPY . ~/b\nCOPY rc ~/rc/c', MINE);
    box.sh('mkfifo user/pipe conf/pipe').ok();
    expect(await box.update()).to.equal('blocked blocked blocked blocked');
  });
});

describe('DIR', () => {
  it('makes what it can, and names what is in the way', async () => {
    const box = host('DIR ~/a/b ~/rc ~/link', MINE);
    box.link('../conf', 'user/link');
    expect(await box.update()).to.equal('blocked');
    expect(box.last[0].details).to.deep.equal([
      `${box.home}/rc: a file is in the way`,
      `${box.home}/a/b: make the folder`,
    ]);
    expect(box.has('user/a/b')).to.equal(true);
  });

  it('reversed, removes only empty folders', async () => {
    const box = host('-DIR ~/a ~/a/b\n-DIR ~/full', { 'user/full/mine': '' });
    fs.mkdirSync(box.path('user/a/b'), { recursive: true });
    expect(await box.cycle()).to.equal('change blocked > changed blocked > ok blocked');
    expect(snapshot(box.home)).to.deep.equal({ full: 'folder', 'full/mine': '' });
  });
});

describe('LINE', () => {
  const edited = async (before, rule) => {
    const box = host(rule, { 'user/f': before });
    expect(await box.cycle()).to.equal('change > changed > ok');
    return fs.readFileSync(box.path('user/f'));
  };

  it('goes after the last comment with its first word, in the order written', async () => {
    const after = await edited(
      '# Port 1\n;Port 2\n#Portal x\n#ab c\nend',
      'LINE ~/f "Port 3" "Port 4" "ab d" "Port 3"',
    );
    expect(String(after)).to.equal('# Port 1\n;Port 2\nPort 3\nPort 4\n#Portal x\n#ab c\nend\nab d\n');
  });

  it('keeps the encoding and the line ends', async () => {
    const savers = [
      (text) => Buffer.from(`\ufeff${text}`),
      (text) => Buffer.from(text, 'latin1'),
      (text) => Buffer.from(text, 'utf16le'),
      (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    ];
    for (const save of savers)
      expect(await edited(save('café\r\nb\n'), 'LINE ~/f café né')).to.deep.equal(save('café\r\nb\nné\r\n'));
  });

  it('edits through a link, and keeps the mode and the owner', async () => {
    const box = host('LINE ~/link new', MINE);
    box.link('rc', 'user/link');
    if (process.getuid() === 0) fs.chownSync(box.path('user/rc'), 1234, 5678);
    fs.chmodSync(box.path('user/rc'), 0o640);
    const { uid, gid, mode } = fs.statSync(box.path('user/rc'));
    await box.update();
    expect(snapshot(box.home)).to.deep.equal({ link: '-> rc', rc: 'mine\nnew\n' });
    expect(fs.statSync(box.path('user/rc'))).to.include({ uid, gid, mode });
  });

  it('leaves a file that is not text, or cannot hold the line', async () => {
    const box = host('LINE ~/a x\nLINE ~/b 日本', {
      'user/a': Buffer.from([1, 2, 0, 0, 3]),
      'user/b': Buffer.from('é\n', 'latin1'),
    });
    expect(await box.update()).to.equal('blocked blocked');
  });

  it('reversed, removes its lines and no others', async () => {
    expect(String(await edited('a\r\nab\r\n#a\r\na \r\n', '-LINE ~/f a'))).to.equal('ab\r\n#a\r\n');
  });
});

describe('SYNC', () => {
  const TREE = { 'conf/t/a': 'a', 'conf/t/d/e/b': 'b', 'conf/t/.git/HEAD': '', 'user/d/mine': 'mine' };

  it('copies a tree among the files of the user, and takes back only its own', async () => {
    const box = host('SYNC t ~', TREE);
    box.link('a', 'conf/t/l');
    fs.mkdirSync(box.path('conf/t/private'), 0o700);
    expect(await box.cycle()).to.equal('change > changed > ok');
    expect(snapshot(box.home)).to.deep.equal({
      a: 'a',
      l: '-> a',
      d: 'folder',
      'd/e': 'folder',
      'd/e/b': 'b',
      'd/mine': 'mine',
      private: 'folder',
    });
    expect(box.mode('user/private')).to.equal(0o700);
    box.rules('-SYNC t ~');
    expect(await box.cycle()).to.equal('change > changed > ok');
    expect(snapshot(box.home)).to.deep.equal({ d: 'folder', 'd/mine': 'mine' });
  });

  it('links each file, and goes on past one that is in the way', async () => {
    const box = host('SYNC t ~ symlink', { ...TREE, 'user/a': 'mine' });
    expect(await box.update()).to.equal('blocked');
    expect([box.read('user/a'), box.target('user/d/e/b')]).to.deep.equal(['mine', box.path('conf/t/d/e/b')]);
    expect(await box.rules('?SYNC t ~ symlink').update()).to.equal('ok');
    expect(await box.rules('SYNC t ~ symlink force').update()).to.equal('changed');
    expect(box.backups()).to.deep.equal(['mine']);
  });

  it('removes its links once their source is gone, and no others', async () => {
    const box = host('SYNC t ~ symlink', TREE);
    await box.update();
    box.link('nowhere', 'user/other');
    box.sh('rm -r conf/t/a conf/t/d').ok();
    expect(await box.cycle()).to.equal('change > changed > ok');
    expect(snapshot(box.home)).to.deep.equal({ d: 'folder', 'd/e': 'folder', 'd/mine': 'mine', other: '-> nowhere' });
  });

  it('does not reach back into its source through a linked folder', async () => {
    const box = host('SYNC t ~/x symlink force\n-SYNC t ~/y\nSYNC t t/d/inner', TREE);
    box.sh('mkdir user/x user/y conf/t/d/empty && ln -s ../../conf/t/d user/x/d && ln -s ../../conf/t/d user/y/d').ok();
    const before = snapshot(box.path('conf'));
    expect(await box.update()).to.equal('blocked blocked blocked');
    expect(snapshot(box.path('conf'))).to.deep.equal(before);
  });
});
