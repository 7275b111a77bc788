// Runs modules on other machines: through ssh, srun, or the words of the user's own transport.
import { isatty } from 'node:tty';
import { attempt, failure, TicatError } from '../base/errors.js';
import { uniqueName } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { runProgram } from '../base/process/run.js';
import { someOf } from '../base/text.js';
import { isOwnKey } from '../env/keys.js';
import { changedLines, parseLines } from '../env/module-env.js';
import { locate } from '../meta/spec.js';
import { windowsLineEnds } from '../plan/diagnostics.js';
import type { Target } from '../plan/targets.js';
import type { ModuleResult, ModuleRun } from '../run/transport.js';
import type { Connections } from './connections.js';
import { Download } from './download.js';
import { printable, shellWords, type FarShell } from './far-shell.js';
import { lostConnection, requireDone } from './faults.js';
import type { Frame } from './frames.js';
import { Hubs, ship, type PackedHub } from './hubs.js';
import { Job, type JobResult } from './job.js';
import { missingOutput, placeOutputs } from './outputs.js';
import { attendingCode, requestFor, runningCode, type Placement, type Request } from './request.js';
import { Scratch } from './scratch.js';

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
}

function obstacleError({ name, text }: Frame, { module, target }: Errand): TicatError {
  const { command } = module.step;
  if (name === 'lacks')
    return failure(
      'missing-program',
      `${command.path} needs ${printable(text)}, which is not on PATH on ${target.text}`,
      {
        at: locate(command, command.deps.find(({ program }) => program === text)?.line),
        hints: ['install it there'],
      },
    );
  return failure(
    'not-found',
    `the working folder of ${command.path} is missing on ${target.text}: ${printable(text)}`,
    {
      at: locate(command, command.dir?.line),
      hints: ['make it there, or fix the dir line'],
    },
  );
}

/** Whether other modules may work on the same files: those of a flow that declares them. */
function sharesFiles({ step: { command } }: ModuleRun): boolean {
  return command.flow !== undefined || !(command.inputs ?? command.outputs);
}

export class RemoteTransport {
  private readonly hubs: Hubs;
  /** The session folders, with their targets, whose env file a running module has. */
  private readonly takenSessions = new Set<string>();
  /** What the modules of flows with files have sent back so far, by target and scratch folder. */
  private readonly returned = new Map<string, Set<string>>();

  constructor(
    private readonly connections: Connections,
    private readonly options: RemoteOptions,
  ) {
    this.hubs = new Hubs([options.dataFolder, ...options.dotenvFiles]);
  }

  /** A step here has ended, which may have changed a hub. */
  noteLocalWork(): void {
    this.hubs.forget();
  }

  async run(module: ModuleRun, target: Target): Promise<ModuleResult> {
    const { step, program, files, stop } = module;
    const hub = 'file' in program ? await this.hubs.holding(program.file, step.command.root) : undefined;
    const scratch = files && new Scratch(files, target, program.kind === 'script' ? hub : undefined);
    const prefers = scratch && ((shell: FarShell): boolean => shell.scratches.has(scratch.name));
    const onWaiting = (text: Uint8Array): void => module.onOutput('stderr', text);
    return this.connections.withShell({ target, step: step.command.path, stop, prefers, onWaiting }, async (shell) => {
      const claim = `${target.text} ${shell.folders.session}`;
      const isFirst = this.takenSessions.size < this.takenSessions.add(claim).size;
      const session = isFirst ? shell.folders.session : `${shell.folders.session}/.branch-${uniqueName()}`;
      try {
        const errand = { module, target, hub, scratch };
        return await this.runPlaced(errand, await this.place(errand, shell, session));
      } finally {
        if (isFirst) this.takenSessions.delete(claim);
        if (scratch && !sharesFiles(module)) shell.dropScratch(scratch.name);
      }
    });
  }

  private async place(errand: Errand, shell: FarShell, session: string): Promise<Placement> {
    const { module, target, hub, scratch } = errand;
    const shipped = hub && (await ship(shell, target, hub, module.stop));
    await scratch?.fill(shell, this.returnedOf(errand), this.options.dataFolder, module.stop);
    if (!hub || shipped === undefined) return { shell, session, scratch };
    const farRoot = scratch && module.program.kind === 'script' ? scratch.farPath(shell, hub.root) : shipped;
    return { shell, session, scratch, hub: { root: hub.root, farRoot } };
  }

  private returnedOf({ module, target, scratch }: Errand): Set<string> {
    const key = `${target.text} ${scratch?.name}`;
    const files = this.returned.get(key) ?? new Set();
    if (sharesFiles(module)) this.returned.set(key, files);
    return files;
  }

  private async runPlaced(errand: Errand, placement: Placement): Promise<ModuleResult> {
    const { module, target, scratch } = errand;
    const { command } = module.step;
    const request = requestFor(module, placement);
    const download = scratch?.files.outputs.length
      ? new Download(await import('tar'), scratch, `${module.folder.open()}/.run-${uniqueName()}`, target.text)
      : undefined;
    try {
      const result = await this.follow(errand, placement.shell, request, download);
      const { exitCode, obstacle } = result;
      if (exitCode === undefined || result.status === undefined) {
        module.stop.throwIfRequested();
        requireDone(result, target, `${command.path} ${result.status ? 'was starting' : 'ran'}`);
        throw lostConnection(target, `${command.path} ran`);
      }
      if (obstacle) throw obstacleError(obstacle, errand);
      const writes = attempt(() => this.writesOf(errand, request, result));
      if (exitCode !== 0)
        return {
          exitCode,
          writes: writes instanceof TicatError ? [] : writes,
          hints: windowsLineEnds(command)?.hints ?? [],
        };
      if (writes instanceof TicatError) throw writes;
      if (download) this.takeOutputs(errand, result, download);
      return { exitCode, writes, hints: [] };
    } finally {
      download?.discard();
    }
  }

  private follow(errand: Errand, shell: FarShell, request: Request, download?: Download): Promise<JobResult> {
    const { stop, onOutput, step } = errand.module;
    const { mergesOutput, ownsOutput } = this.options;
    const parts = { stop, onOutput, onArchive: download && ((data: Buffer): void => download.write(data)) };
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

  private takeOutputs(errand: Errand, result: JobResult, download: Download): void {
    const { module, target } = errand;
    const { files } = errand.scratch!;
    const { command } = module.step;
    module.stop.throwIfRequested();
    requireDone(result, target, `it packed the outputs of ${command.path}`);
    const arrivals = download.finish();
    const missing = sharesFiles(module) ? undefined : missingOutput(arrivals, files);
    if (missing !== undefined)
      throw failure('missing-output', `${command.path} did not make its output ${missing} on ${target.text}`, {
        at: locate(command, command.outputs?.[files.outputs.indexOf(missing)]?.line),
        hints: ['fix its script, or its outputs line: there, it starts in a folder that holds only its inputs'],
      });
    const returned = this.returnedOf(errand);
    for (const file of placeOutputs(arrivals, files, download)) returned.add(file);
    if (!target.isOneOfSeveral) this.hubs.forget();
  }
}
