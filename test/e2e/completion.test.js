import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { withHub } from '../support/sandbox.js';
import { openTerminal, PROMPT } from '../support/terminal.js';

const HUB = {
  'tidb.ticat': 'abbr = zdb',
  'tidb/start.ticat': 'flow = noop\n[args]\nlevel = low (enum: low|high)\nforce = false\n[env]\ncluster|c.name = read',
  'tidb/stop.ticat': 'abbr = down\nflow = noop',
  'tidb/x$(id).ticat': 'flow = noop',
};

describe('completion', () => {
  it('offers what may come next', () => {
    const box = withHub(HUB);
    const offers = {
      tid: ['tidb.'],
      'zdb.': ['zdb.start', 'zdb.stop'],
      'args : tidb.do': ['tidb.down'],
      'args:tidb.sta': ['args:tidb.start'],
      '--quiet tidb.start ': ['level=', 'force=', 'low', 'high'],
      'tidb.start high ': ['force='],
      'tidb.start force=t': ['force=true'],
      'tidb.start --le': ['--level='],
      'args %ti': ['%timeout='],
      'args %retry-': ['%retry-delay='],
      'args %err=f': ['%err=fail'],
      'args %on=a,sl': ['%on=a,slurm://'],
      'args %defer=tidb.sto': ['%defer=tidb.stop'],
      "args %defer='args : tidb.start le": ['level='],
      '--output ': ['lines', 'group'],
      '--output=g': ['--output=group'],
      '-j ': [],
      '-j 2 --keep-going tid': ['tidb.'],
      'args : {k=1 c.': ['c.name='],
      '{clu': ['{cluster.'],
      '{k=1}tid': ['{k=1}tidb.'],
      'help tidb.sto': ['tidb.stop'],
      '--dr': ['--dry-run'],
      'nope ': [],
      'args "open ': [],
    };
    for (const [line, expected] of Object.entries(offers))
      expect(box.ticat('--complete', `ticat ${line}`).ok().stdout.split('\n').slice(1, -1), line).to.deep.equal(
        expected,
      );
  });

  const SHELLS = {
    bash: { start: ['bash', '--norc', '--noprofile'], setUp: 'eval "$(ticat completion bash)"', block: '{' },
    zsh: {
      start: ['zsh', '-f'],
      setUp: 'autoload -U compinit; compinit -u -D; eval "$(ticat completion zsh)"',
      block: "'{",
    },
    fish: {
      start: [
        'fish',
        '--no-config',
        '-C',
        `function fish_prompt; echo -n '${PROMPT} '; end; set fish_autosuggestion_enabled 0`,
      ],
      setUp: 'ticat completion fish | source',
      block: "'{",
    },
  };
  for (const [shell, { start, setUp, block }] of Object.entries(SHELLS)) {
    it(`works with real Tab presses in ${shell}`, async function () {
      needs(this, 'tmux', shell);
      const terminal = await openTerminal(withHub(HUB), start);
      await terminal.enter(`${setUp}; echo set''up`).sees(new RegExp(`setup\n${PROMPT}$`));
      let line = '';
      for (const [typed, completed] of [
        ['ticat tid', 'ticat tidb.'],
        ['sta', 'start '],
        ['le', 'level='],
        ['h', 'high '],
        [`: ${block}clu`, `: ${block}cluster.`],
        ['n', 'name='],
      ]) {
        line += completed;
        await terminal.type(typed).press('Tab').sees(line.trimEnd());
      }
      expect(terminal.screen()).to.match(/name=$/);
    });
  }
});
