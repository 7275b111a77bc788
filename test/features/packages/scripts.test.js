import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { interruptedBy } from '../../../src/base/stop.ts';
import { expandInLua } from '../../../src/features/packages/build/lua-escapes.ts';
import { PHASES } from '../../../src/features/packages/format/packing.ts';
import { verify } from '../../../src/features/packages/query.ts';
import { Shop, errorOf, treeOf } from './support.js';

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
    ['pkg.exec', lua('pkg.exec{"sh", "-c", "echo started; sleep 100"}')],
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

  it('reads variables that are not Latin-1', async () => {
    const shop = new Shop();
    process.env.PROMPT_MARK = '❯é';
    shop.box.cleanups.push(() => delete process.env.PROMPT_MARK);
    const keywords = lua('print(os.getenv("PROMPT_MARK"), os.getenv("NOT_SET"), pkg_prefix, line)');
    await shop.install(await shop.listed('p@1', '@k 日 本', { keywords, clauses: '(prefix "/工具")' }));
    expect(shop.task.output).to.equal('❯é\tnil\t/工具\t日 本\n');
  });

  it('runs programs from the tree or from PATH, on real paths, wherever it calls them', async () => {
    const shop = new Shop();
    const script = `
      local fonts = pkg.prefixed_path("fonts")
      print(pkg.exec{pkg_prefix .. "/bin/index", fonts .. "/a b", "/opt/other", "", 3})
      print(pkg.exec{pkg_prefix .. "/bin/sh", "-c", "exit 3"})
      print(pkg.exec{"no-such-program"})
      coroutine.wrap(function() pkg.exec{"echo", "coroutine"} end)()
      string.gsub("callback", ".+", function(word) pkg.exec{"echo", word} end)
      assert(pkg.symlink(pkg.prefixed_path("bin/index"), "/opt/link"))`;
    const files = { 'opt/bin/index': '#!/bin/sh\nprintf "[%s]" "$@"' };
    await shop.install(
      await shop.listed('p@1', '@(,,0755) bin/index\n@k', { files, keywords: lua(script), clauses: '(prefix "/opt")' }),
    );
    expect(shop.task.output.trimEnd().split('\n')).to.deep.equal([
      `[${shop.root}/opt/fonts/a b][/opt/other][][3]true`,
      'nil\t/opt/bin/sh exited with 3\t3',
      'nil\tno-such-program: no such program\t127',
      'coroutine',
      'callback',
    ]);
    expect(shop.task.warnings).to.deep.equal(['p: @k cannot run no-such-program: there is no such program']);
    expect(fs.readlinkSync(`${shop.root}/opt/link`)).to.equal('bin/index');
  });

  it("gets any argument in its strings as data, and keeps Lua's own %", async () => {
    const shop = new Shop();
    const script = `-- %9 "
      print("%1" == arg[1], '<%@>' == "<" .. line .. ">", [==[
%2\\"]==] == arg[2] .. '\\\\"', ("x"):gsub("x", "%@") == line, 7 %2)
      print(("ab"):gsub("(a)(b)", "%2%1"), string.format("%3d|%%1", 1), ("%4s"):format("x"), ("a@b"):match("(.)%@"))`;
    await shop.install(await shop.listed('p@1', '@k 1"..os.exit(3)..\'\\ ]==]%1é', { keywords: lua(script) }));
    expect(shop.task.output).to.equal('true\ttrue\ttrue\ttrue\t1\nba\t  1|%1\t   x\ta\n');
  });

  it('keeps its text where it has no escape', () => {
    const source = fc.string({ unit: fc.constantFrom(...'"\'\\\n%(),a=', '[[', ']]', '--', ':gsub') });
    fc.assert(fc.property(source, (text) => expandInLua(text, () => 'x') === text));
  });

  for (const [script, error] of [
    ['io.open("new", "w"):close()\nerror("no good")', 'failed: k:2: no good'],
    ['pkg.exec("true")', "bad argument #1 to 'exec'"],
    ['assert(pkg.exec{"false"})', 'false exited with 1'],
    ['assert(pkg.symlink("../x", "l"))', 'outside the source tree'],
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

describe('a package that could never install', () => {
  for (const [line, keywords, error] of [
    ['@sample a.conf', {}, 'a.conf must end in .sample'],
    ['@sample a.conf a.conf', {}, 'the copy needs a name of its own'],
    ['@sample a.conf ../../b', {}, 'outside the source tree'],
    ['@postexec echo "a', {}, 'the post-install script from @postexec cannot be parsed'],
    ['@k', lua('if then'), 'cannot be parsed: k:1: unexpected symbol'],
    ['@k a.conf', { k: 'prepackaging: return pkg.stat(arg[1]).size' }, 'the check of @k exited with 4'],
    [`@dir ${'é'.repeat(128)}`, {}, 'over the limit of 255 bytes'],
  ]) {
    it(`is not built: ${error}`, async () => {
      const building = new Shop().listed('p@1', `@postexec true\n${line}`, { files: { 'a.conf': 'text' }, keywords });
      expect(await errorOf(building))
        .to.match(/^plist:2: /)
        .and.include(error);
    });
  }
});

describe('replacing a version', () => {
  it('leaves its files in place while scripts run, but for those that go', async () => {
    const shop = new Shop();
    const hooks = ['preunexec', 'postunexec', 'preexec', 'postexec'].map(
      (name) => `@${name} echo ${name} $PKG_UPGRADE $(cat d/* 2>&-)`,
    );
    const version = (files) => [[...Object.keys(files), ...hooks].join('\n'), { files }];
    await shop.install(await shop.listed('p@1', ...version({ 'd/a': '1', 'd/old': '+' })));
    await shop.install(await shop.listed('p@2', ...version({ 'd/a': '2' })));
    expect(shop.task.output).to.equal(
      'preexec\npostexec 1+\npreunexec TRUE 1+\npostunexec TRUE 1\npreexec TRUE 1\npostexec TRUE 2\n',
    );
  });

  for (const lines of ['mkdir d', 'mkdir e$PKG_UPGRADE\n@preexec mkdir d', 'name=d\n@preexec mkdir "$name"']) {
    it(`works when the new one starts with ${JSON.stringify(lines)}`, async () => {
      const shop = new Shop();
      for (const number of ['1', '2'])
        await shop.install(await shop.listed(`p@${number}`, `@preexec ${lines}\nd/a`, { files: { 'd/a': number } }));
      expect([shop.read('d/a'), verify(shop.root, [])[0].problems]).to.deep.equal(['2', []]);
      const failing = await shop.listed('p@3', '@preexec false\nd/a', { files: { 'd/a': '3' } });
      expect(await shop.refused(() => shop.install(failing))).to.include('pre-install');
    });
  }

  for (const command of ['rmdir d', 'rm -r d']) {
    it(`works when the old one ends with ${command}`, async () => {
      const shop = new Shop();
      for (const number of ['1', '2'])
        await shop.install(
          await shop.listed(`p@${number}`, `d/a\nd/b\n@postunexec ${command}`, { files: { 'd/a': number, 'd/b': '' } }),
        );
      expect([shop.read('d/a'), verify(shop.root, [])[0].problems]).to.deep.equal(['2', []]);
    });
  }

  it('keeps an edit to a file that only a script had changed, up to the removal', async () => {
    const shop = new Shop();
    const version = (number) => shop.listed(`p@${number}`, 'conf\n@postexec echo + >> conf', { files: { conf: '' } });
    await shop.install(await version(1));
    shop.write({ conf: 'mine' });
    await shop.install(await version(2));
    await shop.uninstall('p');
    expect([shop.files(), shop.read('conf')]).to.deep.equal([['conf'], 'mine+\n']);
  });

  it('saves an edit that is made while it waits for a script', async () => {
    const shop = new Shop();
    await shop.install(shop.archive('p@1', '', { conf: '1' }));
    await shop.install(await shop.listed('p@2', 'conf\n@preexec printf mine > conf', { files: { conf: '2' } }));
    expect([shop.read('conf'), shop.read('conf.saved')]).to.deep.equal(['2', 'mine']);
  });

  it("prints a keyword's messages for the occasion", async () => {
    const shop = new Shop();
    const keywords = {
      k: 'messages: [{ message: "100%1" }, { message: up, type: upgrade }, { message: bye, type: remove }]',
    };
    for (const release of ['p@1', 'p@2']) await shop.install(await shop.listed(release, '@k', { keywords }));
    await shop.uninstall('p');
    expect(shop.task.output).to.equal('100%1\nup\nbye\n');
  });
});

describe('an undo', () => {
  it('keeps all that was written meanwhile, and none of what it had installed', async () => {
    const shop = new Shop();
    await shop.install(
      `${shop.archive('other@1', '', { conf: '1' })} ${shop.archive('p@1', '', { a: '1', b: '1', old: '1' })}`,
    );
    shop.box.sh('echo moved > early && touch -t 200101010000 early').ok();
    const writes = 'sleep 0.05; for f in conf a old new d/x; do echo mine > $f; done; mv ../../early d; false';
    const files = { a: '2', b: '2', 'd/x': '2', 'd/y': '2' };
    const file = await shop.listed('p@2', [...Object.keys(files), `@postexec ${writes}`].join('\n'), { files });
    await shop.refused(() => shop.install(file));
    const [{ kind, folder, files: rescued }] = shop.task.events;
    expect([kind, rescued.toSorted()]).to.deep.equal(['rescued', ['a', 'conf', 'd/early', 'd/x', 'new', 'old']]);
    expect(
      rescued
        .toSorted()
        .map((name) => fs.readFileSync(`${folder}/${name}`, 'utf8'))
        .join(''),
    ).to.equal('mine\nmine\nmoved\nmine\nmine\nmine\n');
  });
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

  it('that leave the mode of a folder blank take it from the stage folder', async () => {
    const shop = new Shop();
    shop.box.sh('mkdir -p source/0/keys source/0/plain && chmod 700 source/0/*').ok();
    await shop.install(await shop.listed('p@1', 'keys/id\n@dir(,,) keys\n@dir plain', { files: { 'keys/id': '' } }));
    expect(treeOf(shop.root)).to.include({ keys: '700 folder' }).and.not.include({ plain: '700 folder' });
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
