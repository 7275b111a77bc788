// One service, from its start to its end.
import { formatDuration } from '../../base/duration.js';
import { asTicatError, failure, type TicatError } from '../../base/errors.js';
import { endProcesses, GRACE_MS } from '../../base/process/family.js';
import { after, pause, Stop, Stopped, unlessStopped } from '../../base/stop.js';
import { DELETE, type Change, type Env } from '../../env/env.js';
import { locate, reads, writes, type ReadyCheck } from '../../meta/spec.js';
import { FlowEnv } from '../../plan/flow-env.js';
import { stepsBelow } from '../../plan/nodes.js';
import { isPartOf } from '../../plan/step-ids.js';
import { runningStep, type NodeRunner, type RunFrame } from '../frame.js';
import type { ReachedStep } from '../skipping.js';
import { TaskGroup } from '../task-group.js';
import { LastOutput } from './last-output.js';
import { addressOf, isReady, type Probe } from './readiness.js';

const READY_TIMEOUT_MS = 60_000;
const FIRST_POLL_MS = 10;
const LONGEST_POLL_MS = { line: 10, port: 100, url: 250, run: 500 };

export interface ServiceRequest {
  runner: NodeRunner;
  reached: ReachedStep;
  /** The env that its steps write to. */
  env: Env;
  frame: RunFrame;
  outputName: string;
  /** Runs it until it ends. */
  run: (frame: RunFrame) => Promise<unknown>;
  /** For a deferred flow that fails once the service has been stopped. */
  onLateFailure: (error: TicatError) => void;
}

export class Service {
  /** With what it has written by then. */
  readonly ready: Promise<Change[]>;
  /** Set if it has ended though nobody stopped it. */
  death: TicatError | undefined;
  private readonly ownStop = new Stop();
  /** Ends the wait for it to be ready. */
  private readonly waiting = new Stop();
  private readonly output: LastOutput;
  private readonly frame: RunFrame;
  private readonly onDeath = new Set<() => void>();
  private isUp = false;
  private ended: Promise<void> = Promise.resolve();

  constructor(private readonly request: ServiceRequest) {
    const { frame, env, outputName, reached } = request;
    const { ready } = reached.node.step.command;
    this.output = new LastOutput(ready?.kind === 'line' ? new RegExp(ready.text) : undefined);
    this.frame = {
      ...frame,
      flowEnv: new FlowEnv(env),
      tasks: new TaskGroup(frame.tasks.folder.branch(), frame.tasks.name),
      // It outlasts an interrupt, until the steps that need it have ended.
      stop: this.ownStop,
      job: undefined,
      outputName,
      onServiceOutput: (data) => this.output.add(data),
    };
    this.ready = this.start();
  }

  get id(): string {
    return this.request.reached.node.step.id;
  }

  isStartedBy(request: ServiceRequest): boolean {
    return request === this.request;
  }

  /** Stops the work of a step if this service dies, until the returned function is called. */
  guard(path: string, stop: Stop): () => void {
    const stopUser = (): void => {
      const error = new Stopped('service', 'SIGTERM', `${path} lost a service: ${this.death!.message}`);
      error.details.push(...this.death!.details);
      error.hints.push(...this.death!.hints);
      stop.request(error);
    };
    if (this.death) stopUser();
    this.onDeath.add(stopUser);
    return () => this.onDeath.delete(stopUser);
  }

  /** `request` is for what cannot wait, such as a second Ctrl-C. */
  stop(request = this.release()): Promise<void> {
    if (!this.ownStop.reason || request.signal === 'SIGKILL') this.ownStop.request(request);
    this.waiting.request(request);
    return this.ended;
  }

  private release(): Stopped {
    const { outputName } = this.request;
    if (this.isUp) return new Stopped('release', 'SIGTERM', `${outputName} is no longer needed`);
    return new Stopped('service', 'SIGTERM', `${outputName} was stopped`);
  }

  /** It dies when the other does. */
  dependOn(other: Service): void {
    other.guard(this.request.outputName, this.ownStop);
  }

  private async start(): Promise<Change[]> {
    const { runner, reached, env } = this.request;
    const { ready } = reached.node.step.command;
    // A prompt for a secret is no part of the time that it has to get ready.
    const keys = reached.node.step.keyUses.filter(reads).map(({ key }) => key);
    await runner.services.secrets.lend(runningStep(reached.node, env, this.frame), keys, this.waiting);
    const began = Date.now();
    const firstChange = env.changes.length;
    if (ready) await this.requireFreeAddress(ready);
    this.waiting.throwIfRequested();
    this.ended = this.live();
    try {
      if (ready) await this.untilReady(ready, firstChange);
      else await pause(0, this.waiting);
    } catch (error) {
      const cause = this.death ?? asTicatError(error);
      await this.stop(cause instanceof Stopped && cause.kind === 'timeout' ? cause : undefined);
      throw cause;
    }
    this.isUp = true;
    runner.services.emit({
      kind: 'service-ready',
      step: runningStep(reached.node, env, this.frame),
      ms: Date.now() - began,
    });
    return this.writtenSince(firstChange);
  }

  private async live(): Promise<void> {
    const { runner, reached, run } = this.request;
    const { path } = reached.node.step.command;
    const error = await runner.toTheEnd(this.frame, () => runner.withCleanups(this.frame, run));
    this.frame.tasks.folder.rejoin();
    const { reason } = this.ownStop;
    if (reason?.kind === 'release' && error) this.request.onLateFailure(error);
    if (reason && reason.kind !== 'service') return;
    const death =
      error ??
      failure('step-failed', `${path} ended`, { hints: ['a service must stay in the foreground until it is stopped'] });
    if (!this.isUp) death.message += ' before it was ready';
    death.details.push(...this.lastOutput());
    this.death = death;
    this.waiting.request(new Stopped('service', 'SIGTERM', death.message));
    for (const stopUser of this.onDeath) stopUser();
    await this.endLeftovers();
  }

  /** What it has put in the background would keep its port. */
  private async endLeftovers(): Promise<void> {
    const { runner, reached } = this.request;
    const marks = stepsBelow(reached.node)
      .filter((node) => isPartOf(node.origin.item.id, this.id))
      .map((node) => runner.services.locks.markOf(node.origin.item.id));
    await Promise.all(marks.map((mark) => endProcesses(mark, { ask: true, patienceMs: GRACE_MS })));
  }

  private lastOutput(): string[] {
    return this.output.shown(this.request.outputName, (line) => this.request.env.secrets.maskKnown(line));
  }

  /** A module's keys count only when it ends, so those of a service are read from its file. */
  private writtenSince(firstChange: number): Change[] {
    const inFile = this.frame.tasks.folder.envFile.readChanges(() => undefined).filter(([key]) => key !== 'session');
    for (const [key, value] of inFile) this.request.env.secrets.learn(key, value);
    return [
      ...this.request.env.changes.slice(firstChange),
      ...inFile.map(([key, value]): Change => [key, value, 'module']),
    ];
  }

  private probe(changes: readonly Change[]): Probe {
    const { runner, reached, frame } = this.request;
    const { node } = reached;
    const env = reached.env.fork();
    // An older value of a key that it is about to write would be that of another server.
    for (const { key } of node.step.keyUses.filter((use) => writes(use) && !reads(use))) env.set(key, DELETE);
    env.apply(changes);
    const step = runningStep(node, env, this.frame);
    return { runner, node, step, env, folder: frame.tasks.folder, output: this.output, stop: this.waiting };
  }

  /** Else the steps that need it would talk to some other server. */
  private async requireFreeAddress(check: ReadyCheck): Promise<void> {
    const probe = this.probe([]);
    if ((check.kind !== 'port' && check.kind !== 'url') || !(await isReady(check, probe))) return;
    const { command } = probe.node.step;
    throw failure(
      'conflict',
      `${command.path} cannot start: something answers at ${check.kind} ${addressOf(check, probe)} already`,
      {
        at: locate(command, check.line),
        hints: [
          'stop that server, or give this one another port',
          'if a killed run has left it, a retry of that run ends it',
        ],
      },
    );
  }

  private async untilReady(check: ReadyCheck, firstChange: number): Promise<void> {
    const { command } = this.request.reached.node.step;
    const limit = command.readyTimeoutMs ?? READY_TIMEOUT_MS;
    const cancel = after(limit, () => {
      const error = new Stopped('timeout', 'SIGTERM', `${command.path} was not ready after ${formatDuration(limit)}`);
      error.at = locate(command, check.line);
      error.details.push(...this.lastOutput());
      error.hints.push('fix the ready line, or give it longer: ready-timeout = 5m');
      this.waiting.request(error);
    });
    try {
      for (let ms = FIRST_POLL_MS; ; ms = Math.min(ms * 1.5, LONGEST_POLL_MS[check.kind])) {
        await pause(ms, this.waiting);
        const probing = isReady(check, this.probe(check.kind === 'line' ? [] : this.writtenSince(firstChange)));
        // A script hears the stop itself, and must have ended before the run does.
        if (await (check.kind === 'run' ? probing : unlessStopped(probing, this.waiting))) return;
      }
    } finally {
      cancel();
    }
  }
}
