import { expect } from 'chai';
import fc from 'fast-check';
import { TicatError, attempt } from '../../../src/base/errors.ts';
import { parseKeyword } from '../../../src/features/packages/build/keyword.ts';
import { parsePackingList } from '../../../src/features/packages/build/packing-list.ts';
import { parseUcl } from '../../../src/features/packages/build/ucl.ts';
import { errorOf, recordingTask } from './support.js';

const plain = (value) =>
  value instanceof Map
    ? Object.fromEntries([...value].map(([key, member]) => [key, plain(member.value)]))
    : Array.isArray(value)
      ? value.map(plain)
      : value;
const ucl = (text) => plain(parseUcl(text, 'k.ucl'));

function read(text, keywords = {}, prefix = '/p') {
  const task = recordingTask();
  const list = parsePackingList(
    text,
    'plist',
    prefix,
    (name) => parseKeyword(keywords[name], `${name}.ucl`, task.warn),
    task,
  );
  return {
    ...task,
    files: Object.fromEntries(list.files),
    folders: Object.fromEntries(list.folders),
    scripts: list.scripts,
  };
}

describe('UCL', () => {
  it('has several ways to write a member', () => {
    const text =
      '# note\na: 1 # one\nB = two words;\r\nc "x\\t\\"#\\u00e9"\nd { e: [f, \'g\\n\',], /* no */ "h": {} }\ni:\n  [j]\nk: <<EOS\n # kept\n  EOS\n\nEOS\nl: <<E\nE';
    expect(ucl(text)).to.deep.equal({
      a: '1',
      b: 'two words',
      c: 'x\t"#é',
      d: { e: ['f', 'g\\n'], h: {} },
      i: ['j'],
      k: ' # kept\n  EOS\n',
      l: '',
    });
  });

  it('has bare values with brackets and escapes, nested comments, named sections, null and repeated keys', () => {
    const text =
      'a: echo ${X} [ y ] \\; z\nb { c: ${Y}}\n/* x /* y */ z */ d "e" f { g: 1 }\nh: null\ni: 1\ni: 2\ni: 3\nj = # why\n  later\nk: <<E\nx\nE; l: 1';
    expect(ucl(text)).to.deep.equal({
      a: 'echo ${X} [ y ] ; z',
      b: { c: '${Y}' },
      d: { e: { f: { g: '1' } } },
      i: ['1', '2', '3'],
      j: 'later',
      k: 'x',
      l: '1',
    });
  });

  it('takes any JSON of texts', () => {
    const { object } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.string({ unit: 'binary' }),
        fc.array(tie('value'), { maxLength: 3 }),
        tie('object'),
      ),
      object: fc.dictionary(fc.stringMatching(/^[a-z -]{1,5}$/), tie('value'), { maxKeys: 3, noNullPrototype: true }),
    }));
    fc.assert(
      fc.property(
        object,
        fc.nat(2),
        (value, indent) => void expect(ucl(JSON.stringify(value, null, indent))).to.deep.equal(value),
      ),
    );
  });

  it('is read or refused with a line, whatever it holds', () => {
    fc.assert(
      fc.property(
        fc.string({ unit: fc.constantFrom(...'{}[]"\'\\\n :=,;#a', '<<E\n', '\nE\n', '/*', '*/'), maxLength: 30 }),
        (text) => {
          const result = attempt(() => parseUcl(text, 'k.ucl'));
          expect(result instanceof TicatError ? result.at.line > 0 : result instanceof Map).to.equal(true);
        },
      ),
    );
  });
});

describe('a keyword file', () => {
  for (const [text, error] of [
    ['# nothing', ':1: this keyword does nothing'],
    ['\nactions: [file, dir]', ':2: the file and dir actions exclude'],
    ['action: [setprefix]', ':1: there is no action "setprefix"'],
    ['action: [file\n', ':1: this [ is never closed'],
    ['\npost-install: <<EOS\necho\n EOS', ':2: this here-document is never closed'],
    ['pre-install: rm -r tmp/*', ':1: this comment is never closed'],
    ['.include "other.ucl"', ':1: the macro .include is not supported'],
    ['deprecated: maybe', ':1: deprecated must be true or false'],
    ['deprecated:\naction: file', ':1: a value is missing'],
    ['action: file\nattributes: { mode: 999 }', ':2: "999" is not a file mode'],
    ['action: file\nattributes: { user: me }', ':2: there is no attribute "user"'],
    ['pre-install: a\npre-install: b', ':2: pre-install is given twice'],
  ]) {
    it(`is refused at its line: ${JSON.stringify(text)}`, async () =>
      expect(await errorOf(() => read('@k a', { k: text }))).to.include(`k.ucl${error}`));
  }

  it('warns of the part of a bare script that is cut off', () => {
    expect(read('@k', { k: 'post-install: cd x; make all' }).warnings).to.match(/k.ucl:1: "make ..." is skipped/);
  });

  it('warns of a misspelt section, and not of a foreign one', () => {
    expect(read('@k', { k: 'actions: []\narguments: true\npostinstall: x' }).warnings).to.deep.equal([
      'k.ucl:3: postinstall is skipped; did you mean post-install?',
    ]);
  });
});

describe('a packing list', () => {
  it('puts relative lines under the prefix, and sets only the attributes that are given', () => {
    const { files } = read('@comment a (note\r\nbin/a b\n\n/etc/c\n@(,games,2755) d\n@(me,,,) e\nd\n../f');
    expect(files).to.deep.equal({
      'p/bin/a b': {},
      'etc/c': {},
      'p/d': { group: 'games', mode: 0o2755 },
      'p/e': { owner: 'me' },
      f: {},
    });
  });

  it('is refused just past its limits', async () => {
    const folders = Array.from({ length: 100_001 }, (_, index) => `@dir d${index}`).join('\n');
    expect(await errorOf(() => read(folders))).to.include('over the limit of 100,000 entries');
    expect(await errorOf(() => read(`${'a/'.repeat(2048)}b`))).to.include('plist:1: this path is over the limit');
  });

  it('keeps a @dir that adds something, and gives notice of one that does not', () => {
    const { folders, events } = read('@dir bin\nbin/a\nlib/a\n@dir(,,0700) lib\n@dir /var/empty/');
    expect(folders).to.deep.equal({ 'p/lib': { mode: 0o700 }, 'var/empty': {} });
    expect(events.map(({ kind, at }) => [kind, at.line])).to.deep.equal([['notice', 1]]);
  });

  it("applies an action to the first argument, with the line's attributes over the keyword's", () => {
    const { files, folders } = read('@f(,staff,) a b\n@d c e', {
      f: 'action = [file]; attributes { group: games, mode: 0555 }',
      d: 'actions: dir\nattributes: []',
    });
    expect([files, folders]).to.deep.equal([{ 'p/a': { group: 'staff', mode: 0o555 } }, { 'p/c': {} }]);
  });

  it('applies file(N) to that argument', () => {
    expect(read('@k a b c', { k: 'actions: [file(1), file(3)]' }).files).to.have.keys('p/a', 'p/c');
  });

  for (const script of ['post-deinstall: rm -rf %D/%2', 'post-deinstall-lua: os.remove("x/%2")']) {
    it(`refuses a line that lacks an argument of ${script}`, async () =>
      expect(await errorOf(() => read('\n@k a', { k: script }))).to.equal(
        'plist:2: @k uses %2, and this line gives it 1 argument',
      ));
  }

  it('expands escapes in shell scripts once, and leaves any other %', () => {
    const { scripts } = read('bin/emacs\n@k a  %f', { k: 'pre-install: "%@|%1|%2|%D|%B|%f|${file%/*}|%s|%0|%"' });
    expect(scripts[0].text).to.equal('a  %f|a|%f|/p|/p/bin|emacs|${file%/*}|%s|%0|%');
  });

  it('expands the arguments first when asked to, and hands them to Lua as data', () => {
    const { scripts } = read('bin/emacs\n@k %B/%f.x %1', {
      k: 'preformat_arguments: yes\npost-deinstall-lua: "s:match(\'%f(.)%1\')"',
    });
    expect(scripts).to.deep.equal([
      {
        phase: 'post-deinstall',
        language: 'lua',
        keyword: 'k',
        text: "s:match('%f(.)%1')",
        args: ['/p/bin/emacs.x', '%1'],
      },
    ]);
  });

  it("takes a keyword's own file as the last one", () => {
    expect(read('a\n@k doc/b', { k: 'actions: [file]\npost-install: "%D %B %f"' }, '').scripts[0].text).to.equal(
      ' /doc b',
    );
  });

  it('warns once of a deprecated keyword', () => {
    const keywords = {
      old: 'deprecated: true\ndeprecation_message: <<EOM\nuse @new\nEOM',
      fine: 'deprecated: false\ndeprecation_message: no',
    };
    expect(read('@fine\n@old\n@old', keywords).warnings).to.deep.equal(['plist:2: @old is deprecated: use @new']);
  });

  for (const [text, error] of [
    ['a\n../../b', ':2: ../../b is not inside the stage folder'],
    ['/.meta/x.meta', ":1: the name .meta/x.meta is ticat's own"],
    ['@dir', ':1: this line names no folder'],
    ['@(,,rw) a', ':1: "rw" is not a file mode'],
    ['@(-R,,) a', ':1: "-R" is not the name of a user'],
    ['@dir(,,0755 a', ':1: this is not a keyword line'],
    ['a\na/b', ':1: p/a is listed as a file'],
    ['@k', ':1: %f stands for the last file listed'],
  ]) {
    it(`is refused at its line: ${JSON.stringify(text)}`, async () =>
      expect(await errorOf(() => read(text, { k: 'pre-install: "%f"' }))).to.include(`plist${error}`));
  }
});
