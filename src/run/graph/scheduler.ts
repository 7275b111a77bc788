// Runs the needs of one graph, each as soon as all that it waits for has succeeded.
import { asTicatError, type TicatError } from '../../base/errors.js';
import { unlessStopped, type Stop } from '../../base/stop.js';
import type { Env } from '../../env/env.js';
import { showPending } from '../../flow/pending.js';
import { stepArgsOf } from '../../plan/bind.js';
import { FlowEnv } from '../../plan/flow-env.js';
import { callOf } from '../../plan/graph/key-reads.js';
import { envOfNeed, NeedWrites } from '../../plan/graph/late-values.js';
import { stepsBelow } from '../../plan/nodes.js';
import { onlyGathers, type PlanAction, type PlanGraph } from '../../plan/plan.js';
import { NotStarted, throwAll } from '../failures.js';
import type { Job, MetNeeds, RunFrame } from '../frame.js';
import type { ReachedStep } from '../skipping.js';
import { TaskGroup } from '../task-group.js';
import type { GraphContext } from './context.js';
import { runNeed, type NeedRun } from './need-run.js';
import { isFinished, isService, serviceUsers } from './service-users.js';
import type { Service } from './service.js';
import { needKeyOf } from './shared-runs.js';

/** The graph of a step that is running goes before any need that has not started. */
const NESTED_PRIORITY = 1e6;
const LONGEST_NAME = 40;

/** A need that has succeeded. */
interface Result {
  /** That of the step which did the work. */
  id: string;
  key: string;
  reached: ReachedStep;
  writes: NeedWrites;
}

export interface Arrival extends MetNeeds {
  keys: string[];
  writes: NeedWrites;
}

function isInteractive(node: PlanAction): boolean {
  return stepsBelow(node).some(
    (inner) => inner.origin.interactive || (inner.kind === 'action' && inner.step.command.interactive),
  );
}

export class Scheduler {
  private readonly results = new Map<string, Promise<Result | undefined>>();
  private readonly errors: TicatError[] = [];
  private readonly users: Map<string, string[]>;
  /** By a service's id: how many of its users have not ended. */
  private readonly usersLeft = new Map<string, number>();
  private readonly held = new Map<string, { service: Service; call: string }>();
  private readonly timesNamed = new Map<string, number>();
  private halt!: () => void;
  /** Nothing new starts from then on. */
  private readonly halted = new Promise<void>((resolve) => (this.halt = resolve));

  constructor(
    private readonly context: GraphContext,
    private readonly graph: PlanGraph,
    private readonly rootId: string,
    private readonly frame: RunFrame,
  ) {
    this.users = serviceUsers(graph, rootId);
    for (const ids of this.users.values())
      for (const id of ids) this.usersLeft.set(id, (this.usersLeft.get(id) ?? 0) + 1);
    for (const { step } of graph.children)
      this.timesNamed.set(step.command.path, (this.timesNamed.get(step.command.path) ?? 0) + 1);
  }

  /** Returns when nothing of the graph is running but its services. Throws if a need has failed. */
  async run(): Promise<Arrival> {
    this.frame.job?.give();
    for (const [rank, node] of this.graph.children.entries())
      this.results.set(node.step.id, this.runWhenReady(node, rank));
    await Promise.all(this.results.values());
    throwAll(this.errors);
    this.frame.stop.throwIfRequested();
    return (await this.arrivalOf(this.rootId))!;
  }

  servicesOf(id: string): Service[] {
    return (this.users.get(id) ?? []).flatMap((serviceId) => this.held.get(serviceId)?.service ?? []);
  }

  /** Does the work of a step, and stops it if one of its services dies. */
  async guarded<T>(id: string, path: string, outer: Stop, work: (stop: Stop) => Promise<T>): Promise<T> {
    outer.throwIfRequested();
    const stop = outer.child();
    const unguards = this.servicesOf(id).map((service) => service.guard(path, stop));
    try {
      stop.throwIfRequested();
      return await work(stop);
    } finally {
      for (const unguard of [...unguards, stop.release]) unguard();
    }
  }

  /** A step has ended, or will never start. */
  async releaseServicesOf(id: string): Promise<void> {
    const releases = (this.users.get(id) ?? []).map((serviceId) => {
      this.usersLeft.set(serviceId, this.usersLeft.get(serviceId)! - 1);
      return this.releaseIfUnused(serviceId);
    });
    await Promise.all(releases);
  }

  private async releaseIfUnused(serviceId: string): Promise<void> {
    const held = this.held.get(serviceId);
    if (!held || this.usersLeft.get(serviceId)! > 0) return;
    this.held.delete(serviceId);
    await this.context.releaseService(held.service, held.call, this.rootId);
  }

  /** Undefined if one that it waits for has not succeeded. */
  private async arrivalOf(id: string): Promise<Arrival | undefined> {
    const { named, derived } = this.graph.links.get(id)!;
    const before = await Promise.all(
      [...named, ...derived.map((link) => link.id)].map((other) => this.results.get(other)!),
    );
    if (!before.every((result) => result !== undefined)) return undefined;
    const needs = before.slice(0, named.length);
    return {
      needs: needs.map(({ reached }) => reached),
      keys: needs.map(({ key }) => key),
      waitedFor: before.map((result) => result.id),
      writes: NeedWrites.of(before.map(({ writes }) => writes)),
    };
  }

  private async runWhenReady(node: PlanAction, rank: number): Promise<Result | undefined> {
    const job = this.context.jobs.newJob(rank + (this.frame.job ? this.frame.job.priority - NESTED_PRIORITY : 0));
    const arrival = await this.arrivalOf(node.step.id);
    let result: Result | undefined;
    try {
      if (arrival) result = await this.context.runner.placingErrors(node, this.start(node, rank, arrival, job));
    } catch (error) {
      if (!(error instanceof NotStarted)) this.fail(asTicatError(error));
    }
    job.give();
    await this.releaseServicesOf(node.step.id);
    return result;
  }

  private fail(error: TicatError): void {
    this.errors.push(error);
    if (!this.context.runner.services.keepGoing) this.halt();
  }

  private async awaitTurn(node: PlanAction, job: Job): Promise<void> {
    const { step } = node;
    const requireGoing = (): void => {
      const hasStopped = this.errors.length > 0 && !this.context.runner.services.keepGoing;
      // What an earlier attempt has finished may still have something to undo.
      if ((hasStopped || this.frame.stop.reason) && !isFinished(step)) throw new NotStarted(step.command.path);
    };
    requireGoing();
    if (!onlyGathers(step) && !isService(step) && !isFinished(step)) await job.take(isInteractive(node));
    requireGoing();
  }

  private async start(planned: PlanAction, rank: number, arrival: Arrival, job: Job): Promise<Result> {
    const { context, frame: outer } = this;
    const { id, command } = planned.step;
    const met = { ...arrival, awaitTurn: () => this.awaitTurn(planned, job) };
    await met.awaitTurn();
    const env = envOfNeed(outer.flowEnv.env, this.graph.links.get(id)!.inherited, arrival.writes);
    const firstChange = env.changes.length;
    const flowEnv = new FlowEnv(env);
    const tasks = new TaskGroup(outer.tasks.folder.branch(), outer.tasks.name);
    const node = await context.runner.current(planned, { ...outer, flowEnv, tasks });
    const entered = env.scoped('command', node.step.blocks).fork();
    entered.apply(node.step.entry, command.path);
    const reached = context.reach(node, entered, arrival.needs);
    const key = node.step.done?.needKey ?? needKeyOf(reached, arrival.keys, context.runner.planner);

    const frame = { ...outer, flowEnv, tasks, job, outputName: this.outputNameOf(node, env) };
    const run = { node, env, reached, key, met };
    const by = isService(node.step)
      ? await this.startService({ ...run, frame })
      : await this.runGuarded({ ...run, frame }).finally(() => tasks.folder.rejoin());
    return { id: by, key, reached, writes: arrival.writes.with(env.changes.slice(firstChange), command.path, rank) };
  }

  private runGuarded(run: NeedRun): Promise<string> {
    const { id, command } = run.node.step;
    if (isFinished(run.node.step)) return runNeed(this.context, run);
    return this.guarded(id, command.path, run.frame.stop, (stop) =>
      runNeed(this.context, { ...run, frame: { ...run.frame, stop } }),
    );
  }

  private async startService({ node, env, reached, key, met }: NeedRun): Promise<string> {
    const { id, command } = node.step;
    // In a retry, all that need it may be done.
    if (!this.usersLeft.get(id)) return id;
    const { context, frame } = this;
    const { runner, onLateFailure } = context;
    const own = env.fork();
    const run = (inner: RunFrame): Promise<unknown> =>
      runner.runStep(node, own, inner, { ...met, awaitTurn: undefined });
    const request = { runner, reached, env: own, frame, outputName: this.nameOf(node, env), run, onLateFailure };
    const service = await context.holdService(key, this.servicesOf(id), request);
    this.held.set(id, { service, call: callOf(node.step) });
    const abandoned = this.halted.then(() => Promise.reject(new NotStarted(command.path)));
    try {
      env.apply(await unlessStopped(Promise.race([service.ready, abandoned]), frame.stop), command.path);
    } finally {
      await this.releaseIfUnused(id);
    }
    if (!service.isStartedBy(request)) runner.services.emit({ kind: 'need-met', id, by: service.id });
    return service.id;
  }

  /** Undefined if nothing runs beside it, so that it has stdin and its output stays as it is. */
  private outputNameOf(node: PlanAction, env: Env): string | undefined {
    const isAlone = this.graph.links.get(node.step.id)!.isAlone || this.context.jobs.count === 1 || isInteractive(node);
    return isAlone && this.frame.outputName === undefined ? undefined : this.nameOf(node, env);
  }

  /** With its args, if the graph has its command more than once. */
  private nameOf({ step }: PlanAction, { secrets }: Env): string {
    const { path } = step.command;
    if (this.timesNamed.get(path) === 1) return path;
    const values = stepArgsOf(step).flatMap(({ given, secret, value }) => (given && !secret ? value : []));
    const blocks = step.blocks.map(([key, value]) => secrets.maskValue(key, value));
    const words = secrets.maskKnown(showPending([...blocks, ...values].join(' '))).replace(/[\s\p{C}]+/gu, ' ');
    return `${path} ${[...words].slice(0, LONGEST_NAME).join('')}`.trimEnd();
  }
}
