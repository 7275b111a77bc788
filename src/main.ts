import { projectChoice } from './app/project.js';
import { processTerminal } from './app/stdio.js';
import type { Setup } from './app/workspace.js';
import { locateDataFolder } from './base/data-folder.js';
import { attempt } from './base/errors.js';
import { resolveTyped } from './base/files.js';
import { Stop } from './base/stop.js';
import { saveCodeCaches, type LoadedCode } from './cli/code-cache.js';
import { runCommandLine } from './cli/command-line.js';
import { dieOfInterrupt, stopOnSignals } from './cli/signals.js';
import type { Flags } from './flow/flags.js';
import { VERSION } from './runtime/build.js';
import { ownExecutable } from './runtime/self.js';
import { unpackInto } from './runtime/shipped.js';
import { outputOf } from './view/reporter.js';

function setupOf(flags: Flags, stop: Stop): Setup {
  const { json = false, quiet = false, home, config, domain } = flags;
  const terminal = processTerminal({ json, quiet, programName: 'ticat', version: VERSION }, stop);
  const dataFolder = attempt(() => locateDataFolder(home, process.env));
  if (typeof dataFolder === 'string') unpackInto(dataFolder);
  return {
    home: dataFolder,
    configFile: config === undefined ? undefined : resolveTyped(config, terminal.screen.workDir),
    domain: domain ?? (process.env.TICAT_DOMAIN || undefined),
    isDomainNamed: domain !== undefined,
    ...projectChoice(flags, terminal.screen.workDir),
    terminal,
    serve: async (...request) => (await import('./servers/start.js')).startServer(...request),
    executable: ownExecutable(),
  };
}

/** `code` is what the Node build's launcher has loaded. */
export async function main(words: string[], code?: LoadedCode): Promise<never> {
  const stop = new Stop();
  const { TICAT_ALLOW } = process.env;
  const guard = TICAT_ALLOW ? (await import('./library/allow/nested.js')).nestedGuard(TICAT_ALLOW, words) : undefined;
  const { exitCode, home, ranModule } = await runCommandLine(words, {
    defaults: { config: process.env.TICAT_CONFIG || undefined },
    setupOf: (flags) => ({ ...setupOf(flags, stop), guard }),
    stop,
    onStart: (terminal) =>
      stopOnSignals(stop, () => outputOf(terminal).note('', 'waiting for the run to stop; press Ctrl-C again to kill')),
  });
  dieOfInterrupt(stop, exitCode);
  if (exitCode === 0 && code && home !== undefined) saveCodeCaches(code, home, ranModule);
  process.exit(exitCode);
}
