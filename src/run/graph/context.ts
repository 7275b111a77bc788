// What all the graphs of one run share.
import type { TicatError } from '../../base/errors.js';
import type { Stop } from '../../base/stop.js';
import type { Change, Env } from '../../env/env.js';
import { callOf } from '../../plan/graph/key-reads.js';
import { everyStep, type Plan, type PlanAction } from '../../plan/plan.js';
import type { MetNeed } from '../events.js';
import type { NodeRunner } from '../frame.js';
import type { ReachedStep, Skipping } from '../skipping.js';
import { Jobs } from './jobs.js';
import { PassedSteps } from './passed-steps.js';
import { ServicePool, type KeptServices } from './service-pool.js';
import { isService } from './service-users.js';
import type { Service, ServiceRequest } from './service.js';
import { SharedRuns } from './shared-runs.js';

export class GraphContext {
  readonly jobs: Jobs;
  readonly runs: SharedRuns;
  readonly passed: PassedSteps;
  readonly pool: ServicePool;
  /** By step id, as each has left its inputs. */
  readonly fingerprints = new Map<string, string | undefined>();
  /** By a service's call, the steps of the plan whose graphs have it and are not done with it. */
  private readonly upcoming = new Map<string, Set<string>>();
  private readonly lateFailures: TicatError[] = [];
  readonly onLateFailure = (error: TicatError): void => void this.lateFailures.push(error);
  private openedSkipping: Promise<Skipping> | undefined;

  constructor(
    readonly runner: NodeRunner,
    plan: Plan,
    /** That of the whole run. */
    readonly stop: Stop,
    readonly kept: KeptServices | undefined,
  ) {
    this.jobs = new Jobs(runner.services.jobs());
    this.runs = new SharedRuns(runner.services.metNeeds);
    this.passed = new PassedSteps(runner.services);
    this.pool = kept ?? new ServicePool((call) => (this.upcoming.get(call)?.size ?? 0) > 0);
    for (const node of everyStep(plan)) {
      if (node.kind !== 'action') continue;
      for (const { step } of node.needs?.children ?? [])
        if (isService(step))
          this.upcoming.set(callOf(step), new Set(this.upcoming.get(callOf(step))).add(node.step.id));
    }
  }

  skipping(): Promise<Skipping> {
    return (this.openedSkipping ??= this.runner.services.skipping());
  }

  /** `env` is the step's own, with its entry and what its needs wrote. */
  reach(node: PlanAction, env: Env, needs: readonly ReachedStep[]): ReachedStep {
    const copy = env.fork();
    return { node, env: copy, needs, settings: () => this.runner.planner.processSettings(node, copy) };
  }

  /** Whether the step's inputs and outputs are as the one that has met it left them. */
  async isStillMet({ outputs, fingerprint }: MetNeed, reached: ReachedStep, stop: Stop): Promise<boolean> {
    if (outputs !== (await this.outputsOf(reached, stop))) return false;
    return fingerprint === undefined || fingerprint === (await (await this.skipping()).fingerprint(reached, stop));
  }

  private async outputsOf(reached: ReachedStep, stop: Stop): Promise<string | undefined> {
    return reached.node.step.command.outputs && (await this.skipping()).outputsDigest(reached, stop);
  }

  /** For a step that has just succeeded. */
  async recordMet(key: string, reached: ReachedStep, changes: Change[], stop: Stop): Promise<MetNeed> {
    const { id } = reached.node.step;
    const by = { id, changes, outputs: await this.outputsOf(reached, stop), fingerprint: this.fingerprints.get(id) };
    this.runner.services.emit({ kind: 'meets-need', key, by });
    this.passed.noteResult(reached, key, by);
    return by;
  }

  async holdService(key: string, uses: readonly Service[], request: ServiceRequest): Promise<Service> {
    const { reached, frame } = request;
    const version = this.kept ? await (await this.skipping()).fingerprint(reached, frame.stop) : '';
    return this.pool.hold({ call: callOf(reached.node.step), key: key + version, uses }, request);
  }

  /** The graph of the step `rootId` is done with this service. */
  releaseService(service: Service, call: string, rootId: string): Promise<void> {
    this.upcoming.get(call)?.delete(rootId);
    return this.pool.release(service);
  }

  async close(isComplete: boolean): Promise<TicatError[]> {
    await (this.kept ? this.kept.stopUnused(isComplete) : this.pool.stopAll());
    await (await this.openedSkipping)?.close();
    return this.lateFailures;
  }
}
