// The library: for programs that build their own command line on ticat.
import { currentFolder, processTerminal } from './app/stdio.js';
import type { Setup } from './app/workspace.js';
import { locateDataFolder } from './base/data-folder.js';
import { attempt, failure, TicatError } from './base/errors.js';
import { resolveTyped } from './base/files.js';
import { VERSION } from './base/installation.js';
import { interruptedBy, Stop } from './base/stop.js';
import type { Declaration } from './builtins/declare.js';
import { runCommandLine } from './cli/command-line.js';
import type { Flags } from './cli/flags.js';
import { DELETE } from './env/env.js';
import { existingFolder, type HubSource } from './hub/source.js';
import type { CommandDefinition, Ticat, TicatEvent, TicatOptions } from './library-types.js';
import { checkNewPath } from './meta/names.js';
import type { RunEvent } from './run/events.js';
import { Masks } from './view/masks.js';
import type { Terminal } from './view/reporter.js';

export type * from './library-types.js';

function declarationOf({ path, help = '', args, env, run }: CommandDefinition): Declaration {
  checkNewPath(path.replace(/\|.*/, ''));
  return {
    path,
    help,
    args: args ?? [],
    env,
    work: true,
    async run(call) {
      const writer = { writer: path.replace(/\|.*/, ''), byModule: true };
      try {
        await run({
          args: call.args.all(),
          env: {
            get: (key) => call.env.get(key),
            set: (key, value) => call.env.set(key, String(value), writer),
            delete: (key) => call.env.set(key, DELETE, writer),
          },
          print: (line) => call.write('stdout', `${line}\n`),
          signal: call.stop.abortSignal(),
        });
      } catch (error) {
        throw (
          call.stop.reason ??
          (error instanceof TicatError
            ? error
            : Object.assign(failure('step-failed', error instanceof Error ? error.message : String(error)), {
                cause: error,
              }))
        );
      }
      // A function cannot be ended from outside, but its time limit still counts.
      if (call.stop.reason?.kind === 'timeout') throw call.stop.reason;
    },
  };
}

function publicEvent(event: RunEvent): TicatEvent | undefined {
  if (event.kind === 'waiting') return undefined;
  if (event.kind === 'warning') return { type: 'warning', message: event.problem.message };
  const { id, command, args, chain, env } = event.step;
  const masks = new Masks(env.secrets, { sensitive: false });
  const step = {
    id,
    path: command.path,
    args: Object.fromEntries(args.map((arg) => [arg.name, masks.arg(arg)])),
    chain,
  };
  if (event.kind === 'step-start') return { type: 'step-start', step };
  if (event.kind === 'output') return { type: 'output', step, stream: event.stream, data: Uint8Array.from(event.data) };
  if (event.kind === 'step-retry') return { type: 'step-retry', step, attempt: event.attempt };
  return { type: 'step-end', step, result: event.result, ms: event.ms };
}

function terminalOf(
  { name = 'ticat', version = VERSION, write }: TicatOptions,
  { json = false, quiet = false }: Flags,
  stop: Stop,
): Terminal {
  const settings = { json, quiet, programName: name, version };
  if (!write) return processTerminal(settings, stop);
  return {
    screen: {
      ...settings,
      terminal: { stdout: false, stderr: false },
      noColor: true,
      utf8: false,
      workDir: currentFolder(),
    },
    write: (stream, data) => write(stream, Buffer.from(data)),
    mergesOutput: false,
    canPrompt: false,
  };
}

/** An instance shares nothing with any other, installs no signal handler and never ends the process. */
export function createTicat(options: TicatOptions = {}): Ticat {
  const hubs: HubSource[] = [];
  const commands: Declaration[] = [];
  const listeners = new Set<(event: TicatEvent) => void>();
  const listener = (event: RunEvent): void => {
    const published = listeners.size > 0 ? publicEvent(event) : undefined;
    if (published) for (const hear of listeners) hear(published);
  };

  const ticat: Ticat = {
    addHub(folder, { scan = 'marked' } = {}) {
      const root = attempt(() => existingFolder(folder, currentFolder()));
      if (root instanceof TicatError) throw new Error(`${root.at?.file}: ${root.message}`);
      hubs.push({ name: root, origin: 'local', root, scan });
      return ticat;
    },
    define(command) {
      commands.push(declarationOf(command));
      return ticat;
    },
    on(hear) {
      listeners.add(hear);
      return () => void listeners.delete(hear);
    },
    async run(flow, settings = {}) {
      const stop = new Stop();
      const abort = (): void => stop.request(interruptedBy('SIGTERM'));
      if (settings.signal?.aborted) abort();
      settings.signal?.addEventListener('abort', abort);
      const setupOf = (flags: Flags): Setup => ({
        home: attempt(() => locateDataFolder(flags.home, process.env, options.name)),
        configFile: flags.config === undefined ? undefined : resolveTyped(flags.config, currentFolder()),
        domain: flags.domain,
        isDomainNamed: flags.domain !== undefined,
        terminal: terminalOf(options, flags, stop),
        executable: options.executable ?? process.argv[1] ?? '',
        extra: { hubs, commands, listener },
      });
      const { domain, json, quiet, dryRun } = settings;
      const defaults = { home: options.home, config: options.config, domain, json, quiet, 'dry-run': dryRun };
      const { exitCode, error, env } = await runCommandLine(flow, { defaults, setupOf, stop });
      settings.signal?.removeEventListener('abort', abort);
      return { exitCode, error, env: Object.fromEntries(env?.values() ?? []) };
    },
  };
  return ticat;
}
