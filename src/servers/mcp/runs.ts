// The runs that the server has started. They go on after the call that started them has been answered.
import { refusal } from '../../base/errors.js';
import { GRACE_MS } from '../../base/process/family.js';
import type { Secrets } from '../../base/secrets.js';
import { after, interruptedBy, type Stop } from '../../base/stop.js';
import type { Instance } from '../../library/instance.js';
import type { Question, RunOptions, RunResult } from '../../library/types.js';
import type { Access } from './access.js';
import { Tail } from './tail.js';

const MOST_AT_ONCE = 16;
/** An older one is still in its session. */
const MOST_KEPT = 100;

export type Ask = (question: Question) => Promise<boolean>;

export type Start = (ticat: Instance, options: RunOptions) => Promise<RunResult>;

/** Resolves when the work has ended, or the time has. */
export function within(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = after(ms, resolve);
    void work.finally(() => resolve(cancel()));
  });
}

export class Run {
  readonly tail = new Tail();
  /** Live: they grow as the run learns more. */
  readonly secrets = new Set<Secrets>();
  /** Never rejects. */
  readonly ended: Promise<void>;
  /** What the person is being asked. */
  question: string | undefined;
  /** False for a run that the checks or the person have refused. */
  hasBegun = false;
  result: RunResult | undefined;
  /** Set in place of a result, by a fault of the program. */
  fault: unknown;
  endedAt: number | undefined;
  private readonly aborter = new AbortController();
  private ownStop: Stop | undefined;

  constructor(
    readonly id: string,
    access: Access,
    ask: Ask,
    start: Start,
  ) {
    const ticat = access.open({
      sessionId: id,
      write: this.tail.write,
      onRun: (stop) => (this.ownStop = stop),
      listener: (event) => {
        if (event.kind !== 'step-start') return;
        this.secrets.add(event.step.env.secrets);
        this.hasBegun ||= event.step.command.path !== 'sessions.retry';
      },
    });
    const confirm: Ask = (question) => {
      this.question = `${question.path}: ${question.question}`;
      return ask(question).finally(() => (this.question = undefined));
    };
    this.ended = start(ticat, { ...access.options, confirm, signal: this.aborter.signal })
      .then(
        (result) => void (this.result = result),
        (fault: unknown) => void (this.fault = fault),
      )
      .then(() => void (this.endedAt = Date.now()));
  }

  get isOver(): boolean {
    return this.endedAt !== undefined;
  }

  stop(): void {
    this.aborter.abort();
  }

  /** Stops it, and kills each step or hook that outlasts the grace time. */
  async end(): Promise<void> {
    this.stop();
    for (await within(GRACE_MS, this.ended); !this.isOver; await within(GRACE_MS, this.ended))
      this.ownStop?.request(interruptedBy('SIGKILL'));
  }
}

export class Runs {
  /** By session, oldest first. */
  private readonly runs = new Map<string, Run>();

  constructor(
    private readonly access: Access,
    private readonly ask: Ask,
  ) {}

  get all(): Run[] {
    return [...this.runs.values()];
  }

  get(id: string): Run | undefined {
    return this.runs.get(id);
  }

  start(id: string, start: Start): Run {
    const going = this.all.filter(({ isOver }) => !isOver);
    if (going.some((run) => run.id === id))
      throw refusal('conflict', `session ${id} is still running`, { hints: ['call status, or stop'] });
    if (going.length >= MOST_AT_ONCE)
      throw refusal('limit', `${MOST_AT_ONCE} runs are going already`, { hints: ['wait for one, or stop one'] });
    this.runs.delete(id);
    const oldest = this.all.find(({ isOver }) => isOver);
    if (oldest && this.runs.size >= MOST_KEPT) this.runs.delete(oldest.id);
    const run = new Run(id, this.access, this.ask, start);
    this.runs.set(id, run);
    return run;
  }

  /** For a run that never began, and whose refusal the agent has been told. */
  forget({ id }: Run): void {
    this.runs.delete(id);
  }

  async stopAll(): Promise<void> {
    await Promise.all(this.all.map((run) => run.end()));
  }
}
