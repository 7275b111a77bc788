import { attempt, TicatError } from '../base/errors.js';
import type { Commands } from '../command/command.js';
import type { Flow } from '../flow/step.js';

const ADDS_COMMANDS =
  /^(hub\.(add(\..+)?|enable|init|import|update|new)|flow\.(load|rename)|pkg\.install|config\.sync|cmd\.new)$/;

/** A line is checked before any of it runs, so it cannot use a command that it adds. Says so in the error of such a line. */
export function explainLateCommand(error: unknown, { steps }: Flow, commands: Commands): unknown {
  if (!(error instanceof TicatError) || error.code !== 'unknown-command') return error;
  for (const step of steps.slice(0, -1)) {
    const command = attempt(() => commands.resolve(step.path));
    if (command instanceof TicatError) break;
    if (!ADDS_COMMANDS.test(command.path)) continue;
    const guesses = error.hints.filter((hint) => typeof hint === 'string');
    const advice = `the whole line is checked first, so ${command.path} has not run; run it on a line of its own, then the rest`;
    error.hints.splice(0, Infinity, advice, ...guesses);
    break;
  }
  return error;
}
