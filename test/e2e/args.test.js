import { expect } from 'chai';
import { withHub } from '../support/sandbox.js';

const PRINT = `run = printf '[%s]' "$@"; echo\n[args]\n`;
const HUB = {
  'k.ticat': `${PRINT}context|c = dev\nforce = false\nwords... =`,
  'all.ticat': `${PRINT}words... = -v 'a b'`,
  'wrap.ticat': "flow = all first [[flags]] : repeat 'all -- x [[flags]]' 1 : args one=[[flags]]\n[args]\nflags... =",
};
const AWKWARD = [
  '-l',
  'a=b',
  '{x=1',
  'two words',
  '',
  '--help',
  '--',
  '%retry=1',
  'a:',
  ':b',
  'c\\:d',
  '[[x]]',
  '**',
  "'",
];
const bracketed = (words) => words.map((word) => `[${word}]`).join('');

describe('a rest arg', () => {
  it('takes surplus values and unknown options', () => {
    const box = withHub(HUB);
    const lines = {
      'k live no a b': '[live][no][a][b]',
      'k --race x -v c=live %retry=1': '[live][false][--race][x][-v]',
      'k --force -h --tag=1 --n c=live': '[live][true][-h][--tag=1][--n]',
      'k --force --race -- c=x': '[dev][true][--race][c=x]',
      'k --race {c=live} x': '[live][false][--race][x]',
      'k -h': '[dev][false][-h]',
      all: '[-v][a b]',
    };
    box.sh(`ticat ${Object.keys(lines).join(' : ')}`).prints(...Object.values(lines));
    box.ticat('k', '-l', 'a=b').exits(2).says('no arg "a"', 'k -- a=VALUE');
    box.ticat('k', '-v', '--help').shows('words...');
  });

  it('takes every word after --, up to a lone colon', () => {
    withHub(HUB)
      .ticat('all', '--', ...AWKWARD, '\\:', ':', 'args')
      .prints(bracketed([...AWKWARD, ':']), '[1][2]');
  });

  it('leaves -- a value for any other command', () => {
    const box = withHub(HUB);
    box
      .ticat('args', '--', '{b=x}', '%retry=1:', 'args', '--one', '--', ':all', '--', 'a:')
      .prints('[--][x]', '[--][2]', '[a:]');
    box.ticat('args', '--', '{b=x').exits(2).says('not closed');
  });

  it('keeps its words through a saved flow, a retry and desc', () => {
    const box = withHub({ ...HUB, 'gate.ticat': 'run = test -e open' });
    const words = ['all', '--race', '--', ...AWKWARD];
    const printed = bracketed(['--race', ...AWKWARD]);
    box.ticat(...words, ':', 'flow.save', 'saved');
    box.ticat('saved').prints(printed);
    expect(box.ticat('--json', ...words, ':', 'desc').json().steps[0].args[0].words).to.eql(['--race', ...AWKWARD]);
    box.ticat('all', '-x', ':', 'gate', ':', ...words).exits(1);
    box.write({ open: '' }).ticat('sessions.error.retry').prints(printed);
  });

  it('keeps its words in a hint', () => {
    const box = withHub({ ...HUB, 'reader.ticat': 'flow = noop\n[env]\nkey = read' });
    const { stderr } = box.ticat('reader', ':', 'all', '--race', '--', ...AWKWARD).exits(2);
    box.sh(/for this run: (.*)/.exec(stderr)[1]).prints(bracketed(['--race', ...AWKWARD]));
  });

  it('is spread by a template that is a whole word', () => {
    const box = withHub({ ...HUB, 'by.ticat': 'flow = [[cmd]] [[v]] -- %a=b\n[args]\ncmd = k\nv =' });
    box
      .ticat('wrap', '--', '-v', 'a=b c', '--')
      .prints('[first][-v][a=b c][--]', '[x][-v][a=b c][--]', '[-v a=b c --][2]');
    box.ticat('wrap').prints('[first]', '[x]', '[][2]');
    box.ticat('by', 'v=-x').prints('[-x][false][%a=b]');
  });
});

describe('a typed arg', () => {
  const TYPED = {
    'load.ticat': `${PRINT}file|f! = (type: path)\nn = 1 (type: number)\nmore... = (type: path)\n[args.help]\nf = the dump`,
    'login.ticat': 'run = test "$1" = hunter22\n[args]\npin = built-in (type: secret)',
  };

  it('is checked before the run', () => {
    const box = withHub(TYPED);
    box.ticat('args', ':', 'load').exits(2).prints().says('needs its arg file', 'the dump');
    box.ticat('args', ':', 'load', 'x', '1O').exits(2).prints().says('must be a number');
    box.ticat('load', '--help').shows('required; a path', 'the dump');
  });

  it('makes paths absolute, and completes them', () => {
    const box = withHub(TYPED).write({ 'in/dump.sql': '', 'in/dumps/a b': '' });
    box
      .sh('cd in && ticat load ../x -1.5 d/ - ""')
      .prints(bracketed([box.path('x'), -1.5, `${box.path('in/d')}/`, '-', '']));
    box.ticat('--complete', 'ticat load in/d').prints('in/d', 'in/dump.sql', 'in/dumps/');
    box.ticat('--complete', 'ticat load f=in/dump.').prints('f=in/dump.', 'f=in/dump.sql');
    box.ticat('--complete', 'ticat load x -- in/dump.').prints('in/dump.', 'in/dump.sql');
    box.ticat('--complete', 'ticat load in/dumps/').prints('in/dumps/');
  });

  it('masks a secret', () => {
    const box = withHub(TYPED);
    box.ticat('login', 'hunter22', ':', 'args').lacks('hunter22');
    box.ticat('sessions', ':', 'sessions.desc').lacks('hunter22');
    box.ticat('login', 'abc', ':', 'desc').shows('pin=***');
    box.ticat('help', 'login').lacks('built-in');
  });
});
