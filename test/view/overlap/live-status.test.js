import { expect } from 'chai';
import { needs } from '../../support/programs.js';
import { sandbox, until } from '../../support/sandbox.js';
import { openTerminal, PROMPT } from '../../support/terminal.js';

const LONG_NAME = 'a-step-with-a-name-that-fills-most-of-a-line';
// Without the trap, bash goes on after a Ctrl-C that comes just as a sleep ends.
const waiting = (name) =>
  `[command ${name}]\nrun = trap 'exit 130' INT; until test -e go-${name[0]}; do sleep 0.05; done; echo bye\n`;
const Ticatfile = `${waiting(LONG_NAME)}${waiting('b')}
[command both]
needs = ${LONG_NAME}, b
run = printf 'name? '; read name; echo "hello $name"
[command nap]
run = until test -e go-b; do sleep 0.05; done
[command login]
run = touch go-b
[env]
the.token = read
[command signed]
needs = nap, login
[command ask]
run = printf 'name? '; read name; touch go-b
`;
const STATUS = /running \d+s/;

async function start(line) {
  const box = sandbox({ Ticatfile });
  const terminal = await openTerminal(box);
  terminal.enter(line);
  return { box, terminal, statusLines: () => terminal.screen().match(/running \d+s/g)?.length ?? 0 };
}

describe('the live status', () => {
  beforeEach(function () {
    needs(this, 'tmux');
  });

  it('shows what runs now, and is gone when a step gets the terminal', async () => {
    const { box, terminal, statusLines } = await start('ticat -j 2 both');
    await terminal.sees(/^ {2}a-step.* running \d+s\n {2}b +running \d+s$/m);
    box.write({ 'go-b': '' });
    await terminal.sees(/\[b\] bye\n.* b done in .*\n {2}a-step.* running \d+s$/);
    box.write({ 'go-a': '' });
    await terminal.sees(/name\?$/);
    await terminal.enter('you').sees(/name\? you\nhello you\n[^]*finished 3 steps/);
    expect(statusLines()).to.equal(0);
  });

  it('leaves no trace after a resize, Ctrl-Z or Ctrl-C, and erases nothing else', async () => {
    const { terminal, statusLines } = await start('ticat -j 2 both');
    await terminal.sees(STATUS);
    await terminal.resize(40).sees(/^ {2}a-step\S*\.\.\. +running/m);
    await until(() => statusLines() === 2);
    await terminal.press('C-z').sees(/Stopped[^]*READY>$/);
    expect(statusLines()).to.equal(0);
    await terminal.enter('fg').sees(STATUS);
    await terminal.press('C-c').sees(new RegExp(`interrupted by SIGINT[^]*${PROMPT}$`));
    expect(statusLines()).to.equal(0);
    expect(terminal.screen('-J', '-S', '-'))
      .to.include(`[1/3] ${LONG_NAME}`)
      .and.include('[2/3] b');
  });

  it('keeps away while the foreground or a question has the terminal', async () => {
    for (const [flow, question, answer] of [
      ['nap %delay=0 : ask', 'name?', 'you'],
      ['nap %delay=0 : break : bash "touch go-b"', 'q quit', 'c'],
      [`-j 2 env.secret the.token from='printf "pin? " > /dev/tty; head -n 1' : signed`, /^pin\?/m, '12345678'],
    ]) {
      const { terminal } = await start(`ticat ${flow}`);
      await terminal.sees(question);
      // Long enough for a first frame, unless the machine is so slow that none would have come.
      await new Promise((resolve) => setTimeout(resolve, 900));
      expect(terminal.screen()).not.to.match(STATUS);
      await terminal.enter(answer).sees('finished');
    }
  });
});
