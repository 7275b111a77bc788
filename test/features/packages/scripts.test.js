import fs from 'node:fs';
import { expect } from 'chai';
import { interruptedBy } from '../../../src/base/stop.ts';
import { PHASES } from '../../../src/features/packages/format/packing.ts';
import { verify } from '../../../src/features/packages/query.ts';
import { Shop, treeOf } from './support.js';

const lua = (text) => ({ k: `post-install-lua: <<EOS\n${text}\nEOS` });

describe('scripts', () => {
  it('run in all four phases, in shell and in Lua, with the PKG_ variables', async () => {
    const shop = new Shop();
    const both = (phase) =>
      `${phase}: 'echo ${phase} $(test -f "$PKG_ROOTDIR%D/%1" && echo there || echo absent)'\n${phase}-lua: 'print("lua", pkg.stat(pkg.prefixed_path(arg[1])) ~= nil)'`;
    const names =
      'pre-install: "echo $PKG_NAMEBASE $PKG_SUBPACKAGE $PKG_VARIANT $PWD"\npre-install-lua: \'print(os.getenv("PKG_VARIANT"), os.getenv("PKG_ROOTDIR"))\'';
    const keywords = { k: `action: file\n${PHASES.map(both).join('\n')}`, names };
    await shop.install(
      await shop.listed('p@1', '@names\n@k a', {
        files: { 'opt/a': '' },
        keywords,
        clauses: '(prefix "/opt") (subpackage docs) (variant std)',
      }),
    );
    await shop.uninstall('p');
    expect(shop.task.output.trimEnd().split('\n')).to.deep.equal([
      ...[
        `p docs std ${shop.root}`,
        `std\t${shop.root}`,
        'pre-install absent',
        'lua\tfalse',
        'post-install there',
        'lua\ttrue',
      ],
      ...['pre-deinstall there', 'lua\ttrue', 'post-deinstall absent', 'lua\tfalse'],
    ]);
  });

  it('of one phase share a shell, and go on after an exit 0', async () => {
    const shop = new Shop();
    await shop.install(
      await shop.listed('p@1', "@postexec word='a b'\n@postexec echo $word; exit 0\n@postexec echo last # note"),
    );
    expect(shop.task.output).to.equal('a b\nlast\n');
  });

  it('that fail undo the install, with all that scripts did to the tree', async () => {
    const shop = new Shop().upload('other@1', '', { list: 'one\n', 'd/gone': 'x' });
    await shop.install(`other ${await shop.listed('p@1', 'a\n@postunexec echo two >> list', { files: { a: '1' } })}`);
    const plist =
      'a\n@preexec mkdir new; touch new/x; rm -r d; ln -s new d; chmod 600 list\n@postexec (exit 3)\n@postexec true';
    const broken = await shop.listed('p@2', plist, { files: { a: '2' } });
    expect(await shop.refused(() => shop.install(broken))).to.equal(
      'cannot install p@2: its post-install script from @postexec exited with 3',
    );
  });

  it('that fail keep a package installed, until it is removed without them', async () => {
    const shop = new Shop();
    await shop.install(await shop.listed('p@1', 'd/a\n@postunexec false', { files: { 'd/a': '' } }));
    expect(await shop.refused(() => shop.uninstall('p'))).to.include('cannot remove p@1: its post-deinstall script');
    await shop.uninstall('p', false);
    expect(shop.files()).to.deep.equal([]);
  });

  it('never run for a package that was installed without them', async () => {
    const shop = new Shop();
    await shop.install(await shop.listed('p@1', '@preexec echo ran\n@preunexec echo ran'), { scripts: false });
    await shop.uninstall('p');
    expect(shop.task.output).to.equal('');
  });

  it("may change their own package's files", async () => {
    const shop = new Shop();
    await shop.install(
      await shop.listed('p@1', 'a\n@postexec echo more >> %f\n@preunexec echo again >> %f', { files: { a: '' } }),
    );
    expect([shop.read('a'), verify(shop.root, [])[0].problems]).to.deep.equal(['more\n', []]);
    await shop.uninstall('p');
    expect(shop.files()).to.deep.equal([]);
  });

  for (const [language, keywords] of [
    ['shell', { k: 'post-install: "echo started; sleep 100"' }],
    ['Lua', lua('print("started") while true do pcall(type, 1) end')],
  ]) {
    it(`in ${language} end when the run is stopped`, async () => {
      const shop = new Shop();
      const file = await shop.listed('p@1', 'a\n@k', { files: { a: '' }, keywords });
      shop.task.write = () => setImmediate(() => shop.task.stop.request(interruptedBy('SIGTERM')));
      expect(await shop.refused(() => shop.install(file))).to.equal('interrupted by SIGTERM');
    });
  }
});

describe('a Lua script', () => {
  it('reads and writes real files, byte for byte', async () => {
    const shop = new Shop();
    const script = `
      local source <close> = assert(io.open("/bytes", "rb"))
      assert(io.open(os.getenv("PKG_ROOTDIR") .. "/copy", "wb")):write(source:read("a")):close()
      io.open("list", "a"):write("é ", 3, "\\n"):close()
      for line in io.lines("list") do io.write("[", line, "]") end
      local file = io.open("list", "r+"); file:seek("set", 1); file:write("X"); file:close()
      io.output("unclosed"); io.write("saved")
      assert(pkg.copy("copy", "deep/second")); assert(os.rename("deep/second", "third")); assert(os.remove("deep"))
      print(pkg.filecmp("bytes", "third"), pkg.filecmp("bytes", "list"), pkg.filecmp("bytes", "no"), pkg.stat("third").size, pkg.stat("/").type)
      pkg.print_msg(select(2, io.open("no")))`;
    const bytes = Buffer.from([0, 255, 128, 10, 0]);
    await shop.install(
      await shop.listed('p@1', 'bytes\nlist\n@k', { files: { bytes, list: 'one\n' }, keywords: lua(script) }),
    );
    expect(shop.task.output).to.equal('[one][é 3]0\t1\t2\t5\tdir\nno: no such file or folder\n');
    expect([fs.readFileSync(`${shop.root}/third`), shop.read('list'), shop.read('unclosed')]).to.deep.equal([
      bytes,
      'oXe\né 3\n',
      'saved',
    ]);
  });

  for (const [script, error] of [
    ['io.open("new", "w"):close()\nerror("no good")', 'failed: k:2: no good'],
    ['if then', 'failed: k:1: unexpected symbol'],
    ['assert(pkg.copy("a"))', "bad argument to 'copy'"],
    ['return 1', 'exited with 1'],
    ['os.exit(4)', 'exited with 4'],
    ['os.execute("true")', 'cannot start programs'],
    ['assert(io.open("../x", "w"))', '../x: this is outside the source tree'],
    ['assert(io.open("out/x", "w"))', 'out/x: this is outside the source tree'],
  ]) {
    it(`fails the install with ${JSON.stringify(script)}`, async () => {
      const shop = new Shop();
      shop.box.sh('mkdir -p data/packages && ln -s .. data/packages/out').ok();
      const file = await shop.listed('p@1', '@k', { keywords: lua(script) });
      expect(await shop.refused(() => shop.install(file))).to.include(error);
    });
  }
});

describe('@sample', () => {
  it('keeps an edited copy through an upgrade and a removal, and takes an untouched one along', async () => {
    const shop = new Shop();
    const version = (number) =>
      shop.listed(`p@${number}`, '@sample a.sample\n@sample b.dist etc/b', {
        files: { 'a.sample': `${number}`, 'b.dist': `${number}` },
      });
    await shop.install(await version(1));
    shop.write({ a: 'mine' });
    await shop.install(await version(2));
    expect([shop.read('a'), shop.read('etc/b')]).to.deep.equal(['mine', '2']);
    await shop.uninstall('p');
    expect(shop.files()).to.deep.equal(['a', 'etc']);
    expect(shop.task.output).to.include(`kept ${shop.root}/a`);
  });
});

describe('attributes', () => {
  it('are set, and an owner that cannot be is a warning that costs the set-id bit', async () => {
    const shop = new Shop();
    const plist = `@(no-such-user,,4750) a\n@(${process.getuid()},${process.getgid()},2711) b\n@dir(,,0700) private`;
    await shop.install(await shop.listed('p@1', plist, { files: { a: 'a', b: 'b' } }));
    expect(treeOf(shop.root)).to.include({ a: '750 a', b: '2711 b', private: '700 folder' });
    expect(shop.task.warnings).to.deep.equal(['p@1: cannot set the owner of a to no-such-user']);
  });

  it('of a read-only folder hold while packages come and go in it', async () => {
    const shop = new Shop();
    await shop.install(await shop.listed('p@1', 'd/a\n@dir(,,0555) d\n@dir shared', { files: { 'd/a': '' } }));
    const failing = await shop.listed('q@1', 'd/b\n@dir(,,0500) d\n@postexec false', { files: { 'd/b': '' } });
    await shop.refused(() => shop.install(failing));
    await shop.install(await shop.listed('q@1', 'd/b\n@dir shared', { files: { 'd/b': '' } }));
    await shop.uninstall('p');
    expect(treeOf(shop.root)).to.include({ d: '555 folder' }).and.include.keys('shared', 'd/b');
    await shop.uninstall('q');
    expect(shop.files()).to.deep.equal([]);
  });
});
