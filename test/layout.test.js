import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Cycles } from '../src/features/authoring/cycles.js';
import { ROOT } from './support/sandbox.js';

const SRC = path.join(ROOT, 'src');
const foldersOf = (root) =>
  fs
    .readdirSync(root, { withFileTypes: true })
    .filter((entry) => entry.isDirectory())
    .map(({ name }) => name);

describe('the source', () => {
  it('has no circle of imports, not even of types', () => {
    const files = fs.readdirSync(SRC, { recursive: true }).filter((name) => name.endsWith('.ts'));
    const importsOf = (file) =>
      [...fs.readFileSync(path.join(SRC, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)\.js'/g)].map(
        ([, name]) => path.join(path.dirname(file), `${name}.ts`),
      );
    const imports = new Map(files.map((file) => [file, importsOf(file)]));
    const cycles = new Cycles((file) => imports.get(file) ?? []);
    const circles = files.flatMap((file) =>
      imports.get(file).flatMap((other) => cycles.wayBack(other, file)?.join(' -> ') ?? []),
    );
    expect(circles).to.deep.equal([]);
  });

  it('is mirrored by the tests', () => {
    const own = ['e2e', 'fixtures', 'support'];
    expect(foldersOf(path.join(ROOT, 'test')).filter((name) => !own.includes(name))).to.deep.equal(foldersOf(SRC));
    expect(foldersOf(path.join(ROOT, 'test/features'))).to.deep.equal(foldersOf(path.join(SRC, 'features')));
  });
});
