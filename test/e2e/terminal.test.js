import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { until, withHub } from '../support/sandbox.js';
import { COUNTER, isRunning, STUBBORN } from '../support/signal-modules.js';
import { openTerminal, PROMPT } from '../support/terminal.js';

describe('in a terminal', () => {
  beforeEach(function () {
    needs(this, 'tmux');
  });

  it('Ctrl-C reaches each module once, and the hooks run', async () => {
    const box = withHub(COUNTER);
    const terminal = await openTerminal(box);
    terminal.enter('ticat hook.exit "args hook" : counter back %delay=0 : counter front : fail');
    await until(() => box.has('front.ready') && box.has('back.ready'));
    await terminal.press('C-c').sees(/\[hook\]\[2\].*interrupted.*READY>$/s);
    await terminal.enter('echo "code $?"').sees('code 130');
    expect([box.read('front.signals'), box.read('back.signals')]).to.deep.equal(['SIGINT\n', 'SIGINT\n']);
  });

  it('a second Ctrl-C kills, and the first says so', async () => {
    const box = withHub(STUBBORN);
    const terminal = await openTerminal(box);
    terminal.enter('ticat stubborn');
    await until(() => box.has('pid'));
    await terminal.press('C-c').sees('again to kill');
    await sleep(100);
    await terminal.press('C-c').sees(/interrupted.*READY>$/s);
    await terminal.enter('echo "code $?"').sees('code 130');
    expect(isRunning(box.read('pid'))).to.equal(false);
  });

  it('%timeout ends the children of a module too', async () => {
    const box = withHub();
    await (
      await openTerminal(box)
    )
      .enter(`ticat bash 'sleep 100 & echo $! > pid; wait' %timeout=1s; echo "code $?"`)
      .sees('code 124');
    expect(isRunning(box.read('pid'))).to.equal(false);
  });

  it('an interactive module gets the terminal, and any module can prompt on it', async () => {
    const script = 'test -t 1 && echo own || echo piped; read -r -p "name? " name < /dev/tty; echo "hello $name"';
    const box = withHub({
      'a.bash': script,
      'a.bash.ticat': 'interactive = true',
      'b.bash': script,
      'b.bash.ticat': '',
    });
    const terminal = await openTerminal(box);
    await terminal.enter('ticat a : b').sees(/own\nname\?/);
    await terminal.enter('one').sees(/piped\nname\?/);
    await terminal.enter('two').sees('finished');
    box.ticat('sessions.log').shows('hello two').lacks('hello one');
  });

  it('a flow can be stepped through', async () => {
    const box = withHub({ 'inner.ticat': 'flow = args first : args second', 'whole.ticat': 'flow = args whole' });
    const terminal = await openTerminal(box);
    const answer = async (seen, key) => (await terminal.sees(new RegExp(`${seen}\n.*quit\n>$`))).enter(key);
    terminal.enter('ticat -q {k=1} dbg.step.on : whole : inner : fail : args last : args never; echo "code $?"');
    await answer('before whole', 'n');
    await answer('before inner', 'i');
    await answer('before args first in inner', 's');
    await answer('before args second in inner', 'e');
    await answer('k = 1', '');
    await answer('before fail', 'skip');
    await answer('before args last', 'n');
    await answer('before args never', 'q');
    await terminal.sees('code 130');
    expect(terminal.screen().match(/^\[\w+\]/gm)).to.deep.equal(['[whole]', '[second]', '[last]']);
    box.ticat('sessions.last.retry').exits(2).says('needs a terminal');
  });

  it('breakpoints pause before and after, and leave stdin to the modules', async () => {
    const terminal = await openTerminal(withHub());
    await terminal
      .enter(`ticat -q break.after args : args : bash 'read -r x; echo "got $x"' : break`)
      .sees(/\[1\]\[2\]\npaused after args\n.*\n>$/);
    await terminal.enter('c').sees(/> c$/);
    await sleep(200);
    await terminal.enter('typed').sees(/got typed\npaused after the last step\n.*\n>$/);
    await terminal.enter('c').sees(new RegExp(`${PROMPT}$`));
  });

  it('the prompt shares an env, completes, remembers, and outlives Ctrl-C', async () => {
    const box = withHub();
    const terminal = await openTerminal(box);
    const prompt = (after) => terminal.sees(new RegExp(`${after}.*\nticat>$`, 's'));
    terminal.enter('ticat dbg.interact');
    (await prompt('Tab')).enter('set k kept');
    await (await prompt('kept')).type('ge').press('Tab').sees('ticat> get');
    terminal.enter('k');
    (await prompt('k=kept')).enter('bash "touch began; sleep 100"');
    await until(() => box.has('began'));
    terminal.press('C-c');
    (await prompt('interrupted')).enter('get k');
    await (await prompt('interrupted.*k=kept')).press('C-d').sees(new RegExp(`${PROMPT}$`));
    await terminal.enter('clear; ticat dbg.interact').sees(/^Type.*\nticat>$/);
    await terminal.press('Up').sees('ticat> get k');
  });

  it('flow.save asks before it replaces', async () => {
    const box = withHub();
    box.ticat('echo', 'old', ':', 'flow.save', 'mine').ok();
    const terminal = await openTerminal(box);
    await terminal.enter('ticat echo new : flow.save mine').sees('[y/N]');
    await terminal.enter('y').sees('saved the flow');
    box.ticat('mine').prints('new');
  });

  it('there are boxes and colour, unless NO_COLOR, and lines fit', async () => {
    const long = 'many words '.repeat(20);
    const terminal = await openTerminal(withHub({ 'wide.ticat': `help = ${long}\nflow = args\n[dep]\nls = to list` }));
    await terminal.enter('ticat wide:desc.dep; ticat m.t; ticat find wide; ticat wide:+; echo end').sees(/┌.*\nend/s);
    expect(
      terminal
        .screen('-J')
        .split('\n')
        .filter((line) => line.trimEnd().length > 80),
    ).to.deep.equal([]);
    expect(terminal.screen('-e')).to.include('\x1b[');
    await terminal.enter('clear; NO_COLOR=1 ticat wide : desc.dep; echo over').sees(/^┌.*\nover/s);
    expect(terminal.screen('-e')).not.to.include('\x1b[');
  });
});
