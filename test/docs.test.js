// Runs every ```console block of the docs. The blocks of a page share one sandbox, which holds a copy of examples/.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { ROOT, sandbox } from './support/sandbox.js';

const pages = [
  'README.md',
  'CHANGELOG.md',
  'CONTRIBUTING.md',
  ...fs.readdirSync(path.join(ROOT, 'docs')).map((name) => `docs/${name}`),
];
const read = (page) => fs.readFileSync(path.join(ROOT, page), 'utf8');

/** `$ line` with the lines below it; a block titled `file=PATH` is a file to write first. */
function examplesOf(text) {
  return [...text.matchAll(/^```(\w+)(?: file=(\S+))?\n(.*?)^```$/gms)].flatMap(([, language, file, body]) => {
    if (file) return [{ file, body }];
    if (language !== 'console') return [];
    return body
      .split(/^\$ /m)
      .slice(1)
      .map((chunk) => {
        const [line, ...expected] = chunk.trimEnd().split('\n');
        return { line, expected, status: Number(/# exit (\d+)$/.exec(line)?.[1] ?? 0) };
      });
  });
}

/** The lines in order, where `...` is any text and the amount of white space does not count. */
function patternOf(lines) {
  const literal = (text) =>
    text
      .trim()
      .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
      .replace(/\s+/g, '\\s+');
  return new RegExp(
    lines
      .flatMap((line) => line.split('...'))
      .map(literal)
      .filter(Boolean)
      .join('.*?'),
    's',
  );
}

const proseOf = (page) => read(page).replace(/^```.*?^```$/gms, '');

function anchorsOf(page) {
  const headings = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, text]) => text.toLowerCase());
  return headings.map((text) => text.replace(/[^\w -]/g, '').replaceAll(' ', '-'));
}

function brokenLinksOf(page) {
  const isBroken = ([, file, anchor]) => {
    const target = file === '' ? page : path.join(path.dirname(page), file);
    return !fs.existsSync(path.join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  };
  return [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(isBroken).map(([link]) => link);
}

describe('the docs', () => {
  it("are all in the README's table", () => {
    const table = read('README.md').split('## Docs')[1];
    expect(pages.slice(1).filter((page) => !table.includes(`](${page})`))).to.deep.equal([]);
  });

  for (const page of pages) {
    const examples = examplesOf(read(page));
    if (examples.length > 0) {
      it(`${page} shows what really happens`, () => {
        const box = sandbox();
        fs.cpSync(path.join(ROOT, 'examples'), box.path('examples'), { recursive: true });
        for (const { file, body, line, expected, status } of examples) {
          if (file) box.write({ [file]: body });
          else box.sh(`exec 2>&1\n${line}`).exits(status).shows(patternOf(expected));
        }
      });
    }

    it(`${page} links only to what exists`, () => expect(brokenLinksOf(page)).to.deep.equal([]));
  }
});
