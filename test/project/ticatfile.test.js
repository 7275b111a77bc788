import { expect } from 'chai';
import fc from 'fast-check';
import { parseCommandText, parseTicatfile } from '../../src/project/ticatfile.js';

const fatalOf = (text) => {
  const { problems, commands } = parseTicatfile(text);
  return [...problems, ...[...commands.values()].flatMap((each) => parseCommandText(each).problems)].filter(
    ({ fatal }) => fatal,
  );
};

describe('a Ticatfile', () => {
  it('has settings, in any letter case and with any line ends', () => {
    const lines = [
      'HELP = a # b',
      'Hubs = a "b c" d\\e',
      '[Values]',
      'Key = "v"',
      '[FROM-ENV]',
      'k = K',
      '[repos]',
      'a/b#v2 = x',
    ];
    const { settings, problems } = parseTicatfile(lines.join('\r'));
    expect(problems).to.deep.equal([]);
    expect(settings.hubs.map(({ text }) => text)).to.deep.equal(['a', 'b c', 'd/e']);
    expect(settings).to.deep.include({
      help: 'a # b',
      values: [{ key: 'Key', value: 'v', line: 4 }],
      fromEnv: [{ key: 'k', value: 'K', line: 6 }],
      repos: [{ address: 'a/b#v2', help: 'x', line: 8 }],
    });
  });

  it('takes abbreviations from the heading and from the lines', () => {
    const { commands } = parseTicatfile('[ Command db|d.load | l ]\nabbr = ld');
    expect(parseCommandText(commands.get('db.load')).spec.abbrs).to.deep.equal([['d'], ['l', 'ld']]);
  });

  it('sees no heading inside a run block', () => {
    expect([...parseTicatfile('[command a]\n[run/]\n[command b]\n[values]\n[/run]').commands.keys()]).to.deep.equal([
      'a',
    ]);
  });

  it('limits the entries of each command, not of the file', () => {
    expect(
      fatalOf(Array.from({ length: 3000 }, (_, index) => `[command c${index}]\nrun = :`).join('\n')),
    ).to.deep.equal([]);
  });

  const mistakes = {
    'run = x': [1, 'unknown key'],
    '[test]': [1, 'unknown section'],
    'requires = soon': [1, 'not a version'],
    'hubs = a/../../b': [1, 'outside the project'],
    '[values]\nsys.ext.exec.sh = x': [2, 'cannot set'],
    '[from-env]\nsession = X': [2, 'cannot set'],
    '[from-env]\nk = $X': [2, "variable's name"],
    '[command a]\nrun = :\ndotenv = .env': [3, 'no part of a command'],
    '[command]': [1, 'not a command heading'],
    '[command a] # note': [1, 'not a command heading'],
    '[command a:b]': [1, 'cannot be'],
    '[command a..b]': [1, 'cannot be'],
    '[command a]\n[command a|b]': [2, 'line 1 too'],
    '[command a]\n[values]': [2, 'no part of a command'],
    '[command a]\n\n[nonsense]': [3, 'unknown section'],
    '[command a]\nhidden = perhaps': [2, 'neither true nor false'],
    '[command a]\n[run/]\necho\n[command b]': [2, 'not closed'],
    '[command a]\n[comand b]\nrun = x': [2, 'unknown section'],
    '[command a]\n[args]\nx = 1\nrun = echo $1': [4, 'under [args]'],
    '[command a]\nflow = one\nflow = two': [3, 'line 2 too'],
  };
  for (const [text, [line, words]] of Object.entries(mistakes)) {
    it(`refuses ${JSON.stringify(text)} with its line`, () => {
      const [problem] = fatalOf(text);
      expect(problem?.line).to.equal(line);
      expect(problem.message).to.include(words);
    });
  }

  it('puts every problem of any text on one of its lines', () => {
    const pieces = [
      '[command a]',
      '[command b|c.d]',
      '[command',
      '[run/]',
      '[/run]',
      '[values]',
      'hubs =',
      'a = b \\',
      '[args]',
    ];
    const line = fc.oneof(fc.constantFrom(...pieces), fc.string());
    fc.assert(
      fc.property(fc.array(line), (lines) =>
        fatalOf(lines.join('\n')).every((each) => each.line >= 1 && each.line <= lines.length),
      ),
      { seed: 15 },
    );
  });
});
