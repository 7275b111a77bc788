import { invoke } from './app/invoke.js';
import { processTerminal } from './app/stdio.js';
import type { Setup } from './app/workspace.js';
import { locateDataFolder } from './base/data-folder.js';
import { asTicatError } from './base/errors.js';
import { resolveTyped } from './base/files.js';
import { installedPath, VERSION } from './base/installation.js';
import { Stop } from './base/stop.js';
import { splitCommandLine, type Flags } from './cli/flags.js';
import { stopOnSignals } from './cli/signals.js';
import { parseWords } from './flow/parse.js';
import { outputOf } from './view/reporter.js';

function setupOf(flags: Flags, stop: Stop): Setup {
  const terminal = processTerminal(
    { json: flags.json ?? false, quiet: flags.quiet ?? false, programName: 'ticat' },
    stop,
  );
  const configFile = flags.config ?? (process.env.TICAT_CONFIG || undefined);
  return {
    home: locateDataFolder(flags.home, process.env),
    configFile: configFile === undefined ? undefined : resolveTyped(configFile, terminal.screen.workDir),
    domain: flags.domain ?? (process.env.TICAT_DOMAIN || undefined),
    terminal,
    executable: installedPath('dist/ticat.cjs'),
  };
}

async function exitCodeOf(words: string[], onSuccess: (home: string, ranModule: boolean) => void): Promise<number> {
  const stop = new Stop();
  if (words[0] === '--complete') {
    const { completionLines } = await import('./cli/completion.js');
    const lines = await completionLines(words[1] ?? '', (flags) => setupOf(flags, stop));
    setupOf({}, stop).terminal.write('stdout', `${lines.join('\n')}\n`);
    return 0;
  }

  const { flagWords, flowWords, flags: plain } = splitCommandLine(words);
  const read =
    plain ?? (await import('./cli/usage.js').then(({ parseFlags }) => parseFlags(flagWords)).catch(asTicatError));
  const flags = read instanceof Error ? { json: flagWords.includes('--json') } : read;
  const setup = setupOf(flags, stop);
  const { terminal } = setup;
  if (flags.version || (flags.help && flowWords.length === 0)) {
    const out = outputOf(terminal);
    const lines = flags.version ? [VERSION] : await (await import('./cli/usage.js')).usageLines('ticat', out.width);
    await out.show(flags.version ? { version: VERSION } : { usage: lines }, () => lines);
    return 0;
  }

  let hasPrinted = false;
  const { write } = terminal;
  terminal.write = (stream, data) => {
    hasPrinted ||= stream === 'stdout';
    write(stream, data);
  };
  const { exitCode, error, ranModule } = await invoke({
    setup,
    parse() {
      if (read instanceof Error) throw read;
      return parseWords(flags.help ? ['help', ...flowWords.slice(0, 1)] : flowWords);
    },
    dryRun: flags['dry-run'] ?? false,
    stop,
    onStart: () =>
      stopOnSignals(stop, () => outputOf(terminal).note('', 'waiting for the run to stop; press Ctrl-C again to kill')),
  });
  // Stdout holds one JSON document: the answer, or else the error.
  if (error && flags.json && !hasPrinted) await outputOf(terminal).show({ error }, () => []);
  if (exitCode === 0) onSuccess(setup.home, ranModule);
  return exitCode;
}

/** `onSuccess` lets the launcher keep its code cache in the data folder. */
export async function main(words: string[], onSuccess: (home: string, ranModule: boolean) => void): Promise<never> {
  process.exit(await exitCodeOf(words, onSuccess));
}
