// What stands behind `createTicat`, and behind the servers.
import fs from 'node:fs';
import { projectChoice } from '../app/project.js';
import { checkFlow, describeCommandAt, listCommands, query, rejectionJson, searchCommands } from '../app/queries.js';
import { currentFolder } from '../app/stdio.js';
import type { Guard, Setup } from '../app/workspace.js';
import { locateDataFolder } from '../base/data-folder.js';
import { attempt, refusal, TicatError } from '../base/errors.js';
import { isFolder, resolveTyped } from '../base/files.js';
import { Secrets } from '../base/secrets.js';
import { interruptedBy, Stop } from '../base/stop.js';
import type { Declaration } from '../builtins/declare.js';
import { runCommandLine } from '../cli/command-line.js';
import type { Flags } from '../flow/flags.js';
import { parseFlowText, parseWords } from '../flow/parse.js';
import { plainStep, type Assignment, type Flow } from '../flow/step.js';
import type { HubSource } from '../hub/source.js';
import type { Listener } from '../run/events.js';
import type { Session } from '../sessions/session.js';
import { SessionStore } from '../sessions/store.js';
import { displayOf } from '../view/display.js';
import { errorJson } from '../view/errors.js';
import { outputOf } from '../view/reporter.js';
import { AllowGuard } from './allow/guard.js';
import { AllowList } from './allow/list.js';
import { requireStartable } from './allow/session.js';
import { tellListeners, type TicatListener } from './listeners.js';
import { isStepData, stepsOfData } from './steps.js';
import { openStdin, terminalOf, type RunSurface } from './terminal.js';
import type * as Public from './types.js';

/** What ticat's own code gives an instance, beyond the options that a program has. */
export interface Internals {
  setup?: Pick<Setup, 'project' | 'hubFolders' | 'isFrozen' | 'sessionId' | 'serve'>;
  /** Set before the steps of each flow that is given as data. */
  keys?: Assignment[];
  /** Its output is for an agent: in one stream, and with no secret whatever `display.sensitive` says. */
  isForAgent?: boolean;
  listener?: Listener;
  /** Gets the stop of each run, which can do more than a signal: kill. */
  onRun?: (stop: Stop) => void;
}

type Line = string | readonly string[] | Flow;

function workingFolder({ cwd }: Public.QueryOptions): string {
  return cwd === undefined ? currentFolder() : resolveTyped(cwd, currentFolder());
}

function guardOf({ allow }: Public.PlanOptions, retried?: string): Guard | undefined {
  return allow && new AllowGuard(new AllowList(allow), retried);
}

function confirmOf({ confirm }: Public.RunOptions): Setup['confirm'] {
  if (!confirm) return undefined;
  return (question, stop) =>
    new Promise((resolve, reject) => {
      stop.throwIfRequested();
      stop.onRequest(reject);
      Promise.resolve(confirm({ ...question, signal: stop.abortSignal() })).then(
        (yes) => resolve(yes === true),
        reject,
      );
    });
}

/** The result of a run that was refused before it could be set up. */
function refusedRun(error: Public.ErrorJson): Public.RunResult {
  return { exitCode: error.exitCode, error, env: {} };
}

export class Instance {
  readonly hubs: HubSource[] = [];
  readonly commands: Declaration[] = [];
  readonly listeners = new Set<TicatListener>();

  constructor(
    private readonly options: Public.TicatOptions,
    private readonly internals: Internals = {},
  ) {}

  async run(flow: Public.FlowInput, settings: Public.RunOptions): Promise<Public.RunResult> {
    const line = attempt(() => this.lineOf(flow, settings));
    if (!(line instanceof TicatError)) return this.runLine(line, flow, settings, guardOf(settings));
    const { screen } = this.setupForQuery(settings).terminal;
    return refusedRun(errorJson(line, new Secrets(), displayOf(screen)));
  }

  async retry(id: string, settings: Public.RunOptions): Promise<Public.RunResult> {
    const guard = guardOf(settings, id);
    const found = await this.session(id, settings, guard).catch(rejectionJson);
    if ('code' in found) return refusedRun(found);
    const flow = { env: [], steps: [plainStep('sessions.retry', [{ value: id }])] };
    return { ...(await this.runLine(flow, '', settings, guard)), session: found.id };
  }

  list(branch: string, settings: Public.QueryOptions): Promise<Public.ListedJson[]> {
    return listCommands(this.setupForQuery(settings), branch);
  }

  find(words: string, settings: Public.QueryOptions): Promise<Public.ListedJson[]> {
    return searchCommands(this.setupForQuery(settings), words);
  }

  describe(path: string, settings: Public.QueryOptions): Promise<Public.CommandJson> {
    return describeCommandAt(this.setupForQuery(settings), path);
  }

  plan(flow: Public.FlowInput, settings: Public.PlanOptions): Promise<Public.CheckedPlanJson> {
    return checkFlow({ ...this.setupForQuery(settings), guard: guardOf(settings) }, () => {
      const line = this.lineOf(flow, settings);
      if (typeof line === 'string') return parseFlowText(line);
      return 'steps' in line ? line : parseWords(line);
    });
  }

  /** With `allow`, it rejects unless these settings could have started that session. */
  session(id: string, settings: Public.PlanOptions, guard = guardOf(settings)): Promise<Session> {
    return query({ ...this.setupForQuery(settings), guard }, async (workspace) => {
      const session = new SessionStore(workspace.data.sessions).find(id);
      if (guard) await requireStartable(session, workspace, this.internals.keys ?? []);
      return session;
    });
  }

  private lineOf(flow: Public.FlowInput, { allow }: Public.PlanOptions): Line {
    if (isStepData(flow)) return { env: this.internals.keys ?? [], steps: stepsOfData(flow) };
    // Words and text can hold flags and blocks.
    if (allow) throw refusal('usage', 'with allow, the flow must be one or more steps as data');
    return flow;
  }

  private async runLine(
    line: Line,
    given: Public.FlowInput,
    settings: Public.RunOptions,
    guard: Guard | undefined,
  ): Promise<Public.RunResult> {
    const stop = new Stop();
    this.internals.onRun?.(stop);
    const abort = (): void => stop.request(interruptedBy('SIGTERM'));
    if (settings.signal?.aborted) abort();
    settings.signal?.addEventListener('abort', abort);
    const surface = { cwd: workingFolder(settings), stdin: openStdin(given, settings, this.options) };
    const setupOf = (flags: Flags): Setup => ({
      ...this.setupOf(flags, surface, stop),
      guard,
      confirm: confirmOf(settings),
    });
    try {
      const { exitCode, error, env } = await runCommandLine(line, { defaults: this.flagsOf(settings), setupOf, stop });
      const id = env?.get('sys.session.id');
      const hasSession = id !== undefined && isFolder(`${env?.get('sys.paths.sessions')}/${id}`);
      return { exitCode, error, ...(hasSession && { session: id }), env: Object.fromEntries(env?.values() ?? []) };
    } finally {
      settings.signal?.removeEventListener('abort', abort);
      if (typeof surface.stdin === 'number') fs.closeSync(surface.stdin);
    }
  }

  private setupForQuery(settings: Public.QueryOptions): Setup {
    const flags = this.flagsOf({ domain: settings.domain });
    return this.setupOf(flags, { cwd: workingFolder(settings), stdin: 'ignore' }, new Stop());
  }

  /** The instance's own paths start at the process's folder, whatever folder a run is in. */
  private flagsOf({ domain, json, quiet, yes, force, dryRun, keepGoing, jobs }: Public.RunOptions): Flags {
    const [home, config] = [this.options.home, this.options.config].map(
      (file) => file && resolveTyped(file, currentFolder()),
    );
    const switches = { json, quiet, yes, force, 'dry-run': dryRun, 'keep-going': keepGoing };
    return { home, config, domain, jobs: jobs?.toString(), ...switches };
  }

  private setupOf(flags: Flags, surface: RunSurface, stop: Stop): Setup {
    const { options, internals, hubs, commands } = this;
    const terminal = terminalOf(options, flags, surface, stop);
    if (internals.isForAgent) terminal.mergesOutput = terminal.screen.hidesSecrets = true;
    const tell = tellListeners(this.listeners, (message) => outputOf(terminal).warn(message));
    const listener: Listener = (event) => {
      tell(event);
      internals.listener?.(event);
    };
    return {
      home: attempt(() =>
        locateDataFolder(flags.home && resolveTyped(flags.home, surface.cwd), process.env, options.name),
      ),
      configFile: flags.config === undefined ? undefined : resolveTyped(flags.config, surface.cwd),
      domain: flags.domain,
      isDomainNamed: flags.domain !== undefined,
      ...projectChoice(flags, surface.cwd),
      ...internals.setup,
      terminal,
      executable: options.executable ?? process.argv[1] ?? '',
      extra: { hubs, commands, listener },
    };
  }
}
