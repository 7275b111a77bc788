// The library: for programs that build their own command line on ticat.
import fs from 'node:fs';
import { projectChoice } from './app/project.js';
import { checkFlow, describeCommandAt, listCommands } from './app/queries.js';
import { currentFolder } from './app/stdio.js';
import type { Setup } from './app/workspace.js';
import { locateDataFolder } from './base/data-folder.js';
import { attempt, TicatError } from './base/errors.js';
import { resolveTyped } from './base/files.js';
import { interruptedBy, Stop } from './base/stop.js';
import type { Declaration } from './builtins/declare.js';
import { runCommandLine } from './cli/command-line.js';
import type { Flags } from './flow/flags.js';
import { parseFlowText, parseWords } from './flow/parse.js';
import { existingFolder, type HubSource } from './hub/source.js';
import { declarationOf } from './library/commands.js';
import { tellListeners, type TicatListener } from './library/listeners.js';
import { openStdin, terminalOf, type RunSurface } from './library/terminal.js';
import type { QueryOptions, RunOptions, RunResult, Ticat, TicatOptions } from './library/types.js';
import { outputOf } from './view/reporter.js';

export type * from './library/types.js';

function workingFolder({ cwd }: QueryOptions): string {
  return cwd === undefined ? currentFolder() : resolveTyped(cwd, currentFolder());
}

class Instance {
  readonly hubs: HubSource[] = [];
  readonly commands: Declaration[] = [];
  readonly listeners = new Set<TicatListener>();

  constructor(private readonly options: TicatOptions) {}

  async run(flow: string | readonly string[], settings: RunOptions): Promise<RunResult> {
    const stop = new Stop();
    const abort = (): void => stop.request(interruptedBy('SIGTERM'));
    if (settings.signal?.aborted) abort();
    settings.signal?.addEventListener('abort', abort);
    const surface = { cwd: workingFolder(settings), stdin: openStdin(flow, settings, this.options) };
    const defaults = {
      ...this.flagsOf(settings),
      json: settings.json,
      quiet: settings.quiet,
      yes: settings.yes,
      'dry-run': settings.dryRun,
    };
    try {
      const setupOf = (flags: Flags): Setup => this.setupOf(flags, surface, stop);
      const { exitCode, error, env } = await runCommandLine(flow, { defaults, setupOf, stop });
      return { exitCode, error, env: Object.fromEntries(env?.values() ?? []) };
    } finally {
      settings.signal?.removeEventListener('abort', abort);
      if (typeof surface.stdin === 'number') fs.closeSync(surface.stdin);
    }
  }

  setupForQuery(settings: QueryOptions): Setup {
    return this.setupOf(this.flagsOf(settings), { cwd: workingFolder(settings), stdin: 'ignore' }, new Stop());
  }

  /** The instance's own paths start at the process's folder, whatever folder a run is in. */
  private flagsOf({ domain }: QueryOptions): Flags {
    const [home, config] = [this.options.home, this.options.config].map(
      (file) => file && resolveTyped(file, currentFolder()),
    );
    return { home, config, domain };
  }

  private setupOf(flags: Flags, surface: RunSurface, stop: Stop): Setup {
    const { options, hubs, commands } = this;
    const terminal = terminalOf(options, flags, surface, stop);
    const listener = tellListeners(this.listeners, (message) => outputOf(terminal).warn(message));
    return {
      home: attempt(() =>
        locateDataFolder(flags.home && resolveTyped(flags.home, surface.cwd), process.env, options.name),
      ),
      configFile: flags.config === undefined ? undefined : resolveTyped(flags.config, surface.cwd),
      domain: flags.domain,
      isDomainNamed: flags.domain !== undefined,
      ...projectChoice(flags, surface.cwd),
      terminal,
      executable: options.executable ?? process.argv[1] ?? '',
      extra: { hubs, commands, listener },
    };
  }
}

/** An instance shares nothing with any other, installs no signal handler and never ends the process. */
export function createTicat(options: TicatOptions = {}): Ticat {
  const instance = new Instance(options);
  const ticat: Ticat = {
    addHub(folder, { scan = 'marked' } = {}) {
      const root = attempt(() => existingFolder(folder, currentFolder()));
      if (root instanceof TicatError) throw new Error(`${root.at?.file}: ${root.message}`);
      instance.hubs.push({ name: root, origin: 'local', root, scan });
      return ticat;
    },
    define(command) {
      instance.commands.push(declarationOf(command));
      return ticat;
    },
    on(listener) {
      instance.listeners.add(listener);
      return () => void instance.listeners.delete(listener);
    },
    run: (flow, settings = {}) => instance.run(flow, settings),
    list: (branch = '', settings = {}) => listCommands(instance.setupForQuery(settings), branch),
    describe: (path, settings = {}) => describeCommandAt(instance.setupForQuery(settings), path),
    plan: (flow, settings = {}) =>
      checkFlow(instance.setupForQuery(settings), () =>
        typeof flow === 'string' ? parseFlowText(flow) : parseWords(flow),
      ),
  };
  return ticat;
}
