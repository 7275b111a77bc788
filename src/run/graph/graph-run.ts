// What lies around a step's flow and action: its needs, its lock, and the question whether it may be skipped.
import { asTicatError, type TicatError } from '../../base/errors.js';
import { Semaphore } from '../../base/semaphore.js';
import { unlessStopped, type Stop } from '../../base/stop.js';
import type { Env } from '../../env/env.js';
import { FlowEnv } from '../../plan/flow-env.js';
import { knownSteps, stepsBelow, stepsOf } from '../../plan/nodes.js';
import { firmKeysOf, type Plan, type PlanAction, type PlanGraph, type PlanGroup } from '../../plan/plan.js';
import type { WorkDone } from '../attempts.js';
import { allFailures } from '../failures.js';
import type { NodeRunner, RunFrame } from '../frame.js';
import type { Freshness } from '../skipping.js';
import { TaskGroup } from '../task-group.js';
import { GraphContext } from './context.js';
import { Locks } from './locks.js';
import { Scheduler } from './scheduler.js';
import type { KeptServices } from './service-pool.js';
import { isService, onlyKeepsServices } from './service-users.js';
import type { Service } from './service.js';
import { needKeyOf } from './shared-runs.js';
import { hasStepsAfter, startTypedService } from './typed-service.js';
import type { ReachedWork, Work } from './work.js';

const NO_NEEDS = { needs: [], waitedFor: [] };

export class GraphRun {
  private readonly context: GraphContext;
  private readonly locks: Locks;
  /** By step id. */
  private readonly lastFailures = new Map<string, TicatError[]>();
  private readonly unlisten: () => void;

  constructor(
    private readonly runner: NodeRunner,
    private readonly plan: Plan,
    stop: Stop,
    kept: KeptServices | undefined,
  ) {
    this.context = new GraphContext(runner, plan, stop, kept);
    this.locks = new Locks(runner.services.locks.folder);
    this.unlisten = stop.onRequest(({ signal }) => signal === 'SIGKILL' && this.context.pool.kill());
  }

  /** The step's work has been undone. */
  forget(stepId: string): void {
    this.context.runs.forget(stepId);
  }

  /** For a step with inputs that an earlier attempt has finished. `env` is its own, as it then started. */
  async checkPassed(node: PlanAction, env: Env, stop: Stop): Promise<void> {
    const { context } = this;
    await context.passed.checkInputs(context.reach(node, env, []), await context.skipping(), stop);
  }

  /** Returns what has failed while services were stopped. */
  close(isComplete: boolean): Promise<TicatError[]> {
    return this.context.close(isComplete).finally(this.unlisten);
  }

  async runWork(work: Work): Promise<WorkDone> {
    const { id } = work.step;
    if (work.isRetry) this.context.runs.forgetFailures(id, this.lastFailures.get(id) ?? []);
    try {
      return await this.withNeeds(work);
    } catch (error) {
      this.lastFailures.set(id, allFailures([asTicatError(error)]));
      throw error;
    }
  }

  private async withNeeds(work: Work): Promise<WorkDone> {
    const { node, step, met, isRetry } = work;
    if (!node.needs) {
      const reached = this.context.reach(node, step.env, met?.needs ?? []);
      const arrived = { ...work, met: met ?? NO_NEEDS, reached, fromNeeds: [] };
      return met ? this.underLock(arrived) : this.runTyped(arrived, [], []);
    }
    const frame = { ...work.frame, flowEnv: new FlowEnv(step.env) };
    const graph = await this.runner.current(node.needs, frame, isRetry);
    let scheduler: Scheduler | undefined;
    // What its needs have deferred may still use its services.
    const whole = this.runner.withCleanups(frame, (inner) => {
      scheduler = new Scheduler(this.context, graph, step.id, inner);
      return this.afterNeeds(work, graph, scheduler);
    });
    return whole.finally(() => scheduler?.releaseServicesOf(step.id));
  }

  private async afterNeeds(work: Work, graph: PlanGraph, scheduler: Scheduler): Promise<WorkDone> {
    const { node, step, frame } = work;
    const { env } = step;
    const met = await scheduler.run();
    const firstChange = env.changes.length;
    met.writes.applyTo(env, firmKeysOf(node.step));
    const arrived = {
      ...work,
      met,
      reached: this.context.reach(node, env, met.needs),
      fromNeeds: env.changes.slice(firstChange),
    };
    return scheduler.guarded(step.id, step.command.path, frame.stop, async (stop) => {
      const done = await this.runTyped(
        { ...arrived, frame: { ...frame, stop } },
        met.keys,
        scheduler.servicesOf(step.id),
      );
      const isTypedAlone = stepsOf(this.plan.root).length === 1 && step.chain.length === 0;
      if (isTypedAlone && !this.context.kept && onlyKeepsServices(node, graph))
        await unlessStopped(new Promise(() => undefined), stop);
      return done;
    });
  }

  /** A step of a flow always runs. Its success meets any later need for the same work. */
  private async runTyped(work: ReachedWork, needKeys: string[], services: Service[]): Promise<WorkDone> {
    const { node, step, frame, reached } = work;
    const { planner } = this.runner;
    if (isService(node.step) && !step.isService && (this.context.kept ?? hasStepsAfter(node, this.plan)))
      return startTypedService(this.context, work, needKeyOf(reached, needKeys, planner), services);
    if (!planner.mayHaveNeeds || step.isService) return this.underLock(work);
    const key = needKeyOf(reached, needKeys, planner);
    const { locks, settle } = this.context.runs.claim(key, step.id, frame.locks);
    const firstChange = step.env.changes.length;
    try {
      const done = await this.underLock({ ...work, frame: { ...frame, locks } });
      settle(await this.context.recordMet(key, reached, step.env.changes.slice(firstChange), frame.stop));
      return done;
    } catch (error) {
      settle();
      throw error;
    }
  }

  private underLock(work: ReachedWork): Promise<WorkDone> {
    const { node, step, frame, met } = work;
    const { lock } = step.command;
    const { planner, services } = this.runner;
    if (!lock || step.fansOut) return this.unlessFresh(work);
    const name = planner.fill(node.step, lock.text, step.env);
    const onWait = (pid: number): void => {
      frame.job?.give();
      services.emit({ kind: 'lock-wait', step, lock: name, pid });
    };
    const mark = services.locks.markOf(step.id);
    const isAwaited = step.background === undefined && !frame.onServiceOutput;
    const request = { name, mark, outer: frame.locks, isAwaited, stop: frame.stop, onWait };
    return this.locks.holding(request, async (locks) => {
      await met.awaitTurn?.();
      return this.unlessFresh({ ...work, frame: { ...frame, locks } });
    });
  }

  private async freshnessOf({ node, reached, frame }: ReachedWork): Promise<Freshness | undefined> {
    const { command, fansOut } = node.step;
    if (fansOut || command.service || !(command.inputs ?? command.outputs)) return undefined;
    // Its last success has been undone, and there are no outputs to put back.
    if (node.cleanup && !command.outputs) return undefined;
    return (await this.context.skipping()).check(reached, frame.stop);
  }

  private async unlessFresh(work: ReachedWork): Promise<WorkDone> {
    const { node, step, frame, met, fromNeeds, isRetry, body } = work;
    const { env } = step;
    const firstChange = env.changes.length;
    const freshness = await this.freshnessOf(work);
    if (freshness?.isFresh) {
      env.apply(freshness.changes, step.command.path);
      this.context.fingerprints.set(step.id, freshness.fingerprint());
      return { firstOwnChange: firstChange - fromNeeds.length, note: freshness.note };
    }
    this.runner.services.emit({
      kind: 'work-start',
      step,
      waitedFor: met.waitedFor,
      why: freshness?.why,
      changes: fromNeeds,
    });
    await freshness?.begin();
    const done = await body(frame, met);
    const isResumed = !isRetry && knownSteps(stepsBelow(node.subflow)).some((inner) => inner.done);
    await freshness?.finish(env.changes.slice(firstChange), isResumed);
    if (freshness) this.context.fingerprints.set(step.id, freshness.fingerprint());
    return done;
  }

  /** The steps of `selftest parallel=true`. */
  async runParallel({ children, scope }: PlanGroup, outer: RunFrame): Promise<void> {
    const { runner, context } = this;
    const { env } = outer.flowEnv.inner(scope);
    // The jobs hold processes back; this keeps the steps themselves from all starting at once.
    const started = new Semaphore(context.jobs.count);
    const together = new TaskGroup(outer.tasks.folder);
    outer.job?.give();
    for (const child of children) {
      const path = child.kind === 'action' ? child.step.command.path : child.origin.item.id;
      runner.startTask(together, { path, promised: [], env }, outer, (frame) =>
        started.run(async () => {
          const job = context.jobs.newJob(0);
          frame.stop.throwIfRequested();
          await runner.placingErrors(child, runner.runNode(child, { ...frame, job })).finally(job.give);
        }),
      );
    }
    const error = await together.wait(undefined, () => undefined, outer.stop);
    if (error) throw error;
  }
}
