import { asTicatError, type TicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import type { Env } from '../env/env.js';
import type { Listener } from './events.js';
import type { ModuleFolder } from './module-folder.js';

interface Task {
  name: string;
  env: Env;
  /** Never rejects: a failure waits here until someone asks. */
  outcome: Promise<TicatError | undefined>;
  ended: boolean;
  stop: Stop;
}

/** Steps that run one after another, and the background steps that they have started. */
export class Lane {
  private readonly tasks: Task[] = [];

  constructor(
    readonly folder: ModuleFolder,
    /** Absent in the foreground. */
    readonly name?: string,
  ) {}

  /** Runs `work` in a lane of its own, on a copy of the env. */
  start(path: string, env: Env, stop: Stop, work: (lane: Lane, env: Env) => Promise<TicatError | undefined>): void {
    const twins = this.tasks.filter(({ name }) => name.replace(/#\d+$/, '') === path).length;
    const lane = new Lane(this.folder.branch(), twins === 0 ? path : `${path}#${twins + 1}`);
    const copy = env.fork();
    const outcome = work(lane, copy).then((error) => {
      task.ended = true;
      lane.folder.rejoin();
      return error;
    });
    const task: Task = { name: lane.name!, env: copy, ended: false, stop, outcome: outcome.catch(asTicatError) };
    this.tasks.push(task);
  }

  /** Waits for every background step. What those that succeeded wrote joins `env` in start order. Returns the first failure. */
  async wait(env: Env | undefined, emit: Listener, stop: Stop): Promise<TicatError | undefined> {
    const tasks = this.tasks.splice(0);
    const running = tasks.filter(({ ended }) => !ended);
    if (running.length > 0) emit({ kind: 'waiting', steps: running.map(({ name }) => name) });
    // The time limit of a wait is theirs too. An interrupt has reached them by itself.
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
