// For `desc`: plays a plan through with the files as they are now. A skipped step gives its keys, and any other gives placeholders.
import { attempt, TicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import { isWork } from '../command/command.js';
import type { Env } from '../env/env.js';
import { isPending, pendingKeys, pendingValue } from '../flow/pending.js';
import { FlowEnv } from '../plan/flow-env.js';
import { overlapOf, patternSetOf, type PatternSet } from '../plan/graph/file-overlap.js';
import { envOfNeed, NeedWrites } from '../plan/graph/late-values.js';
import { knownSteps, stepsBelow } from '../plan/nodes.js';
import { firmKeysOf, isPassed, type Plan, type PlanAction, type PlanGraph, type PlanNode } from '../plan/plan.js';
import type { Planner } from '../plan/planner.js';
import type { ReachedStep } from '../run/skipping.js';
import type { StepCache } from './step-cache.js';
import { UP_TO_DATE } from './why.js';

export interface Forecast {
  isFresh: boolean;
  why?: string;
}

function overlap(a: PatternSet, b: PatternSet): boolean {
  return a.named.some((one) => b.named.some((other) => overlapOf(one, a, other, b) !== undefined));
}

/** The first key that a step's fingerprint rests on, and that has no value yet. */
function awaitedKeyOf({ node, env }: ReachedStep): string | undefined {
  const steps = [node.step, ...knownSteps(stepsBelow(node.subflow))];
  const read = steps.flatMap(({ reads }) => reads.map(({ key }) => env.get(key) ?? ''));
  const assumed = stepsBelow(node.subflow).flatMap(({ origin }) => origin.assumptions.keys());
  const { files, bound } = node.step;
  const written = [
    ...bound.map(({ value }) => value),
    files?.root ?? '',
    ...(files?.inputs ?? []),
    ...(files?.outputs ?? []),
  ];
  return [...read, ...assumed.map((key) => env.get(key) ?? ''), ...written].flatMap(pendingKeys)[0];
}

export class Forecaster {
  /** By step id. */
  private readonly forecasts = new Map<string, Forecast>();
  /** Outputs that would be made or restored. */
  private readonly unsettled: { by: string; outputs: PatternSet }[] = [];
  /** For a step, what must have happened before it can be said how it leaves its dependants. */
  private readonly awaited = new Map<ReachedStep, string>();
  /** The commands that would run, and so replace their records. */
  private readonly running = new Set<string>();

  constructor(
    private readonly planner: Planner,
    private readonly cache: StepCache,
    private readonly stop: Stop,
  ) {}

  async of({ root, blocks }: Plan, outer: Env): Promise<Map<string, Forecast>> {
    const env = outer.fork();
    for (const [key, value] of blocks) env.set(key, value);
    await this.visit(root, new FlowEnv(env));
    return this.forecasts;
  }

  private current<N extends PlanNode>(node: N, flowEnv: FlowEnv): N {
    if (this.planner.holds(node, flowEnv.env)) return node;
    const plan = attempt(() => this.planner.replan(node, flowEnv, () => []));
    return plan instanceof TicatError ? node : (plan.root as N);
  }

  private async visit(planned: PlanNode, flowEnv: FlowEnv, needs: ReachedStep[] = []): Promise<void> {
    const node = this.current(planned, flowEnv);
    if (node.kind === 'deferred' || node.kind === 'graph') return;
    if (node.kind === 'action') {
      await this.visitStep(node, flowEnv.forStep(), needs);
      if (node.step.control?.kind === 'forest') flowEnv.isolateLaterSteps();
      return;
    }
    if (node.kind === 'fan-out') {
      for (const child of node.children) await this.visit(child, flowEnv.fork(), needs);
      return;
    }
    const inner = flowEnv.inner(node.scope);
    for (const child of node.children) await this.visit(child, node.kind === 'parallel' ? inner.fork() : inner);
  }

  private async visitStep(node: PlanAction, outer: Env, met: ReachedStep[]): Promise<ReachedStep> {
    const { command, blocks, entry, writes, done } = node.step;
    const env = outer.scoped('command', blocks);
    env.apply([...entry, ...(done?.entry ?? [])], command.path);
    const needs = node.needs ? await this.visitNeeds(node, this.current(node.needs, new FlowEnv(env)), env) : met;
    const copy = env.fork();
    const reached = { node, env: copy, needs, settings: () => this.planner.processSettings(node, copy) };
    if (isPassed(node.step)) env.apply(done!.exit, command.path);
    if (isPassed(node.step) || (await this.isSkipped(reached, env))) return reached;

    if (node.subflow) await this.visit(node.subflow, new FlowEnv(env), needs);
    for (const { key, value } of writes.slice(entry.length))
      if (value !== undefined || command.action.kind !== 'none')
        env.set(key, value ?? pendingValue(key), { writer: command.path, byModule: value === undefined });
    this.noteUnsettled(reached);
    if (isWork(command)) this.running.add(command.path);
    return reached;
  }

  private async visitNeeds({ step }: PlanAction, { children, links }: PlanGraph, env: Env): Promise<ReachedStep[]> {
    const results = new Map<string, { reached: ReachedStep; writes: NeedWrites }>();
    const reachedOf = (ids: string[]): ReachedStep[] => ids.map((id) => results.get(id)!.reached);
    const writesOf = (ids: string[]): NeedWrites => NeedWrites.of(ids.map((id) => results.get(id)!.writes));
    for (const [rank, child] of children.entries()) {
      const { named, derived, inherited } = links.get(child.step.id)!;
      const before = writesOf([...named, ...derived.map(({ id }) => id)]);
      const own = envOfNeed(env, inherited, before);
      const firstChange = own.changes.length;
      const reached = await this.visitStep(this.current(child, new FlowEnv(own)), own, reachedOf(named));
      const writes = before.with(own.changes.slice(firstChange), child.step.command.path, rank);
      results.set(child.step.id, { reached, writes });
    }
    const { named } = links.get(step.id)!;
    writesOf(named).applyTo(env, firmKeysOf(step));
    return reachedOf(named);
  }

  private async isSkipped(reached: ReachedStep, env: Env): Promise<boolean> {
    const { id, command, fansOut } = reached.node.step;
    const awaited = this.awaitedBy(reached);
    if (awaited !== undefined) this.awaited.set(reached, awaited);
    const isUndone = reached.node.cleanup && !command.outputs;
    if (!command.inputs || command.service || fansOut || isUndone || this.followsItsRun(reached.node)) return false;
    if (awaited !== undefined) {
      const why = await this.cache.whyAlready(reached, this.stop);
      this.forecasts.set(id, { isFresh: false, why: why ?? `unless ${awaited} as before` });
      return false;
    }
    const freshness = await this.cache.check(reached, this.stop);
    const { isFresh } = freshness;
    this.forecasts.set(id, { isFresh, why: isFresh ? freshness.note : freshness.why });
    if (!isFresh) return false;
    env.apply(freshness.changes, command.path);
    if (freshness.note !== UP_TO_DATE) this.noteUnsettled(reached);
    return true;
  }

  /** An earlier step would replace its record, or undo the side effect of a step in its flow. */
  private followsItsRun({ step, subflow }: PlanAction): boolean {
    const inner = step.command.outputs ? [] : knownSteps(stepsBelow(subflow));
    const effects = inner.filter(({ command }) => command.inputs && !command.outputs);
    return [step, ...effects].some(({ command }) => this.running.has(command.path));
  }

  private noteUnsettled(reached: ReachedStep): void {
    const { files, command } = reached.node.step;
    if (!files?.outputs.length) return;
    this.awaited.set(reached, `${command.path} leaves its outputs`);
    if (![files.root, ...files.outputs].some(isPending))
      this.unsettled.push({ by: command.path, outputs: patternSetOf(files.outputs, files.root) });
  }

  /** Such as `gen leaves its outputs`, if the step's fingerprint depends on a step that has not run yet. */
  private awaitedBy(reached: ReachedStep): string | undefined {
    const key = awaitedKeyOf(reached);
    if (key !== undefined) return `${key} comes out`;
    const ofNeed = reached.needs.map((need) => this.awaited.get(need)).find((each) => each !== undefined);
    const { files } = reached.node.step;
    if (ofNeed !== undefined || !files?.inputs) return ofNeed;
    const inputs = patternSetOf(files.inputs, files.root);
    const maker = this.unsettled.find(({ outputs }) => overlap(inputs, outputs));
    return maker && `${maker.by} leaves its outputs`;
  }
}
