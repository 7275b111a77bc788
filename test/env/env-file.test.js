import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { editEnvFile, parseEnvFile, readEnvFile, saveChanges } from '../../src/env/env-file.ts';
import { ModuleEnvFile } from '../../src/env/module-env.ts';
import { awkwardText, dottedName } from '../support/arbitraries.js';
import { sandbox } from '../support/sandbox.js';

const anyValue = fc.oneof(awkwardText, fc.string({ unit: 'binary' }));

describe('the saved env', () => {
  it('holds any key and value, through any series of saves', async () => {
    const file = sandbox().path('saved.env');
    const change = fc.tuple(
      fc.oneof(fc.constantFrom('a', 'b'), awkwardText.filter(Boolean)),
      fc.oneof(anyValue, fc.constant('--')),
    );
    await fc.assert(
      fc.asyncProperty(fc.array(fc.array(change, { maxLength: 4 }), { maxLength: 3 }), async (saves) => {
        fs.rmSync(file, { force: true });
        for (const changes of saves) await saveChanges(file, new Map(changes));
        expect(readEnvFile(file)).to.deep.equal(
          new Map([...new Map(saves.flat())].filter(([, value]) => value !== '--')),
        );
      }),
    );
  });

  it('reads lines as people type them', () => {
    expect([...parseEnvFile(`# note\r\n a = two words \r\nexport b="C:\\dir"\nc=' x '\nd=e=f#g`, 'f')]).to.deep.equal([
      ['a', 'two words'],
      ['b', 'C:\\dir'],
      ['c', ' x '],
      ['d', 'e=f#g'],
    ]);
  });

  it('keeps comments and order when it is saved', () => {
    expect(
      editEnvFile(
        '# mine\nb = 1\na=2\nb=0\nc=3\n',
        new Map([
          ['b', '9'],
          ['c', '--'],
          ['d', '4'],
        ]),
        'f',
      ),
    ).to.equal('# mine\nb=9\na=2\nd=4\n');
  });
});

describe("a module's env file", () => {
  it('carries any value to a nested call and back', () => {
    const { dir } = sandbox();
    const pairs = fc.uniqueArray(fc.tuple(dottedName, awkwardText), { selector: ([key]) => key, maxLength: 4 });
    fc.assert(
      fc.property(pairs, pairs, (given, written) => {
        const [outer, nested] = [new ModuleEnvFile(dir), new ModuleEnvFile(dir)];
        outer.write(new Map(given));
        expect(nested.readChanges()).to.deep.equal(given);
        nested.append(written);
        expect(outer.readChanges()).to.deep.equal(written);
      }),
    );
  });

  it('counts only the lines that a module changed', () => {
    const box = sandbox();
    const file = new ModuleEnvFile(box.dir);
    file.write(
      new Map([
        ['a', '1'],
        ['b', '2'],
        ['c', '3'],
      ]),
    );
    box.write({ env: 'b=9\r\nc=3\nnot a pair\nd\tx=y\nc=3\n' });
    expect(file.readChanges()).to.deep.equal([
      ['b', '9'],
      ['d', 'x=y'],
      ['c', '3'],
    ]);
  });
});
