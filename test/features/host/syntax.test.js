import { execFileSync } from 'node:child_process';
import { expect } from 'chai';
import fc from 'fast-check';
import { TicatError } from '../../../src/base/errors.ts';
import { FORMS } from '../../../src/features/host/directives/index.ts';
import { parseRules } from '../../../src/features/host/syntax/parse.ts';
import { readShellCode } from '../../../src/features/host/syntax/shell-code.ts';
import { expandWord, quoteWord, splitWords } from '../../../src/features/host/syntax/words.ts';
import { host, rejection, snapshot } from './support.js';

const VALUES = { HOME: '/home/a b', X: '$(x) "y"' };
const split = (text, templates) => splitWords(text, templates).map((word) => expandWord(word, (name) => VALUES[name]));
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 12 });
const awkward = textOf(...'a é\'"\\$`#~*;&|(){}[]=,-', '[[k]]', '$X', '$(id)');

describe('the words of a rule', () => {
  it('are those that sh makes of the same text', () => {
    const piece = fc.constantFrom(
      'a',
      'é#',
      '\\ ',
      '\\"',
      '\\$X',
      '"b c"',
      '""',
      "'$X \\'",
      '"$X"',
      '"${X}z"',
      '"\\a\\\\\\""',
      '=',
      '/',
    );
    const line = fc
      .array(
        fc.array(piece, { minLength: 1, maxLength: 4 }).map((pieces) => pieces.join('')),
        { minLength: 1, maxLength: 4 },
      )
      .map((words) => `~/a ${words.join('  ')} # it's over`);
    fc.assert(
      fc.property(line, (text) => {
        expect(split(text)).to.deep.equal(
          execFileSync('sh', ['-c', `printf '%s\\n' ${text}`], { env: VALUES, encoding: 'utf8' })
            .split('\n')
            .slice(0, -1),
        );
      }),
      { numRuns: 60 },
    );
  });

  it('keep a value whole, and a wildcard as it is', () => {
    expect(split('$X ${HOME}/*.txt a~ $1 http://h/?a=1&b=2 "$(date)"')).to.deep.equal([
      '$(x) "y"',
      '/home/a b/*.txt',
      'a~',
      '$1',
      'http://h/?a=1&b=2',
      '$(date)',
    ]);
  });

  it('read back whatever was quoted', () => {
    fc.assert(fc.property(awkward, (text) => void expect(split(quoteWord(text), () => 'value')).to.deep.equal([text])));
  });

  it('hold templates only in a command, where a backslash escapes one', () => {
    expect(split('[[k]]')).to.deep.equal(['[[k]]']);
    expect(split(`[[k]] '<[[k]]>' "\\[[k]]" [[ k ]]`, () => '~ $X')).to.deep.equal([
      '~ $X',
      '<~ $X>',
      '[[k]]',
      '[[',
      'k',
      ']]',
    ]);
  });
});

describe('a template in shell code', () => {
  it('is one word that is never run, whatever quotes are around it', () => {
    const forms = [
      '[[k]]',
      '"[[k]]"',
      "'[[k]]'",
      '"$(printf %s [[k]])"',
      '"`printf %s [[k]]`"',
      '${NONE:-[[k]]}',
      '"${NONE:-[[k]]}"',
      `"$( (printf %s '[[k]]') )"`,
    ];
    fc.assert(
      fc.property(awkward, fc.constantFrom('sh', 'bash'), (value, shell) => {
        const { code, values } = readShellCode(`printf '<%s>' ${forms.join(' ')} # [[other]]'`, (key) =>
          key === 'k' ? value : undefined,
        );
        expect(
          execFileSync(shell, ['-c', code], {
            env: { PATH: process.env.PATH, ...values },
            stdio: ['ignore', 'pipe', 'inherit'],
            encoding: 'utf8',
          }),
        ).to.equal(`<${value}>`.repeat(forms.length));
      }),
      { numRuns: 40 },
    );
  });

  it('must be a number in arithmetic', () => {
    expect(readShellCode('echo $(( ([[k]]) + 1 ))', () => '41').code).to.equal('echo $(( (41) + 1 ))');
    expect(() => readShellCode('echo $(( [[k]] ))', () => 'a[1]')).to.throw('whole number');
  });
});

describe('a rules file', () => {
  const parse = (text) => parseRules(text, 'f', FORMS);

  it('has comments, continued lines and directives in any case', () => {
    const statements = parse("# don't \\\r\n\r\n  dir a \\  \r\n b # c \\\r\n-%Copy x y\rSH echo \\\\\n");
    expect(statements.map(({ name, at, words }) => [name, at.line, words.length])).to.deep.equal([
      ['DIR', 3, 2],
      ['COPY', 5, 2],
      ['SH', 6, 0],
    ]);
    expect(statements[1].manner).to.deep.equal({ reverse: true, ignore: false, silent: false, sudo: true });
  });

  it('is parsed, or refused with its line, whatever it holds', () => {
    const line = fc
      .tuple(fc.constantFrom('DIR ', '*COPY ', 'ENV A=', 'SH ', '-?', ''), awkward)
      .map((parts) => parts.join(''));
    fc.assert(
      fc.property(fc.array(line, { maxLength: 3 }), (lines) => {
        try {
          expect(parse(lines.join('\n')).length).to.be.at.most(lines.length);
        } catch (error) {
          expect(error).to.be.instanceOf(TicatError);
          expect(error.at.line).to.be.within(1, lines.length);
        }
      }),
    );
  });

  const BAD = [
    ['SIMLINK a b', 'unknown directive "SIMLINK"', 'did you mean SYMLINK?'],
    ['COPY a', 'COPY takes at least 2 arguments, not 1', 'COPY SOURCE DEST'],
    ['GIT a b c d clone f', 'at most 5', 'GIT URL DEST'],
    ['BASE a', 'BASE takes 2 arguments', 'BASE HOST-FOLDER'],
    ['SH # nothing', 'SH takes at least 1', 'SH COMMAND'],
    ['DIR "a', 'never closed', 'close it'],
    ["SH echo 'a", 'never closed', 'close it'],
    ['SH if true; then', 'the shell cannot read', '/bin/sh'],
    ['ENV A=$(if)', 'the shell cannot read', '/bin/sh'],
    ['DIR $HOEM/a', '$HOEM is not set', 'did you mean $HOME?'],
    ['DIR $constructor', 'is not set', 'ENV'],
    ['ENV A=$(uname)/$NONE', '$NONE is not set', 'ENV NONE='],
    ['DIR $LATER\nENV LATER=1', '$LATER is not set', 'a line above'],
    ['SH rm -r "$HOEM/a"', '$HOEM is not set', 'did you mean $HOME?'],
    ['DIR ~root/a', '~root is shell code', 'ENV'],
    [`ENV A=x${' A=$A$A'.repeat(18)}`, 'over the limit of 128 KiB', 'COPY'],
    ['INSTALL jq curl', 'unknown package manager', 'INSTALL * jq curl'],
    ['DIR $(pwd)', 'shell code', 'ENV'],
    ['DIR ${A:-b}', '${A:-b} is shell code', 'ENV'],
    ['DIR ""', 'empty', 'variables'],
    ['DIR a \\', 'continued line', 'remove'],
    ['ENV A = 1', 'NAME=VALUE', 'no spaces'],
    ['ENV A=two words', 'not "words"', 'quote'],
    ['COPY a b froce', 'unknown mode', 'did you mean force?'],
    ['COPY a b update 12ab', 'not a checksum', 'sha256sum'],
    ['SYMLINK a b force d41d8cd98f00b204e9800998ecf8427e', 'no checksums', 'replace'],
    ['SYNC a b link', 'unknown mode', 'symlink'],
    ['GIT --upload-pack=x b', 'not a git address', 'URL'],
    ['GIT a b origin -f', 'not the name of a branch', 'GIT URL'],
    ['GIT a b origin main submodul', 'unknown mode', 'submodule'],
    ['WEB ftp://h/a b', 'not an http', 'COPY'],
    ['INSTALL atp jq', 'unknown package manager', 'did you mean apt'],
    ['INSTALL apt', 'needs a package', 'PACKAGE'],
    ['INSTALL apt --purge', 'not the name of a package', 'no options'],
    ['INSTALL apt jq-', 'not the name of a package', 'word of its own'],
    ['BIN sed --version', 'not a test command', 'quotes'],
    ['LINE f ""', 'empty line', 'variables'],
    ['AGE git soon', 'duration', '12h'],
    ['AGE web 1d', 'git or url', 'AGE git'],
    ['+-DIR a', 'both + and -', 'keep +'],
    ['- DIR a', 'must follow', 'no space'],
    ['-SH true', 'no meaning', 'remove'],
    ['*DIR a', 'NAME=VALUE', '*COPY'],
    ['*DIR sudo=maybe a', 'cannot be "maybe"', 'sudo=true'],
    ['*DIR slient=1 a', 'not a setting', 'did you mean silent?'],
  ];
  for (const [line, message, hint] of BAD) {
    it(`is stopped before any change by: ${line.replace('\n', ' / ')}`, async () => {
      const box = host(`DIR ~/made\n${line}\n`);
      const error = await rejection(box.update());
      expect(error).to.deep.include({ exitCode: 2, at: { file: box.path('conf/Ucfile'), line: 2 } });
      expect(error.message).to.include(message);
      expect(error.hints.join('\n')).to.include(hint);
      expect(snapshot(box.home)).to.deep.equal({});
    });
  }

  it('may be saved as UTF-16 or Windows-1252', async () => {
    for (const bytes of [Buffer.from('\ufeffDIR ~/café\r\n', 'utf16le'), Buffer.from('DIR ~/café', 'latin1')]) {
      const box = host(bytes);
      await box.update();
      expect(snapshot(box.home)).to.deep.equal({ café: 'folder' });
    }
  });
});
