import { expect } from 'chai';
import fc from 'fast-check';
import picomatch from 'picomatch';
import { overlapOf, patternSetOf } from '../../src/plan/graph/file-overlap.js';

function overlap(inputs, outputs) {
  const [a, b] = [inputs, outputs].map((texts) => patternSetOf(texts.split(' '), '/no such [root]'));
  const all = a.named.flatMap((one) => b.named.map((other) => overlapOf(one, a, other, b)));
  return all.includes('certain') ? 'certain' : all.find(Boolean);
}

describe('two lists of globs', () => {
  for (const [inputs, outputs, expected] of [
    ['src/**/*.go', 'src/api.gen.go', 'certain'],
    ['src/**/*.go', 'bin/shop', undefined],
    ['src/**/*.go', 'src/gen', 'possible'],
    ['src/**/*.go', 'src/gen/', 'certain'],
    ['**/*.go', 'report.txt', undefined],
    ['dist/app.js', 'dist', 'certain'],
    ['./dist', 'dist/*.js', 'certain'],
    ['dist/*.{css,map}', 'dist/*.js', undefined],
    ['** !dist', 'dist/**/*.js', undefined],
    ['src/** !**/*_test.go', 'src/*_test.go', undefined],
    ['src/** !**/*_test.go', 'src/*.go', 'certain'],
    ['a\\*', 'ab', undefined],
  ])
    it(`${inputs} and ${outputs}: ${expected ?? 'apart'}`, () => expect(overlap(inputs, outputs)).to.equal(expected));

  it('overlap whenever some path matches both', () => {
    const name = fc.constantFrom('a', 'b', 'ab', '*', 'a*', '*b', '?', '[ab]', '{a,ab}', '**');
    const glob = fc.array(name, { minLength: 1, maxLength: 3 }).map((names) => names.join('/'));
    const names = ['a', 'b', 'ab'];
    const paths = names.flatMap((x) => [
      x,
      ...names.flatMap((y) => [`${x}/${y}`, ...names.map((z) => `${x}/${y}/${z}`)]),
    ]);
    const property = fc.property(glob, glob, (a, b) => {
      if (paths.some((path) => picomatch(a)(path) && picomatch(b)(path))) expect(overlap(a, b)).to.equal('certain');
    });
    fc.assert(property);
  });
});
