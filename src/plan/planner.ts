import { commandFor, type Command, type Commands } from '../command/command.js';
import { Env } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import { UnawaitedSteps, type PromisedWrites } from './background.js';
import { LineFiller } from './bind.js';
import { FlowEnv } from './flow-env.js';
import { fixedItems } from './flow-items.js';
import type { PlannerState } from './frame.js';
import { commandsOf } from './owner.js';
import { PlanBuilder } from './plan-builder.js';
import type { Plan, PlanAction, PlanNode } from './plan.js';
import { lenientContext, processSettings, type Exporter, type ProcessSettings } from './process-settings.js';
import { Replay, type DoneStep } from './replay.js';
import { Requirements } from './requirements.js';
import { outputFolderOf } from './targets.js';
import { refuseMask, resolveBlocks } from './template-values.js';

export interface PlanSettings {
  commands: Commands;
  seed: string;
  /** Its `[export]` is for every module of the run. */
  exporter?: Command;
  /** For a retry: what earlier attempts have done, by step id. */
  done?: ReadonlyMap<string, DoneStep>;
}

/** Plans one run: all of it before it starts, and a node again if the run finds that it no longer holds. */
export class Planner {
  private readonly state: PlannerState;

  constructor({ commands, seed, done, exporter }: PlanSettings) {
    const exporters: Exporter[] = exporter ? [{ id: 'run', command: exporter, bound: [] }] : [];
    this.state = {
      commands,
      seed,
      exporters,
      replay: new Replay(done),
      warned: new Set(),
      hookNumbers: new Map(),
      mayHaveNeeds: false,
    };
  }

  /** If so, a step that succeeds may meet a need of a later one. */
  get mayHaveNeeds(): boolean {
    return this.state.mayHaveNeeds;
  }

  /** Throws for what cannot be understood. What is merely missing is listed in the plan. */
  plan(flow: Flow, outer: Env): Plan {
    const { commands, replay } = this.state;
    for (const { key, value } of [flow, ...flow.steps].flatMap((each) => each.env)) refuseMask(key, value);
    const env = outer.fork();
    const blocks = resolveBlocks(flow.env, env, commands);
    for (const [key, value] of blocks) env.set(key, value);

    const builder = new PlanBuilder(this.state, new Requirements());
    const items = fixedItems(flow, '', commands);
    const background = new UnawaitedSteps();
    const root = builder.planItem(
      { id: '', expand: () => ({ kind: 'sequence', items, scope: { blocks: [], isolated: false } }) },
      { placement: { chain: [], interactive: false, exporters: [] }, flowEnv: new FlowEnv(env), background },
    );
    background.waitInto(env);
    this.state.mayHaveNeeds ||= builder.requirements.undecided;
    const plan = builder.finish(root, env, blocks);
    if (!builder.requirements.undecided) replay.requireAllMet();
    return plan;
  }

  /** Whether planning the node again would give the same. A step such as `hub.update` may have changed its command. */
  holds(node: PlanNode, env: Env): boolean {
    if (node.kind === 'deferred' || !node.origin.assumptions.holdIn(env)) return false;
    const commands = commandsOf(node.origin.owner, this.state.commands);
    return node.kind !== 'action' || commandFor(node.step.written, commands) === node.step.command;
  }

  /** Plans a node, and all below it, against the env that the run has really reached. */
  replan(node: PlanNode, reached: FlowEnv, running: () => PromisedWrites[]): Plan {
    const { item, chain, interactive, exporters, owner, target, fileOwner, finishedFlow } = node.origin;
    const builder = new PlanBuilder(this.state, new Requirements(node));
    const flowEnv = reached.fork();
    const placement = { chain, interactive, exporters, owner, target, fileOwner, finishedFlow };
    const root = builder.planItem(item, { placement, flowEnv, background: new UnawaitedSteps(running) });
    this.state.mayHaveNeeds ||= builder.requirements.undecided;
    // The steps after this node may provide what its hooks read.
    builder.requirements.undecided = true;
    return builder.finish(root, flowEnv.env, []);
  }

  /** For the module of a step that the run has reached. */
  processSettings({ step, origin }: PlanAction, env: Env): ProcessSettings {
    const settings = processSettings(step, [...this.state.exporters, ...origin.exporters], env, this.state);
    const { target, fileOwner } = origin;
    if (!target || target.engine.kind === 'local') return settings;
    const files = settings.files ?? (fileOwner && processSettings(fileOwner, [], env, this.state).files);
    if (!files || !target.isOneOfSeveral) return { ...settings, files };
    return { ...settings, files: { ...files, outputRoot: outputFolderOf(target, env) } };
  }

  /** Fills in the templates of one of a step's lines. A key that is not set gives a placeholder. */
  fill(step: Exporter, text: string, env: Env): string {
    return new LineFiller(step, env, lenientContext(this.state)).fill(text, undefined);
  }

  /** The commands as the step of this node sees them. */
  commandsAt({ origin }: PlanNode): Commands {
    return commandsOf(origin.owner, this.state.commands);
  }

  startOver(stepId: string): void {
    this.state.replay.forgetInside(stepId);
  }
}
