// Runs modules on other machines: through ssh, srun, or the words of the user's own transport.
import { isatty } from 'node:tty';
import { attempt, failure, TicatError } from '../base/errors.js';
import { uniqueName } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { runProgram } from '../base/process/run.js';
import { someOf } from '../base/text.js';
import { isOwnKey } from '../env/keys.js';
import { changedLines, parseLines } from '../env/module-env.js';
import { windowsLineEnds } from '../plan/diagnostics.js';
import type { Plan } from '../plan/plan.js';
import type { Target } from '../plan/targets.js';
import type { ModuleResult, ModuleRun } from '../run/transport.js';
import { TargetOutputs } from '../sessions/target-outputs.js';
import type { Connections } from './connections.js';
import { Download } from './download.js';
import { printable, shellWords, type FarShell } from './far-shell.js';
import { lostConnection, notShared, obstacleError, requireDone } from './faults.js';
import { Hubs, ship, type PackedHub } from './hubs.js';
import { Job, type JobParts, type JobResult } from './job.js';
import { attendingCode, requestFor, runningCode, type Placement, type Request } from './request.js';
import { Returns } from './returns.js';
import { CarriedFolder, ScratchHistory } from './scratch-history.js';
import { Scratch, sharesFiles } from './scratch.js';

export interface RemoteOptions {
  dataFolder: string;
  /** Files that never travel with a hub. */
  dotenvFiles: string[];
  /** Stdout and stderr go to one place, so one pipe keeps their order. */
  mergesOutput: boolean;
  /** False if no module can be given this process's own output. */
  ownsOutput: boolean;
  warn: (problem: TicatError) => void;
}

/** A module with all that is known of it before a shell is at hand. */
interface Errand {
  module: ModuleRun;
  target: Target;
  hub?: PackedHub;
  scratch?: Scratch;
  /** Set if the scratch folder is that of a flow. */
  shared?: ScratchHistory;
}

/** Not the module's own, which for a step in the background goes when that ends. */
function sessionFolderOf({ folder, step }: ModuleRun): string {
  const own = folder.open();
  return step.env.get('session') ?? own;
}

export class RemoteTransport {
  private readonly hubs: Hubs;
  /** The session folders, with their targets, whose env file a running module has. */
  private readonly takenSessions = new Set<string>();
  /** By target and scratch folder. */
  private readonly histories = new Map<string, ScratchHistory>();
  private readonly returns: Returns;

  constructor(
    private readonly connections: Connections,
    private readonly options: RemoteOptions,
  ) {
    this.hubs = new Hubs([options.dataFolder, ...options.dotenvFiles]);
    this.returns = new Returns(options.dataFolder, options.warn);
  }

  notePlan(plan: Plan): void {
    this.returns.notePlan(plan);
  }

  close(): void {
    for (const history of this.histories.values()) history.carry(undefined);
  }

  /** A step here has ended, which may have changed a hub. */
  noteLocalWork(): void {
    this.hubs.forget();
  }

  async run(module: ModuleRun, target: Target): Promise<ModuleResult> {
    const { step, program, files, stop } = module;
    const hub = 'file' in program ? await this.hubs.holding(program.file, step.command.root) : undefined;
    const isCarried = target.engine.kind === 'slurm' && sharesFiles(module);
    const scratch = files && new Scratch(files, target, program.kind === 'script' ? hub : undefined, isCarried);
    const shared = scratch && sharesFiles(module) ? this.historyOf(target, scratch) : undefined;
    const errand = { module, target, hub, scratch, shared };
    const prefers = scratch && ((shell: FarShell): boolean => shell.scratches.has(scratch.name));
    const onWaiting = (text: Uint8Array): void => module.onOutput('stderr', text);
    return this.connections.withShell({ target, step: step.command.path, stop, prefers, onWaiting }, async (shell) => {
      const claim = `${target.text} ${shell.folders.session}`;
      const isFirst = this.takenSessions.size < this.takenSessions.add(claim).size;
      const session = isFirst ? shell.folders.session : `${shell.folders.session}/.branch-${uniqueName()}`;
      try {
        if (shared) this.join(errand, shared, shell);
        return await this.runPlaced(errand, await this.place(errand, shell, session));
      } finally {
        if (isFirst) this.takenSessions.delete(claim);
        if (shared) shared.users--;
        else if (scratch) shell.dropScratch(scratch.name);
      }
    });
  }

  private async place(errand: Errand, shell: FarShell, session: string): Promise<Placement> {
    const { module, target, hub, scratch } = errand;
    const shipped = hub && (await ship(shell, target, hub, module.stop));
    if (scratch) {
      const made = new TargetOutputs(module.step.env).madeFor(target);
      await scratch.fill(shell, errand.shared, { made, dataFolder: this.options.dataFolder, stop: module.stop });
    }
    if (!hub || shipped === undefined) return { shell, session, scratch };
    const farRoot = scratch && module.program.kind === 'script' ? scratch.farPath(shell, hub.root) : shipped;
    return { shell, session, scratch, hub: { root: hub.root, farRoot } };
  }

  private historyOf(target: Target, scratch: Scratch): ScratchHistory {
    const key = `${target.text} ${scratch.name}`;
    const history = this.histories.get(key) ?? new ScratchHistory();
    this.histories.set(key, history);
    return history;
  }

  private join({ module, target, scratch }: Errand, shared: ScratchHistory, shell: FarShell): void {
    const isAtHand = shell.scratches.has(scratch!.name) || shared.carried !== undefined;
    if (shared.users++ > 0 || (shared.isBegun && !isAtHand)) this.options.warn(notShared(module.step.command, target));
    shared.isBegun = true;
  }

  private async runPlaced(errand: Errand, placement: Placement): Promise<ModuleResult> {
    const { module, target, scratch, shared } = errand;
    const { command } = module.step;
    const request = requestFor(module, placement);
    const download = scratch?.files.outputs.length
      ? new Download(await import('tar'), scratch, `${module.folder.open()}/.run-${uniqueName()}`, target.text)
      : undefined;
    const stamps = scratch?.isCarried ? placement.shell.scratches.get(scratch.name) : undefined;
    const carried = stamps && new CarriedFolder(sessionFolderOf(module), stamps, target.text);
    const onArchive = (data: Buffer): void => {
      carried?.write(data);
      download?.write(data);
    };
    try {
      const result = await this.follow(errand, placement.shell, request, (download ?? carried) && onArchive);
      const { exitCode, obstacle } = result;
      if (exitCode === undefined || result.status === undefined) {
        module.stop.throwIfRequested();
        requireDone(result, target, `${command.path} ${result.status ? 'was starting' : 'ran'}`);
        throw lostConnection(target, `${command.path} ran`);
      }
      if (obstacle) throw obstacleError(obstacle, command, target);
      if (carried && carried.size > 0 && result.status === 0) shared?.carry(carried);
      const writes = attempt(() => this.writesOf(errand, request, result));
      if (exitCode !== 0)
        return {
          exitCode,
          writes: writes instanceof TicatError ? [] : writes,
          hints: windowsLineEnds(command)?.hints ?? [],
        };
      if (writes instanceof TicatError) throw writes;
      if (download ?? carried) {
        module.stop.throwIfRequested();
        requireDone(result, target, `it packed the outputs of ${command.path}`);
      }
      if (download) await this.takeOutputs(errand, download);
      return { exitCode, writes, hints: [] };
    } finally {
      download?.discard();
      if (carried !== shared?.carried) carried?.discard();
    }
  }

  private follow(
    errand: Errand,
    shell: FarShell,
    request: Request,
    onArchive: JobParts['onArchive'],
  ): Promise<JobResult> {
    const { stop, onOutput, step } = errand.module;
    const { mergesOutput, ownsOutput } = this.options;
    const parts = { stop, onOutput, onArchive };
    if (!step.interactive || step.background !== undefined || !ownsOutput)
      return new Job(shell, parts).run(runningCode(request, mergesOutput));
    return new Job(shell, { ...parts, attend: () => this.attend(errand, shell) }).run(attendingCode(request));
  }

  /** A second ssh, over the same connection, has the terminal. */
  private async attend({ module: { stop, onOutput }, target }: Errand, shell: FarShell): Promise<void> {
    const { engine } = target;
    if (engine.kind !== 'ssh') throw failure('internal', 'the checks let an interactive step through');
    const ssh = await this.connections.sshCommandOf(target, engine);
    const start = `exec sh ${shellWords([`${shell.folders.own}/step.start`])}`;
    const argv = [...ssh.argv(isatty(0) ? '-t' : '-T', '-o', 'LogLevel=QUIET'), start];
    await runProgram({ argv, cwd: '/', mode: 'interactive', stop, onOutput });
  }

  private writesOf({ module, target }: Errand, request: Request, { env }: JobResult): KeyValues {
    const writes = parseLines(changedLines(request.env, env), 'keys' in module.program);
    // ticat's own keys choose programs and folders on this machine, and whether secrets are shown.
    const refused = writes.map(([key]) => key).filter((key) => isOwnKey(key) && key !== 'session');
    if (refused.length > 0)
      this.options.warn(
        failure('unsafe', `${target.text} may not set ${printable(someOf(refused))}, so that write is dropped`, {
          hints: ["set ticat's own keys in a step that runs here"],
        }),
      );
    return writes.filter(([key]) => !isOwnKey(key));
  }

  private async takeOutputs({ module, target, scratch }: Errand, download: Download): Promise<void> {
    await this.returns.take(module, scratch!, download, this.historyOf(target, scratch!).returned);
    if (!target.isOneOfSeveral) this.hubs.forget();
  }
}
