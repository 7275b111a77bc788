// The shells that a run has open on its targets.
import { failure } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { Semaphore } from '../base/semaphore.js';
import { shortHash } from '../base/sha256.js';
import { after, type Stop } from '../base/stop.js';
import type { Engine, Target } from '../plan/targets.js';
import { FarShell, type ShellCommand } from './far-shell.js';
import { cannotReach, requireDone, whileQueued } from './faults.js';
import { ControlSockets, sshCommand, type SshCommand, type SshEngine } from './ssh.js';

/** sshd starts to turn connections away at 10 that are not logged in, and many targets may share one jump host. */
const MOST_HANDSHAKES = 8;
/** Each takes three descriptors. With those at work, this stays under the usual limit of 1,024. */
const MOST_IDLE = 224;
/** How long a login may take, on top of the time for connecting. */
const LOGIN_SECONDS = 20;

interface Host {
  target: Target;
  idle: FarShell[];
  busy: number;
  ssh?: Promise<SshCommand>;
  /** The shell whose ssh holds the connection that the others share. */
  first?: Promise<FarShell>;
}

export interface ConnectionOptions {
  sessionId: string;
  /** Where the run was typed. */
  workDir: string;
}

interface ShellRequest {
  target: Target;
  /** Names the work, unless it is only a look. */
  step?: string;
  stop: Stop;
  /** Picks among the idle shells. */
  prefers?: (shell: FarShell) => boolean;
  onWaiting?: ShellCommand['onWaiting'];
}

function srunWords({ partition, options }: Extract<Engine, { kind: 'slurm' }>, jobName: string): string[] {
  const given = options.map(([name, value]) => (value === '' ? `--${name}` : `--${name}=${value}`));
  const where = partition === '' ? [] : [`--partition=${partition}`];
  return ['srun', '--unbuffered', '--ntasks=1', `--job-name=${jobName}`, ...where, ...given, 'sh'];
}

/** Steps that overlap on one target get a shell each. Over ssh those share one connection. */
export class Connections {
  private readonly hosts = new Map<string, Host>();
  private readonly handshakes = new Semaphore(MOST_HANDSHAKES);
  private readonly sockets = new ControlSockets();
  private readonly open = new Set<FarShell>();
  /** The idle ones that have run a step, the longest idle first. */
  private readonly spent = new Map<FarShell, Host>();
  private idleCount = 0;

  constructor(private readonly options: ConnectionOptions) {}

  async withShell<T>(request: ShellRequest, work: (shell: FarShell) => Promise<T>): Promise<T> {
    const { target, step, prefers } = request;
    const host = this.hostOf(target);
    const shell = this.takeIdle(host, prefers) ?? (await this.connect(host, request));
    host.busy++;
    try {
      return await work(shell);
    } finally {
      host.busy--;
      if (shell.isAlive) this.release(host, shell, step !== undefined);
    }
  }

  sshCommandOf(target: Target, engine: SshEngine): Promise<SshCommand> {
    return (this.hostOf(target).ssh ??= sshCommand(engine, this.sockets));
  }

  async close(): Promise<void> {
    await Promise.all([...this.open].map((shell) => shell.close()));
    for (const shell of this.open) shell.kill();
    this.sockets.remove();
  }

  /** By what it leads to, since the key of a transport may change in the run. */
  private hostOf(target: Target): Host {
    const key = JSON.stringify(target.engine);
    const host = this.hosts.get(key) ?? { target, idle: [], busy: 0 };
    this.hosts.set(key, host);
    return host;
  }

  private takeIdle(host: Host, prefers?: (shell: FarShell) => boolean): FarShell | undefined {
    for (const shell of host.idle.filter(({ isAlive }) => !isAlive)) this.removeIdle(host, shell);
    const shell = (prefers && host.idle.findLast(prefers)) ?? host.idle.at(-1);
    if (shell) this.removeIdle(host, shell);
    return shell;
  }

  private removeIdle(host: Host, shell: FarShell): void {
    host.idle.splice(host.idle.indexOf(shell), 1);
    this.spent.delete(shell);
    this.idleCount--;
  }

  private release(host: Host, shell: FarShell, hasWorked: boolean): void {
    if (host.target.engine.kind === 'slurm') return void shell.close();
    host.idle.push(shell);
    this.idleCount++;
    if (hasWorked) this.spent.set(shell, host);
    if (this.idleCount <= MOST_IDLE) return;
    // Targets take their turns in order, so those that were checked first are still to come, and the spent are not.
    const [surplus, owner] = [...this.spent].find(([, { busy }]) => busy === 0) ?? [shell, host];
    if (owner.busy > 0) return;
    this.removeIdle(owner, surplus);
    void surplus.close();
  }

  private async connect(host: Host, { step = 'ticat', stop, onWaiting }: ShellRequest): Promise<FarShell> {
    const { target } = host;
    const { engine } = target;
    const cwd = isFolder(this.options.workDir) ? this.options.workDir : '/';
    switch (engine.kind) {
      case 'local':
        throw failure('internal', 'this machine needs no connection');
      case 'slurm':
        return this.start(target, { argv: srunWords(engine, step), cwd, isJob: true, onWaiting }, stop).catch(
          (error: unknown) => {
            throw whileQueued(error, target);
          },
        );
      case 'custom':
        return this.start(target, { argv: engine.words, cwd }, stop);
      case 'ssh':
        return this.connectBySsh(host, engine, cwd, stop);
    }
  }

  private async connectBySsh(host: Host, engine: SshEngine, cwd: string, stop: Stop): Promise<FarShell> {
    const start = (): Promise<FarShell> =>
      this.handshakes.run(async () => {
        stop.throwIfRequested();
        const { argv, connectSeconds } = await this.sshCommandOf(host.target, engine);
        return this.start(host.target, { argv: [...argv('-T'), 'sh'], cwd }, stop, connectSeconds + LOGIN_SECONDS);
      });
    // If the first has failed, another step that waited for it may have started the next already.
    let awaited: Promise<FarShell> | undefined;
    while (host.first && host.first !== awaited) {
      awaited = host.first;
      if ((await untilStopped(awaited, stop))?.isAlive) return start();
    }
    return (host.first = start());
  }

  private async start(target: Target, command: ShellCommand, stop: Stop, seconds?: number): Promise<FarShell> {
    stop.throwIfRequested();
    const shell = new FarShell(command);
    let isLate = false;
    const giveUp = (): void => {
      isLate = true;
      shell.drop();
    };
    const cancel = seconds === undefined ? undefined : after(seconds * 1000, giveUp);
    // Targets may share a home.
    const place = shortHash(target.text, 8);
    const answer = await shell.open(`${this.options.sessionId}-${place}`, stop).finally(cancel);
    if (isLate) throw cannotReach(target, [`no shell has answered in ${seconds} s`]);
    if (!shell.hasAnswered) throw cannotReach(target, answer.complaints);
    this.open.add(shell);
    void shell.ended.then(() => this.open.delete(shell));
    if (answer.status !== 0) void shell.close();
    requireDone(answer, target, 'making a folder to work in');
    return shell;
  }
}

/** Waits for a connection that another step is making. Undefined if that fails. */
function untilStopped(connecting: Promise<FarShell>, stop: Stop): Promise<FarShell | undefined> {
  return new Promise((resolve, reject) => {
    const unlisten = stop.onRequest(reject);
    void connecting.then(resolve, () => resolve(undefined)).finally(unlisten);
  });
}
