import { expect } from 'chai';
import fc from 'fast-check';
import picomatch from 'picomatch';
import { FileSet } from '../../src/cache/file-set.ts';
import { literalGlob } from '../../src/cache/globs.ts';

describe('a set of files', () => {
  const cases = [
    ['src/**/*.go go.* !**/*_test.go', 'src/a.go src/x/y/.b.go go.mod', 'src/a_test.go a.go x/go.mod src/a.c'],
    ['src', 'src src/a src/.x/b', 'src2 x/src'],
    ['./src/ !src/gen', 'src/a', 'src/gen src/gen/a'],
    ['src !src/gen src/gen/keep', 'src/gen/keep', 'src/gen/a'],
    ['!**/*.md src', 'src/a', 'src/a.md'],
    ['{src,lib/x}/*.{c,h}', 'src/a.c lib/x/a.h', 'lib/a.c src/a.o'],
    ['app/(shop)/[id]/*', 'app/(shop)/[id]/page', 'app/shop/[id]/page'],
    ['*.@(js|ts) [!a]?.c v{1..3}', 'a.ts bb.c v2', 'a.go ab.c v4'],
    ['../shared/*.h /etc/hosts', '../shared/a.h ../../etc/hosts', 'shared/a.h'],
    ['!src', '', 'src a'],
  ];
  for (const [line, inside, outside] of cases) {
    it(`reads ${line}`, () => {
      const set = new FileSet('/home/p', line.split(' '));
      const has = (name) => set.has(new URL(name, 'file:///home/p/').pathname);
      const names = `${inside} ${outside}`.trim().split(' ');
      expect(names.filter(has).join(' ')).to.equal(inside);
    });
  }

  it('names the folders that hold it, and knows where not to look', () => {
    const set = new FileSet('/p', ['packages/*/src/**', 'go.mod', '!packages/old']);
    expect(set.bases).to.deep.equal(['/p/packages', '/p/go.mod']);
    const folders = ['/', '/p/packages/a', '/p/packages/a/node_modules', '/p/packages/old', '/p/docs'];
    expect(folders.filter((folder) => set.mayHold(folder))).to.deep.equal(['/', '/p/packages/a']);
  });

  it('refuses a glob with too many alternatives', () => {
    expect(() => new FileSet('/p', ['{a,b}'.repeat(40)])).to.throw('limit of 1,000');
  });

  it('takes a quoted value for itself, also beside a wildcard', () => {
    const name = fc.string({ unit: fc.constantFrom(...'ab*?[]{}()!+@|$^."\' é\n'), minLength: 1, maxLength: 8 });
    const property = fc.property(name, name, (one, other) => {
      const set = new FileSet('/p (1)', [`x${literalGlob(one)}`, `y${literalGlob(one)}-*`]);
      expect([set.has(`/p (1)/x${one}`), set.has(`/p (1)/y${one}-z`)]).to.deep.equal([true, true]);
      expect(set.has(`/p (1)/x${other}`)).to.equal(one === other);
      expect(set.has(`/p (1)/y${other}-z`)).to.equal(one === other);
    });
    fc.assert(property);
  });

  it('agrees with picomatch on whole paths', () => {
    const joined = (...parts) => fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 4 });
    const property = fc.property(joined('a', '*', '**', '*.c', '{a,b}'), joined('a', 'b', 'x.c'), (parts, names) => {
      const glob = [...parts, '?*'].join('/');
      const matches = picomatch(glob, { dot: true });
      const expected = names.some((_, index) => matches(names.slice(0, index + 1).join('/')));
      expect(new FileSet('/p', [glob]).has(`/p/${names.join('/')}`)).to.equal(expected);
    });
    fc.assert(property);
  });
});
