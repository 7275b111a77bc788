// One pass of planning: it plays flows through on a copy of the env, and runs nothing.
import { formatLocation, refusal, TicatError } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import type { Control } from '../command/builtin.js';
import { builtinOf, commandFor, hasScript } from '../command/command.js';
import type { Env } from '../env/env.js';
import { flowHint } from '../flow/hints.js';
import { isPending, pendingValue } from '../flow/pending.js';
import { plainStep } from '../flow/step.js';
import { Assumptions } from './assumptions.js';
import { UnawaitedSteps } from './background.js';
import { bindStep, unboundStep } from './bind.js';
import { warningsFor } from './diagnostics.js';
import { subflowItem } from './expand.js';
import { FlowEnv } from './flow-env.js';
import { plainFlowItem, type ExpandedStep, type ExpandedSteps, type FlowItem } from './flow-items.js';
import { hasLateArgs, promiseTimerKeys, rehearse, writesOf } from './foreseen-writes.js';
import type { ItemPlanner, PlanFrame, PlannerState } from './frame.js';
import { extendChain, STEP_LIMIT, tooManySteps } from './limits.js';
import { loadFanOut, loadGraph } from './on-demand.js';
import { readOptions, requireNoBatch } from './options.js';
import { commandsOf, ownerInside } from './owner.js';
import {
  isPassed,
  keepsOwnGraph,
  placeError,
  type FlowPlace,
  type KeyWrite,
  type Origin,
  type Plan,
  type PlanAction,
  type PlanGraph,
  type PlanGroup,
  type PlannedHook,
  type PlannedStep,
  type PlanNode,
} from './plan.js';
import { exportedPrograms, ownSettings } from './process-settings.js';
import { questionOf } from './question.js';
import { Replay, stepAdded } from './replay.js';
import { Requirements } from './requirements.js';
import { settleStep } from './rest-args.js';
import { planCleanup, planPart } from './step-parts.js';
import { isRemote } from './targets.js';
import type { BindContext } from './template-values.js';
import { variableClash } from './variables.js';

function requireStepsBefore({ command, written, before }: PlannedStep): void {
  if (builtinOf(command)?.tail !== 'required' || (before && before.steps.length > 0)) return;
  const named = command.args[0]?.required ? undefined : written.args.find(({ name }) => name === undefined)?.value;
  throw refusal('usage', `${command.path} goes last in a flow, and acts on the steps before it`, {
    hints: [flowHint('like this', { env: [], steps: [plainStep(named ?? 'COMMAND'), plainStep(command.path)] })],
  });
}

/** Under `%err=ok`, the earlier attempt left the flow at this node. */
function endsFlow(node: PlanNode): boolean {
  const last = 'children' in node ? node.children.at(-1) : undefined;
  return node.kind === 'action' ? node.step.done?.endsFlow === true : last !== undefined && endsFlow(last);
}

export class PlanBuilder implements ItemPlanner {
  readonly planned: PlannedStep[] = [];
  private readonly warnings: TicatError[] = [];
  private readonly inspections: Plan['inspections'] = [];
  private readonly hookSetters: { setter: PlannedStep; at: Env; around: FlowPlace }[] = [];
  private needsTerminal: string | undefined;
  private steps = 0;

  constructor(
    readonly state: PlannerState,
    readonly requirements: Requirements,
  ) {}

  planItem(item: FlowItem, frame: PlanFrame): PlanNode {
    const origin: Origin = { ...frame.placement, item, assumptions: new Assumptions() };
    const { env } = frame.flowEnv;
    const expanded = env.watched(origin.assumptions, () => item.expand(env, this.contextFor(origin)));
    if ('items' in expanded) return this.planGroup(expanded, origin, frame);
    if (expanded.kind !== 'step')
      return expanded.kind === 'graph'
        ? loadGraph().planGraph(this, expanded.step, origin, env)
        : loadFanOut().planFanOut(this, expanded.step, origin, env);
    if (++this.steps > STEP_LIMIT) throw tooManySteps();
    if (!isPending(expanded.step.path)) return this.planStep(expanded, origin, frame);
    if (!expanded.step.dashes) readOptions(expanded.step);
    this.requirements.undecided = true;
    return { kind: 'deferred', origin, written: expanded.step };
  }

  /** Plans the hooks against the env at the end, and gathers all that was found. */
  finish(root: PlanNode, env: Env, blocks: KeyValues): Plan {
    const { hookNumbers } = this.state;
    const hooks: PlannedHook[] = [];
    for (const { setter, at, around } of this.hookSetters) {
      if (setter.control?.kind !== 'hook') continue;
      const { moment, flow } = setter.control;
      if (!hookNumbers.has(setter.id)) hookNumbers.set(setter.id, hookNumbers.size);
      const item = plainFlowItem(`hook${hookNumbers.get(setter.id)}`, () => ({ flow }));
      const placement = { ...around, chain: [`hook.${moment}`], finishedFlow: undefined };
      const frame = { placement, flowEnv: new FlowEnv(env.fork().withBlocksOf(at)), background: new UnawaitedSteps() };
      hooks.push((setter.hook = { moment, root: this.planItem(item, frame) }));
    }
    const { missingKeys, programs } = this.requirements;
    const { warnings, inspections, needsTerminal } = this;
    return { root, blocks, hooks, env, missingKeys, programs, warnings, inspections, needsTerminal };
  }

  trial(): ItemPlanner {
    const state = { ...this.state, replay: new Replay(), warned: new Set<string>() };
    return new PlanBuilder(state, new Requirements());
  }

  contextFor({ chain, assumptions, owner }: Origin): BindContext {
    const { commands, seed } = this.state;
    return {
      commands: commandsOf(owner, commands),
      seed,
      warn: (problem) => this.warn(problem),
      onMissing: (key, reader, at) => {
        const around = chain.filter((path) => path !== reader.path);
        this.requirements.addMissing({ key, reader, chain: around, at, isEmpty: false, inTemplate: true });
        assumptions.markIncomplete();
        return pendingValue(key);
      },
    };
  }

  private warn(problem: TicatError): void {
    const text = `${problem.at ? formatLocation(problem.at) : ''} ${problem.message}`;
    if (!this.state.warned.has(text)) this.warnings.push(problem);
    this.state.warned.add(text);
  }

  private planGroup({ kind, items, scope }: ExpandedSteps, origin: Origin, outer: PlanFrame): PlanGroup {
    const frame = { ...outer, flowEnv: outer.flowEnv.inner(scope) };
    const children: PlanNode[] = [];
    for (const item of items) {
      try {
        children.push(this.planItem(item, frame));
      } catch (error) {
        placeError(error, item.at, origin.chain);
        throw error;
      }
      if (endsFlow(children.at(-1)!)) break;
    }
    return { kind, origin, children, scope };
  }

  private planStep(expanded: ExpandedStep, origin: Origin, frame: PlanFrame): PlanAction {
    const { id } = origin.item;
    const command = commandFor(expanded.step, commandsOf(origin.owner, this.state.commands));
    const written = settleStep(expanded.step, command);
    const options = readOptions(written);
    // A flow that has finished has run its own clean-up.
    if (origin.finishedFlow !== undefined && !expanded.bound) delete options.defer;
    // On a target, the steps of a flow with files share a scratch folder, which does not outlast the attempt.
    if (isRemote(origin.target) && command.flow && (command.inputs ?? command.outputs))
      this.state.replay.forgetIfBegun(id);
    const done = this.state.replay.match(id, written, command);
    const inBackground = options.delayMs !== undefined;
    // A background step may outlast its flow, and so may a service.
    if (!done && !inBackground && !command.service && origin.finishedFlow !== undefined)
      throw stepAdded(command.path, origin.finishedFlow);

    const outerEnv = frame.flowEnv.forStep();
    const env = inBackground ? outerEnv.fork() : outerEnv;
    const firstChange = env.changes.length;
    const bound =
      // What a need was given still counts for those that need it.
      done && isPassed({ done, command }) && !expanded.isNeed
        ? unboundStep(written, command, id, done.identity)
        : (expanded.bound ??
          env.watched(origin.assumptions, () => bindStep(written, command, id, env, this.contextFor(origin))));
    const entry = env.changes.slice(firstChange);
    const { before } = expanded;
    const step: PlannedStep = { ...bound, options, entry, before, done, reads: [], writes: writesOf(entry) };
    if (origin.target) step.target = origin.target;
    if (!expanded.bound && (options.on ?? command.on) !== undefined) step.fansOut = true;
    else if (!expanded.bound) requireNoBatch(options);
    const node: PlanAction = { kind: 'action', origin, step };

    const own = inBackground ? { ...frame, background: new UnawaitedSteps() } : frame;
    if (done && isPassed(step)) env.apply([...done.entry, ...done.exit], command.path);
    else
      this.planBody(
        node,
        env.scoped('command', step.blocks),
        own,
        expanded.isNeed ? keepsOwnGraph(step) : !expanded.bound,
      );
    if (options.defer && !(step.fansOut && loadFanOut().defersOnTargets(step, origin, this.state.commands)))
      node.cleanup = planCleanup(this, step, options.defer, env, frame.placement);
    this.planned.push(step);
    if (inBackground) {
      own.background.waitInto(env);
      step.promised = env.changes;
      frame.background.add({ path: command.path, changes: env.changes });
      if (options.applyEnv) outerEnv.apply([...entry, ...(done?.entry ?? [])], command.path);
    }
    return node;
  }

  private planBody(node: PlanAction, env: Env, frame: PlanFrame, withNeeds: boolean): void {
    const { step, origin } = node;
    const { command, done } = step;
    requireStepsBefore(step);
    step.writes.push(...promiseTimerKeys(command, env, ['begin']));
    env.apply(done?.entry ?? [], command.path);
    if (done?.state === 'flow') {
      node.subflow = this.planSubflow(node, env, frame);
      return env.apply(done.exit, command.path);
    }

    if (withNeeds && command.needs) node.needs = planPart(this, 'graph', step, env, frame.placement) as PlanGraph;
    if (step.fansOut) return void (node.subflow = this.planSubflow(node, env, frame));

    const context = this.contextFor(origin);
    step.question = env.watched(origin.assumptions, () =>
      questionOf(step, env, { ...context, onMissing: pendingValue }),
    );
    // A script's own flow may provide what the script reads.
    const readsAfterFlow = hasScript(command) || command.action.kind === 'rules';
    if (readsAfterFlow) node.subflow = this.planSubflow(node, env, frame);
    step.reads = this.requirements.checkReads(step, env, origin.chain, frame.background);
    if (!readsAfterFlow) node.subflow = this.planSubflow(node, env, frame);

    // The same goes for the keys of its question, its dir and its exports.
    if (isPending(step.question ?? '')) step.question = questionOf(step, env, context);
    if (command.dir || command.exports.length > 0 || command.inputs || command.outputs)
      step.files = ownSettings(step, env, context).files;
    if (command.lock || command.ready) loadGraph().checkTemplates(step, env, context);
    const clash = variableClash(command, step.keyUses);
    if (clash) throw clash;
    const exported = exportedPrograms(step, [...this.state.exporters, ...origin.exporters], env, this.state);
    if (isRemote(origin.target)) this.requirements.checkScript(command);
    else this.requirements.checkPrograms(command, env, exported, (problem) => this.warn(problem));
    for (const warning of warningsFor(command)) this.warn(warning);
    step.writes.push(...this.planAction(step, env, frame), ...promiseTimerKeys(command, env, ['end', 'duration']));
  }

  private planSubflow({ step, origin }: PlanAction, env: Env, frame: PlanFrame): PlanNode | undefined {
    const { command, done } = step;
    const { background } = frame;
    const finishedFlow = done?.state === 'flow' ? command.path : undefined;
    if (step.fansOut) return planPart(this, 'fan-out', step, env, { ...frame.placement, finishedFlow });
    const item = subflowItem(step, origin.owner?.kind === 'project');
    if (!item) return undefined;
    const isBuiltin = command.action.kind === 'builtin';
    if (isBuiltin && hasLateArgs(step)) return void (this.requirements.undecided = true);
    const owner = ownerInside(command, origin.owner, origin.chain.length);
    const mayRecur = isBuiltin || !origin.chain.includes(command.path, owner?.depth);
    const placement = {
      owner,
      chain: extendChain(origin.chain, command.path, mayRecur),
      interactive: origin.interactive || command.interactive,
      exporters: command.exports.length > 0 ? [...origin.exporters, step] : origin.exporters,
      target: origin.target,
      fileOwner: origin.target && (command.inputs ?? command.outputs) ? step : origin.fileOwner,
      finishedFlow,
    };
    return this.planItem(item, { placement, flowEnv: new FlowEnv(env), background });
  }

  private planAction(step: PlannedStep, env: Env, frame: PlanFrame): KeyWrite[] {
    const { command, args } = step;
    const builtin = builtinOf(command);
    if (!this.requirements.undecided && (builtin?.inspect || command.action.kind === 'rules')) {
      const foreseen = { args, env: env.fork() };
      this.inspections.push((rules) => builtin?.inspect?.(foreseen) ?? rules.inspect(command, foreseen));
    }
    const written = builtin ? rehearse(builtin, step, env, this.requirements) : [];
    if (builtin?.needsTerminal) this.needsTerminal ??= command.path;
    if (builtin?.control && !hasLateArgs(step)) {
      step.control = builtin.control({ args, env });
      this.obey(step.control, step, env, frame);
    }
    return builtin?.effect ? written : [...written, ...this.requirements.promiseWrites(step, env)];
  }

  private obey(control: Control, step: PlannedStep, env: Env, frame: PlanFrame): void {
    switch (control.kind) {
      case 'forest':
        return frame.flowEnv.isolateLaterSteps();
      case 'wait':
        return frame.background.waitInto(env);
      case 'hook':
        return void this.hookSetters.push({ setter: step, at: env, around: frame.placement });
      case 'break':
      case 'stepping':
        if (control.kind === 'break' || control.on) this.needsTerminal ??= step.command.path;
    }
  }
}
