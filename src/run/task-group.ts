import { asTicatError, TicatError } from '../base/errors.js';
import { Stop } from '../base/stop.js';
import { Env, type Change } from '../env/env.js';
import type { PromisedWrites } from '../plan/background.js';
import type { Listener } from './events.js';
import { ModuleFolder } from './module-folder.js';

interface BackgroundTask {
  name: string;
  env: Env;
  /** What the plan expects it to write. */
  promised: readonly Change[];
  /** Never rejects: a failure waits here until someone asks. */
  outcome: Promise<TicatError | undefined>;
  ended: boolean;
  stop: Stop;
}

/** Gets a group, an env and a stop of its own. Returns its failure. */
type TaskWork = (group: TaskGroup, env: Env, stop: Stop) => Promise<TicatError | undefined>;

/** Steps that run one after another, and the background tasks that they have started. */
export class TaskGroup {
  private readonly tasks: BackgroundTask[] = [];
  private readonly namesInUse = new Map<string, number>();

  constructor(
    readonly folder: ModuleFolder,
    /** Absent in the foreground. */
    readonly name?: string,
  ) {}

  /** Starts `work` on a copy of the env. */
  start(path: string, promised: readonly Change[], outerEnv: Env, outerStop: Stop, work: TaskWork): void {
    const number = (this.namesInUse.get(path) ?? 0) + 1;
    this.namesInUse.set(path, number);
    const name = number === 1 ? path : `${path}#${number}`;
    const [group, env, stop] = [new TaskGroup(this.folder.branch(), name), outerEnv.fork(), outerStop.child()];
    const outcome = work(group, env, stop).then((error) => {
      task.ended = true;
      stop.release();
      group.folder.rejoin();
      return error;
    });
    const task: BackgroundTask = { name, env, promised, ended: false, stop, outcome: outcome.catch(asTicatError) };
    this.tasks.push(task);
  }

  get isEmpty(): boolean {
    return this.tasks.length === 0;
  }

  promisedWrites(): PromisedWrites[] {
    return this.tasks.map(({ name, promised }) => ({ path: name, changes: promised }));
  }

  /** Waits for every task. What those that succeeded wrote joins `env` in start order. Returns the first failure. */
  async wait(env: Env | undefined, emit: Listener, stop: Stop): Promise<TicatError | undefined> {
    const tasks = this.tasks.splice(0);
    this.namesInUse.clear();
    const running = tasks.filter(({ ended }) => !ended);
    if (running.length > 0) emit({ kind: 'waiting', steps: running.map(({ name }) => name) });
    // A timeout on bg.wait also stops the steps that it waits for. An interrupt has reached them by itself.
    const unlisten = stop.onRequest((request) => {
      for (const task of running) if (request.kind === 'timeout' && !task.stop.reason) task.stop.request(request);
    });
    let firstError: TicatError | undefined;
    for (const task of tasks) {
      const error = await task.outcome;
      if (!error) env?.apply(task.env.changes, task.name);
      firstError ??= error;
    }
    unlisten();
    return firstError;
  }
}
