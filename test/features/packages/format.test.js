import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { TicatError, attempt } from '../../../src/base/errors.ts';
import { codeMatcher } from '../../../src/features/packages/format/code-globs.ts';
import { globTest } from '../../../src/features/packages/format/glob.ts';
import { parseManifest, printManifest } from '../../../src/features/packages/format/manifest.ts';
import { PHASES, parsePacking, printPacking } from '../../../src/features/packages/format/packing.ts';
import { linkStaysInside, treePath } from '../../../src/features/packages/format/paths.ts';
import { parseIndex } from '../../../src/features/packages/repo/index-file.ts';
import { needs } from '../../support/programs.js';
import { sandbox } from '../../support/sandbox.js';
import { errorOf, recordingTask } from './support.js';

const manifest = (text) => parseManifest(text, 'MANIFEST');
const HEAD = '(package p) (version 1)\n';
const anyText = fc.oneof(
  fc.string({ unit: 'grapheme' }),
  fc.string({ unit: fc.constantFrom('"', '\\', '\n', '\r', ' ', '.', ';', 'x41;', '(', '#|') }),
);

describe('a MANIFEST', () => {
  it('is read with every known clause, and one ) too many at its end', () => {
    const read = manifest(`(package db-tools) (version 1 3 2) (category "Ops" "Data") (synopsis "Short")
      (description "One \\
                    line") (author "A" "B") (email "a@example.com") (license MIT) (license-file "LICENSE")
      (code "db.*" "db/*") (prefix "opt/db/") (scan all) (keywords ~amd64) (subpackage docs) (variant std)
      (depends log (package net) (executable psql)) (schemes ikarus mosh))`);
    expect(read).to.deep.equal({
      ...{
        name: 'db-tools',
        version: [1, 3, 2],
        category: ['Ops', 'Data'],
        synopsis: 'Short',
        description: 'One line',
      },
      ...{
        author: ['A', 'B'],
        email: ['a@example.com'],
        license: 'MIT',
        'license-file': 'LICENSE',
        code: ['db.*', 'db/*'],
      },
      ...{ prefix: '/opt/db', scan: 'all', keywords: ['~amd64'], subpackage: 'docs', variant: 'std' },
      ...{ depends: ['log', 'net'], executables: ['psql'], schemes: ['ikarus', 'mosh'] },
    });
  });

  it('acts on the first clause of a kind, and passes over what it does not know', () => {
    const read = manifest(
      `${HEAD}(version oops) (future #\\( '(a . b) #(1 2)) ((nested)) () (depends (library z) a) (depends b)`,
    );
    expect([read.version, read.depends]).to.deep.equal([[1], ['a']]);
  });

  it('takes pairs, brackets, capitals and the three kinds of comment', () => {
    const read = manifest(
      '; (package no)\r\n#| a #| b |# (package no) |# #;(package no) (Package . yes) [VERSION . (2 0)]',
    );
    expect([read.name, read.version]).to.deep.equal(['yes', [2, 0]]);
  });

  for (const [text, error] of [
    ['(version 1)', ':1: no package clause'],
    ['(package p)', ':1: p has no version'],
    ['(package p)\n(version 1.2)', ':2: the version of p must be whole numbers'],
    ['(package p)\n(version 1 (2))', ':2: the version of p'],
    ['\n(package ../p)', ':2: "../p" is not a package name'],
    [`${HEAD}(synopsis "a\n\n`, ':2: this string is never closed'],
    [`${HEAD}(code "a"\n(depends b)`, ':2: this ( is never closed'],
    [`${HEAD}(code "a"))\n(depends b)`, ':2: this ) closes nothing'],
    [`${HEAD}"a\nb" name = p`, ':2: "a\nb" stands outside any clause'],
    [`${HEAD}(depends a\n b/c)`, ':3: the dependency "b/c"'],
    [`${HEAD}(prefix "/../x")`, ':2: the prefix leads out'],
    [`${HEAD}(code "../*")`, ':2: the glob "../*" leads out'],
    [`${HEAD}(scan some)`, ':2: "some" is not a way to scan'],
  ]) {
    it(`is refused at its line: ${JSON.stringify(text.replace(HEAD, ''))}`, async () =>
      expect(await errorOf(() => manifest(text))).to.include(`MANIFEST${error}`));
  }

  it('reads back as it is printed', () => {
    fc.assert(
      fc.property(anyText, fc.array(anyText), fc.array(fc.nat(), { minLength: 1 }), (synopsis, author, version) => {
        const original = { ...manifest(`${HEAD}(depends a (executable "b c"))`), synopsis, author, version };
        expect(manifest(printManifest(original))).to.deep.equal(original);
      }),
    );
  });

  it('is read or refused with a line, whatever it holds', () => {
    const piece = fc.constantFrom(
      '(',
      ')',
      '"',
      '\\',
      '\n',
      ' ',
      '.',
      '#;',
      '#|',
      '|#',
      ';',
      'package',
      'version',
      'depends',
      '1',
      '\\xfffff;',
      HEAD,
    );
    fc.assert(
      fc.property(fc.string({ unit: piece, maxLength: 30 }), (text) => {
        const result = attempt(() => manifest(text));
        expect(result instanceof TicatError ? result.at.line : result.version.length).to.be.above(0);
      }),
    );
  });
});

describe('a packing', () => {
  it('reads back as it is printed', () => {
    const script = fc.record(
      {
        phase: fc.constantFrom(...PHASES),
        language: fc.constantFrom('sh', 'lua'),
        keyword: anyText,
        text: anyText,
        args: fc.array(anyText),
      },
      { noNullPrototype: true },
    );
    fc.assert(
      fc.property(fc.array(script, { maxLength: 3 }), fc.nat(0o7777), (scripts, mode) => {
        const packing = {
          files: new Map([['a "b"/é', { group: 'games', mode }]]),
          folders: new Map([['c', {}]]),
          scripts,
        };
        expect(parsePacking(printPacking(packing), '.packing')).to.deep.equal(packing);
      }),
    );
  });
});

describe('code globs', () => {
  it('pick files as a shell does, and whole folders', async () => {
    const picks = codeMatcher(['*.ticat', './lib/', 'db/*.sh', 'deep/**/*.py', 'caf\u00e9']);
    const picked = ['a.ticat', 'lib/x/.y', 'db/a.sh', 'deep/a.py', 'deep/b/c/a.py', 'cafe\u0301'];
    expect([...picked, '.a.ticat', 'x/a.ticat', 'db/x/a.sh', 'library'].filter(picks)).to.deep.equal(picked);
  });

  it('agree with bash', function () {
    needs(this, 'bash');
    const names = ['a', 'b', 'ab', 'aab', 'a.b', '.a', 'b1', 'c/a', 'c/.b', 'c/d/ab', '.e/a'];
    const pieces = [
      'a',
      'b',
      '*',
      '?',
      '.b',
      '[ab]',
      '[!a]',
      '[[:digit:]]',
      '{a,b*}',
      '{0..2}',
      '@(a|ab)',
      '+(a|b)',
      '!(a)',
    ];
    const glob = fc.tuple(
      fc.constantFrom('', 'c/', '*/', '**/'),
      fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 3 }),
    );
    const globs = fc
      .sample(glob, { numRuns: 400, seed: 1 })
      .map(([folder, parts]) => folder + parts.join(''))
      // bash expands braces first, so a star in them may join its neighbour; and it misjudges a star before a group.
      .filter((text) => !/\*\}?(\*$|[@+!]\()/.test(text));
    const box = sandbox({
      ...Object.fromEntries(names.map((name) => [`files/${name}`, ''])),
      script: globs.map((text) => `for f in ${text}; do test -f "$f" && printf '%s ' "$f"; done; echo`).join('\n'),
    });
    const lines = box.sh('cd files && LC_ALL=C bash -O extglob -O globstar ../script').stdout.split('\n');
    globs.forEach((text, index) =>
      expect(names.filter(globTest(text)), text).to.have.members([...new Set(lines[index].split(' ').filter(Boolean))]),
    );
  });

  it('answer whatever the number of stars and groups', () => {
    for (const glob of [
      '*a'.repeat(30),
      '**/'.repeat(30),
      '{a,aa}'.repeat(60),
      `${'+('.repeat(20)}a|aa${')'.repeat(20)}`,
    ]) {
      const picks = codeMatcher([`${glob}b`]);
      expect(['a'.repeat(100), `${'a/'.repeat(100)}c`, `${'a'.repeat(100)}b`].map(picks), glob).to.deep.equal([
        false,
        false,
        !glob.includes('/'),
      ]);
    }
  });

  it('never pick the MANIFEST', async () =>
    expect(['MANIFEST', 'a/MANIFEST'].filter(codeMatcher(['**']))).to.deep.equal(['a/MANIFEST']));
});

describe('a path in the tree', () => {
  it('is the normal form of what was written, unless that climbs out', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom('a', '.', '..', '/') }), (written) => {
        const normal = path.join('.', written, '.');
        expect(treePath(written)).to.equal(/^\.\.(\/|$)/.test(normal) ? undefined : normal.replace(/^\.$/, ''));
      }),
    );
  });
});

describe('a link', () => {
  it('may lead only to a place inside the source tree', () => {
    const inside = ['b', './b', '../b', '..', 'c/d'];
    expect(
      [...inside, '/etc', '../..', '../../b', 'c/../..', '../.meta/x'].filter((target) =>
        linkStaysInside('a/link', target),
      ),
    ).to.deep.equal(inside);
  });
});

describe('an index', () => {
  it('takes any spelling of a line, and warns once of those that it cannot read', () => {
    const task = recordingTask();
    expect(
      parseIndex('(a 1 2)\r\n\n ( b . (3 04) ) ; new\n(../c 1)\n(d 1.2)\n(é 1)', 'index', task.warn),
    ).to.deep.equal(['(a 1 2)', '(b 3 4)', '(é 1)']);
    expect(task.warnings)
      .to.have.length(1)
      .and.match(/index:4: this line, and 1 more/);
  });

  it('is not a web page', async () =>
    expect(await errorOf(() => parseIndex('<html>', 'index', () => {}))).to.equal(
      'index:1: this is not a package index',
    ));
});
