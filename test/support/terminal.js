// A real terminal, 80 columns wide, for what only happens in one.
import { spawnSync } from 'node:child_process';
import { until } from './sandbox.js';

export const PROMPT = 'READY>';

export async function openTerminal(box, shell = ['bash', '--norc', '--noprofile']) {
  const tmux = (...args) => {
    const { status, stdout, stderr, error } = spawnSync(
      'tmux',
      ['-u', '-f', '/dev/null', '-S', box.path('tmp/tmux'), ...args],
      { env: { ...box.env, PS1: `${PROMPT} ` }, encoding: 'utf8' },
    );
    if (status !== 0 && args[0] !== 'kill-server')
      throw new Error(`tmux ${args.join(' ')}: ${error?.message ?? stderr}`);
    return stdout;
  };
  tmux('new-session', '-d', '-x', '80', '-y', '200', '-c', box.dir, ...shell);
  box.cleanups.push(() => tmux('kill-server'));

  const terminal = {
    /** Lines as the terminal broke them; `-e` keeps the colours. */
    screen: (...flags) => tmux('capture-pane', '-p', ...flags).trimEnd(),
    type(text) {
      tmux('send-keys', '-l', '--', text);
      return terminal;
    },
    press(...keys) {
      tmux('send-keys', ...keys);
      return terminal;
    },
    resize(columns) {
      tmux('resize-window', '-x', String(columns));
      return terminal;
    },
    enter: (line) => terminal.type(line).press('Enter'),
    /** Waits until the screen holds a text, or matches a pattern. */
    async sees(wanted) {
      const holds = () =>
        wanted instanceof RegExp
          ? wanted.test(terminal.screen('-J').replace(/ +$/gm, ''))
          : terminal.screen('-J').includes(wanted);
      await until(holds, () => `${wanted} on:\n${terminal.screen()}`);
      return terminal;
    },
  };
  return terminal.sees(PROMPT);
}
