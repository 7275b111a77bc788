import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { listTree } from '../../src/hub/browse.ts';
import { Catalog } from '../../src/hub/catalog.ts';
import { sandbox } from '../support/sandbox.js';

const FILES = [
  'a.ticat',
  'b.ticat',
  'a.sh',
  'a.sh.ticat',
  'a/a.ticat',
  'a/b.ticat',
  'a/b.sh',
  'a/b.sh.ticat',
  'b/a.ticat',
  'b/a.b.tiflow',
  'c.tiflow',
];
// All of one length, so that a file's size never gives an edit away.
const CONTENTS = [
  'abbr = x',
  'abbr = y',
  'abbr = y.x\nflow = b',
  'flow = a',
  'flow = b\nabbr = x',
  'broken',
  '[env]\nkey|k = w',
  '### file: b.b.tiflow\nflow = a',
].map((text) => text.padEnd(40));
const PATHS = ['a', 'b', 'c', 'x', 'y', 'a.a', 'a.b', 'x.b', 'a.x', 'y.x', 'b.a', 'b.b'];

const file = fc.constantFrom(...FILES);
const edit = fc.oneof(
  { weight: 5, arbitrary: fc.tuple(fc.constant('write'), file, fc.constantFrom(...CONTENTS)) },
  fc.tuple(fc.constant('remove'), fc.oneof(file, fc.constantFrom('a', 'b'))),
  fc.tuple(fc.constant('rename'), file, file),
  fc.tuple(fc.constant('rename'), fc.constant('a'), fc.constant('b')),
);

function apply(root, [action, name, other]) {
  const target = path.join(root, name);
  if (action === 'remove') return fs.rmSync(target, { recursive: true, force: true });
  if (action === 'rename' && !fs.existsSync(target)) return;
  const made = action === 'write' ? target : path.join(root, other);
  fs.mkdirSync(path.dirname(made), { recursive: true });
  if (action === 'write') fs.writeFileSync(target, other);
  else if (made !== target) {
    fs.rmSync(made, { recursive: true, force: true });
    fs.renameSync(target, made);
  }
  // As `cp -p` and `rsync -t` do.
  fs.utimesSync(made, 1e9, 1e9);
}

/** What one run would learn. Each question gets a catalog of its own, so that no other has checked the files for it. */
function ask(hub, cache, question) {
  const catalog = new Catalog({ roots: [], list: () => [], extra: [] }, () => [hub], cache);
  try {
    if (question === 'list') return listTree(catalog, '').map(({ summary, runs, abbrs }) => ({ summary, runs, abbrs }));
    if (question === 'key') return catalog.realKey('k');
    const { path: real, flow, script, at } = catalog.resolve(question);
    return { real, flow, script, at };
  } catch (error) {
    return [error.message, error.at, error.details];
  } finally {
    catalog.close();
  }
}

describe('the index of a hub', () => {
  it('answers as a fresh scan does, after any edits', async () => {
    const box = sandbox();
    let runs = 0;
    const round = fc.record({ edits: fc.array(edit, { minLength: 1, maxLength: 3 }), settle: fc.boolean() });
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom('marked', 'all'),
        fc.array(round, { minLength: 3, maxLength: 6 }),
        async (scan, rounds) => {
          const [root, index] = [box.path(`hub${++runs}`), box.path(`index${runs}`)];
          fs.mkdirSync(root);
          const hub = (indexFile) => ({ name: 'hub', origin: 'local', root, scan, index: { file: indexFile } });
          ask(hub(index), box.dir, 'list');
          for (const { edits, settle } of rounds) {
            for (const one of edits) apply(root, one);
            for (const question of [...PATHS, 'key', 'list']) {
              fs.copyFileSync(index, `${index}.copy`);
              expect(ask(hub(`${index}.copy`), box.dir, question), question).to.deep.equal(
                ask(hub(null), box.dir, question),
              );
            }
            // Only an index of files that have been still for a moment is trusted at all.
            if (settle) await sleep(50);
            ask(hub(index), box.dir, 'list');
          }
        },
      ),
      { numRuns: 40 },
    );
  });

  describe('once it is warm', () => {
    let box, hub, good;
    beforeEach(async () => {
      box = sandbox({ 'hub/a.ticat': 'abbr = x', 'hub/a/b.ticat': 'flow = 1', 'hub/a/c.ticat': 'flow = 2' });
      hub = { name: 'hub', origin: 'local', root: box.path('hub'), scan: 'marked', index: { file: box.path('index') } };
      await sleep(60);
      good = ['x.b', 'list'].map((question) => ask(hub, box.dir, question));
    });

    it('is not rewritten for an edit that the run does not use, nor for a file that a script leaves', () => {
      const before = fs.statSync(box.path('index')).ino;
      box.write({ 'hub/a/c.ticat': 'flow = 3', 'hub/a/output.log': '' });
      expect(ask(hub, box.dir, 'a.b')).to.deep.equal(good[0]);
      expect(fs.statSync(box.path('index')).ino).to.equal(before);
    });

    it('is rebuilt after any damage', () => {
      const whole = fs.readFileSync(box.path('index'));
      fc.assert(
        fc.property(fc.nat(whole.length - 1), fc.boolean(), fc.nat(1), (place, cut, question) => {
          const damaged = Buffer.from(whole);
          damaged[place] ^= 1;
          fs.writeFileSync(box.path('index'), cut ? whole.subarray(0, place) : damaged);
          expect(ask(hub, box.dir, ['x.b', 'list'][question])).to.deep.equal(good[question]);
        }),
      );
    });
  });
});
