import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { ROOT, sandbox, withHub } from '../support/sandbox.js';

describe('hub.check', () => {
  it('finds each kind of fault, at its line and with a fix', () => {
    const box = withHub().write({
      'lint/hub.ticat': '[repos]\nnot an address = x',
      'lint/broken.ticat': 'help = x\noops',
      'lint/names.ticat': 'hlep = x\nfuture-key = 1\n[agrs]\n[env]\nk = reed\n[arg2env]\nj = nope',
      'lint/calls.ticat': '[flow/]\nargs [[fine]]\nnope\nargs three=3\nargs 1 2 3\nargs %oops=1\n[[late]] x=1',
      'lint/ping.ticat': 'abbr = p\nflow = pong',
      'lint/pong.ticat': '\nabbr = p\nflow = ping',
      'lint/lost.py.ticat': '',
      'lint/echo.ticat': 'flow = noop',
      'lint/misc/x.ticat': '',
    });
    const findings = box.ticat('--json', 'hub.check', 'lint').exits(1).json();
    expect(
      findings
        .map(
          ({ file, line, severity }) => `${file.replace(/.*lint\//, '')}:${line}${severity === 'warning' ? '?' : ''}`,
        )
        .join(' '),
    ).to.equal(
      'broken.ticat:2 calls.ticat:3 calls.ticat:4 calls.ticat:5 calls.ticat:6 echo.ticat:1 hub.ticat:2 lost.py.ticat:1 misc/x.ticat:1? ' +
        'names.ticat:1 names.ticat:2? names.ticat:3 names.ticat:5 names.ticat:7 ping.ticat:1 ping.ticat:2 pong.ticat:2 pong.ticat:3',
    );
    expect(findings.filter(({ fix }) => !fix)).to.deep.equal([]);
    box
      .ticat('hub.check', 'lint')
      .exits(1)
      .shows(
        'names.ticat:5: error: unknown env op "reed"\n  fix: did you mean read?',
        'ping -> pong -> ping',
        '16 errors, 2 warnings',
      );
    box.ticat('hub.check').ok().prints('nothing to fix');
  });

  it('warns of a file in a code page, which a run reads by its locale', () => {
    const box = withHub({ 'ru.ticat': Buffer.from('flow = noop\nhelp = \xd1\xf2\xee\xef', 'latin1') });
    box.ticat('hub.check').ok().shows('ru.ticat:2: warning: this is not UTF-8');
    box.sh('LANG=ru_RU.UTF-8 ticat help ru').ok().shows('Стоп');
  });

  it('names the mistakes that make a command do nothing or fail oddly, as a run does', () => {
    const box = withHub({
      'b.sh': 'true',
      'b.ticat': '',
      'd.ticat': '[args]\nflow = echo hi',
      'g.sh': 'ls\r\n',
      'g.sh.ticat': '',
      'm.ticat': '[args]\nstage = 1  # which\n[arg2env]\nk = STAGE',
    });
    const mistakes = {
      b: 'rename it to b.sh.ticat',
      d: 'above the first section',
      g: 'save it with LF',
      m: 'did you mean stage?',
    };
    for (const [command, hint] of Object.entries(mistakes))
      box
        .ticat(command)
        .exits(command === 'g' ? 127 : 0)
        .says(hint);
    box
      .ticat('hub.check')
      .exits(1)
      .shows(...Object.values(mistakes), 'm.ticat:2: warning: this # is part of the value');
  });

  it('and the checks before a run both read rules files', () => {
    const box = withHub({
      'bad.uc': '\nDIRR x',
      'bad.uc.ticat': '',
      'late.uc': 'DIR $HOME/[[k]]',
      'late.uc.ticat': '',
    });
    box.ticat('hub.check').exits(1).shows('bad.uc:2', '1 error');
    for (const rules of ['bad', 'late']) box.ticat('args', ':', rules).exits(2).prints().says(`${rules}.uc:`);
    box.sh('ticat set k made : late && test -d user/made').ok();
  });

  it('fails on a warning only when strict', () => {
    const box = withHub({ 'a.ticat': 'future-key = 1' });
    box.ticat('hub.check').ok();
    box.ticat('hub.check', 'strict=true').exits(1);
  });

  it('has nothing to say about the hubs that ship with ticat', () => {
    for (const hub of ['hubs/essentials', 'examples/tidb', 'examples/web'])
      sandbox().ticat('hub.check', `${ROOT}/${hub}`, 'strict=true').ok();
  });
});

describe('cmd.new', () => {
  it('writes a module that runs, in each language', function () {
    needs(this, 'python3');
    const box = withHub();
    for (const lang of ['bash', 'python', 'js'])
      box
        .sh(`ticat cmd.new new.deep.${lang} lang=${lang} && ticat new.deep.${lang} you : get greeting.last`)
        .prints('hello, you', 'greeting.last=you');
    box.ticat('hub.check', 'strict=true').ok();
  });

  it('never overwrites, and never leaves its hub', () => {
    const box = withHub({ 'mine.bash': 'precious', 'db.ticat': 'help = kept\nabbr = d' });
    box.ticat('cmd.new', 'mine').exits(2).says('mine.bash');
    box.ticat('cmd.new', 'args', 'lang=js').exits(2).says('args.bash.ticat');
    box.ticat('cmd.new', '../out').exits(2);
    box.ticat('cmd.new', 'x', 'hub=hbu').exits(2).says('did you mean hub?');
    box.ticat('cmd.new', 'd.x').ok();
    expect([box.read('hub/mine.bash'), box.read('hub/db.ticat'), box.has('hub/db/x.bash')]).to.deep.equal([
      'precious',
      'help = kept\nabbr = d',
      true,
    ]);
  });
});
