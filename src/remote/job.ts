// Follows one module on a target, from its request to its results, and passes requests to stop on to it.
import { failure } from '../base/errors.js';
import { GRACE_MS } from '../base/process/family.js';
import { isFromKeyboard } from '../base/process/supervise.js';
import { after, type Stop, type Stopped } from '../base/stop.js';
import type { Stream } from '../base/stream.js';
import { ENV_LIMIT } from '../env/env.js';
import type { Answer, FarShell } from './far-shell.js';
import type { Frame } from './frames.js';

/** For helpers such as `> >(tee log)`, which end just after the module. */
const STRAGGLER_MS = 100;
/** A target that says nothing for this long after a signal is given up. */
const SILENCE_MS = 4000;

export interface JobParts {
  stop: Stop;
  onOutput: (stream: Stream, data: Uint8Array) => void;
  onArchive?: (data: Buffer) => void;
  /** For a module that another connection runs: starts that, and ends when it has. */
  attend?: () => Promise<void>;
}

export interface JobResult extends Answer {
  /** Undefined if it never ran, or its end was not seen. */
  exitCode?: number;
  /** What the env file holds now. */
  env: Buffer;
  /** Why it could not start: the frame `lacks` or `no-folder`. */
  obstacle?: Frame;
}

export class Job {
  /** What stdout carries at present. */
  private part: 'output' | 'env' | 'outputs' = 'output';
  private hasErrorsEnded = false;
  /** The far side takes orders from `started` until it is told `done`. */
  private isWatched = false;
  private readonly env: Buffer[] = [];
  private envBytes = 0;
  private exits = 0;
  private exitCode: number | undefined;
  private obstacle: Frame | undefined;
  private attending: Promise<void> | undefined;
  private readonly timers: (() => void)[] = [];
  private cancelCut: (() => void) | undefined;
  private cancelGivingUp: (() => void) | undefined;

  constructor(
    private readonly shell: FarShell,
    private readonly parts: JobParts,
  ) {}

  async run(request: string): Promise<JobResult> {
    const { stop } = this.parts;
    stop.throwIfRequested();
    const unlisten = stop.onRequest((stopped) => this.onStop(stopped));
    try {
      const answer = await this.shell.ask(request, {
        onFrame: (frame) => this.onFrame(frame),
        onData: (stream, data) => this.onData(stream, data),
      });
      await this.attending;
      if (this.isWatched) await this.dismiss();
      return { ...answer, exitCode: this.exitCode, env: Buffer.concat(this.env), obstacle: this.obstacle };
    } finally {
      unlisten();
      for (const cancel of [...this.timers, this.cancelCut, this.cancelGivingUp]) cancel?.();
    }
  }

  private onFrame(frame: Frame): void {
    this.hearOfLife();
    switch (frame.name) {
      case 'started':
        return this.onStarted();
      case 'exit':
        this.exitCode = /^\d{1,3}$/.test(frame.text) ? Math.min(Number(frame.text), 255) : undefined;
        // Each pipe has brought all that the module itself wrote.
        if (++this.exits === 2) this.cancelCut = after(STRAGGLER_MS, () => this.order('cut'));
        return;
      case 'lacks':
      case 'no-folder':
        return void (this.obstacle = frame);
      case 'errors':
        return void (this.hasErrorsEnded = true);
      case 'env':
      case 'outputs':
        this.cancelCut?.();
        this.part = frame.name;
    }
  }

  private onData(stream: Stream, data: Buffer): boolean {
    this.hearOfLife();
    if (stream === 'stderr' && this.hasErrorsEnded) return false;
    if (stream === 'stderr' || this.part === 'output') this.parts.onOutput(stream, data);
    else if (this.part === 'outputs') this.parts.onArchive?.(data);
    else if ((this.envBytes += data.length) <= ENV_LIMIT) this.env.push(data);
    else
      throw failure('limit', 'the env is over the limit of 16 MiB', {
        hints: ['keep large values in files, and put their paths in the env'],
      });
    return true;
  }

  private onStarted(): void {
    if (this.isWatched || this.attending) return;
    this.isWatched = true;
    const { stop, attend } = this.parts;
    if (stop.reason) this.onStop(stop.reason);
    if (!attend) return;
    this.attending = attend().finally(() => {
      if (stop.reason) this.order('sweep ask');
      this.order('done');
      this.isWatched = false;
    });
    // It is awaited once the answer is in.
    this.attending.catch(() => undefined);
  }

  private onStop({ kind, signal }: Stopped): void {
    // The outputs of a step that is being stopped are not worth the wait.
    if (this.part === 'outputs' && this.parts.onArchive) return this.shell.drop();
    // Python and Node ignore SIGPIPE, and would write on for ever.
    this.signal(signal === 'SIGPIPE' ? 'SIGTERM' : signal);
    if (kind !== 'interrupt' || signal === 'SIGPIPE') this.timers.push(after(GRACE_MS, () => this.signal('SIGKILL')));
  }

  private signal(name: string): void {
    this.order(`signal ${name.slice('SIG'.length)}`);
    this.cancelGivingUp ??= after(SILENCE_MS, () => this.shell.drop());
  }

  private hearOfLife(): void {
    this.cancelGivingUp?.();
    this.cancelGivingUp = undefined;
  }

  private order(line: string): void {
    if (this.isWatched) this.shell.tell(line);
  }

  /** After a stop, it returns only once nothing of the step is left there. */
  private async dismiss(): Promise<void> {
    const { reason } = this.parts.stop;
    if (reason) this.order(isFromKeyboard(reason.signal) ? 'sweep ask' : 'sweep');
    this.order('done');
    this.isWatched = false;
    if (!reason) return;
    this.timers.push(after(GRACE_MS + SILENCE_MS, () => this.shell.drop()));
    await this.shell.ask('_t_finish 0');
  }
}
