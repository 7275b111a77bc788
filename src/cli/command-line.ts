// Flags and a flow to an outcome, for the executable and for programs built on the library alike.
import { invoke, type Outcome } from '../app/invoke.js';
import { runOptionsOf } from '../app/run-options.js';
import type { Setup } from '../app/workspace.js';
import { asTicatError, attempt, refusal, TicatError } from '../base/errors.js';
import { garbledEntries } from '../base/process/inheritance.js';
import type { Stop } from '../base/stop.js';
import { splitCommandLine, type Flags } from '../flow/flags.js';
import { parseFlowText, parseWords } from '../flow/parse.js';
import type { Flow } from '../flow/step.js';
import { outputOf, type Terminal } from '../view/reporter.js';

export interface Program {
  /** Flags that hold unless the line has its own. */
  defaults: Flags;
  setupOf: (flags: Flags) => Setup;
  stop: Stop;
  /** Called when the checks are passed and steps are about to run. */
  onStart?: (terminal: Terminal) => void;
}

const ANSWERED: Outcome = { exitCode: 0, ranModule: false };

async function answerAboutProgram({ version }: Flags, terminal: Terminal): Promise<Outcome> {
  const out = outputOf(terminal);
  const lines = version
    ? [terminal.screen.version]
    : await (await import('./usage.js')).usageLines(out.display.programName, out.width);
  await out.show(version ? { version: terminal.screen.version } : { usage: lines }, () => lines);
  return ANSWERED;
}

async function runFlow(
  parse: () => Flow,
  flags: Flags,
  { setupOf, stop, onStart }: Program,
  words?: readonly string[],
): Promise<Outcome> {
  const options = attempt(() => runOptionsOf(flags));
  const setup = { ...setupOf(flags), ...(options instanceof TicatError ? {} : options), yes: flags.yes };
  const { terminal } = setup;
  const { write } = terminal;
  let hasPrinted = false;
  terminal.write = (stream, data) => {
    hasPrinted ||= stream === 'stdout';
    write(stream, data);
  };
  const start = setup.watch && !setup.detach ? (await import('../app/watch.js')).watch : invoke;
  const outcome = await start({
    setup,
    parse() {
      if (options instanceof TicatError) throw options;
      return parse();
    },
    words,
    dryRun: flags['dry-run'] ?? false,
    stop,
    onStart: () => onStart?.(terminal),
  });
  // Stdout holds one JSON document: the answer, or else the error.
  if (outcome.error && flags.json && !hasPrinted) await outputOf(terminal).show({ error: outcome.error }, () => []);
  return outcome;
}

/** Node has replaced the bytes that are not UTF-8, so a module would get the name of another file. */
function requireText(words: readonly string[]): void {
  const garbled = words.find((word) => word.includes('\ufffd'));
  if (garbled === undefined || garbledEntries('cmdline').length === 0) return;
  throw refusal('bad-value', `"${garbled}" is not UTF-8, and cannot be passed on as it is`, {
    hints: ['rename the file, or hand the value over in a process variable'],
  });
}

/** Takes words, which may start with flags, flow text, or a flow. */
export async function runCommandLine(line: string | readonly string[] | Flow, program: Program): Promise<Outcome> {
  const { defaults, setupOf } = program;
  if (typeof line === 'string') return runFlow(() => parseFlowText(line), defaults, program);
  if ('steps' in line) return runFlow(() => line, defaults, program);
  if (line[0] === '--complete') {
    const { completionLines } = await import('./completion.js');
    const { lines, home } = await completionLines(line[1] ?? '', (flags) => setupOf({ ...defaults, ...flags }));
    setupOf(defaults).terminal.write('stdout', `${lines.join('\n')}\n`);
    return { ...ANSWERED, home };
  }

  const { flagWords, flowWords, flags: plain, hubs } = splitCommandLine(line);
  const read =
    plain ?? (await import('./usage.js').then(({ parseFlags }) => parseFlags(flagWords)).catch(asTicatError));
  const flags = { ...defaults, ...(read instanceof Error ? { json: flagWords.includes('--json') } : read), hub: hubs };
  if (flags.version || (flags.help && flowWords.length === 0))
    return answerAboutProgram(flags, setupOf(flags).terminal);
  const parse = (): Flow => {
    if (read instanceof Error) throw read;
    if (flags.project !== undefined && flags['no-project'])
      throw refusal('usage', '--project and --no-project contradict each other', { hints: ['leave one of them out'] });
    requireText(line);
    return parseWords(flags.help ? ['help', ...flowWords.slice(0, 1)] : flowWords);
  };
  return runFlow(parse, flags, program, line);
}
