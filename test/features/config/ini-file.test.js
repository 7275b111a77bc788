import { expect } from 'chai';
import fc from 'fast-check';
import { encodeText } from '../../../src/base/text.ts';
import { Faults } from '../../../src/features/config/faults.ts';
import { parseSections } from '../../../src/features/config/ini-file.ts';
import { literal } from '../../../src/features/config/section.ts';
import { itemsOf, listOption, typedOption } from '../../../src/features/config/values.ts';
import { configured } from './support.js';

const AT = { file: '/a b/ticat.conf', line: 1 };

async function parse(text) {
  const faults = new Faults('collect');
  const sections = await parseSections(text, AT.file, faults);
  const plain = sections.map(({ name, options }) => [
    name,
    Object.fromEntries([...options].map(([key, { value }]) => [key, value])),
  ]);
  return {
    sections,
    plain: Object.fromEntries(plain),
    faults: faults.all.map(({ at, message }) => `${at.line}: ${message}`),
  };
}

describe('the config file reader', () => {
  it('keeps what ini would cut, nest or convert', async () => {
    const { plain } = await parse(
      "[a.b]\nurl = http://h/p#f;x\nyes = true\nnone = null\nlist[] = 1\nwin = C:\\\\x\\\n__proto__ = p\n[a]\nn = '1.0'\nempty =\n",
    );
    expect(plain['a.b']).to.deep.equal({
      url: 'http://h/p#f;x',
      yes: 'true',
      none: 'null',
      'list[]': '1',
      win: 'C:\\\\x\\',
      ['__proto__']: 'p',
    });
    expect(plain.a).to.deep.equal({ n: '1.0', empty: '' });
  });

  it('removes only quotes that enclose the whole value', async () => {
    expect((await parse('[s]\na = " x "\nb = "x" "y"\nc = "a\\nb"\n')).plain.s).to.deep.equal({
      a: ' x ',
      b: '"x" "y"',
      c: 'a\\nb',
    });
  });

  it('keeps the order and lines of numeric names, past comments and indents', async () => {
    const { sections } = await parse('; one\n  [ 9.1 ] # two\n\n\t2 = b\n  # five\n1 = a\n[3]\n');
    expect(sections.map(({ name, at }) => [name, at.line])).to.deep.equal([
      ['9.1', 2],
      ['3', 7],
    ]);
    expect([...sections[0].options].map(([key, { at }]) => [key, at.line])).to.deep.equal([
      ['2', 4],
      ['1', 6],
    ]);
  });

  it('names every line that it cannot read', async () => {
    expect((await parse('k = 1\n[a\n[b]\nbare\n= 1\n[]\n[b]\n')).faults).to.deep.equal([
      '1: k is in no section',
      '2: this is not a whole [section] line',
      '4: this line is not "name = value"',
      '5: this line is not "name = value"',
      '6: this section has no name',
      '7: section [b] is also on line 3',
    ]);
  });

  it('gives back any name and value as it was written', async () => {
    const text = (extra) =>
      fc
        .string({ unit: fc.constantFrom(...`ab1.#;%\\ $:'"é\u2028${extra}`), minLength: 1 })
        .map((inner) => `x${inner}x`);
    await fc.assert(
      fc.asyncProperty(text('=['), text('[]'), text('=[]'), async (name, key, value) => {
        expect((await parse(`[${name}]\n${key} = ${value}\n`)).plain).to.deep.equal({ [name]: { [key]: value } });
      }),
    );
  });

  for (const encoding of ['utf8-bom', 'utf16le', 'utf16be', 'windows-1252']) {
    it(`reads ${encoding} with CRLF and any letter case`, async () => {
      const text =
        '[Café]\r\nType = Config\r\nCity = Zürich\r\nTYPE = mysql\r\n[d]\r\nTYPE = DOMAIN\r\nDEFAULT = Yes\r\nCONFIG = café\r\n';
      expect(await configured(encodeText(text, encoding)).values()).to.deep.equal({ City: 'Zürich', TYPE: 'mysql' });
    });
  }

  it('refuses a file over the limit', async () => {
    expect(await configured('#'.repeat(2 ** 20 + 1)).refusal()).to.include('over the limit of 1 MiB');
  });
});

describe('lists', () => {
  const items = (written) => itemsOf(typedOption(written, AT, '/a b')).map(({ value }) => value);

  it('split at white space outside quotes, before the folder is filled in', () => {
    expect(items('a\t"b c"  \'d e\' -"f g" bob\'s ann\'s %(CONFIG_PATH)/x')).to.deep.equal([
      'a',
      'b c',
      'd e',
      '-f g',
      "bob's",
      "ann's",
      '/a b/x',
    ]);
  });

  it('refuse an open quote', () => {
    expect(() => items('a "b c')).to.throw('not closed');
  });

  it('are printed so that they read back the same', () => {
    const place = { at: AT, folder: '/' };
    fc.assert(
      fc.property(fc.array(fc.string({ unit: fc.constantFrom(..."ab -'.") })), (names) => {
        expect(
          items(
            listOption(
              names.map((name) => literal(name, place)),
              place,
            ).value,
          ),
        ).to.deep.equal(names);
      }),
    );
  });
});
