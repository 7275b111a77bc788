// One pass of planning: it plays flows through on a copy of the env, and runs nothing.
import { attempt, formatLocation, refusal, TicatError } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import type { Builtin, Control } from '../command/builtin.js';
import { builtinOf, hasScript, type Command, type Commands } from '../command/command.js';
import { DELETE, Env, type Change } from '../env/env.js';
import { flowHint } from '../flow/hints.js';
import { isPending, pendingValue } from '../flow/pending.js';
import { plainStep } from '../flow/step.js';
import { Assumptions } from './assumptions.js';
import { UnawaitedSteps } from './background.js';
import { bindStep, unboundStep, type BoundStep } from './bind.js';
import { warningsFor } from './diagnostics.js';
import { subflowItem } from './expand.js';
import { FlowEnv } from './flow-env.js';
import { plainFlowItem, type ExpandedStep, type ExpandedSteps, type FlowItem } from './flow-items.js';
import { extendChain, STEP_LIMIT, tooManySteps } from './limits.js';
import { readOptions } from './options.js';
import { commandsOf, ownerInside } from './owner.js';
import {
  isPassed,
  placeError,
  type FlowPlace,
  type KeyWrite,
  type Origin,
  type Plan,
  type PlanAction,
  type PlanGroup,
  type PlannedHook,
  type PlannedStep,
  type PlanNode,
} from './plan.js';
import { isOnExportedPath, ownSettings, type Exporter } from './process-settings.js';
import { questionOf } from './question.js';
import { Replay, stepAdded } from './replay.js';
import { Requirements } from './requirements.js';
import { settleStep } from './rest-args.js';
import type { BindContext } from './template-values.js';
import { variableClash } from './variables.js';

/** What lasts from one pass to the next. */
export interface PlannerState {
  commands: Commands;
  seed: string;
  replay: Replay;
  /** What exports to every step of the run. */
  exporters: readonly Exporter[];
  /** The warnings that have been given. */
  warned: Set<string>;
  /** The number of each hook, by the id of the step that sets it. */
  hookNumbers: Map<string, number>;
}

export interface PlanFrame {
  placement: FlowPlace;
  flowEnv: FlowEnv;
  background: UnawaitedSteps;
}

function writesOf(changes: readonly Change[]): KeyWrite[] {
  return changes.map(([key, value]) => ({ key, optional: false, value: value ?? DELETE }));
}

function promiseTimerKeys(command: Command, env: Env, moments: (keyof Command['timerKeys'])[]): KeyWrite[] {
  const keys = moments.flatMap((moment) => command.timerKeys[moment] ?? []);
  for (const key of keys) env.set(key, pendingValue(key), { writer: command.path, byModule: true });
  return keys.map((key) => ({ key, optional: false }));
}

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

export class PlanBuilder {
  private readonly warnings: TicatError[] = [];
  private readonly inspections: Plan['inspections'] = [];
  private readonly hookSetters: { setter: PlannedStep; at: Env; around: FlowPlace }[] = [];
  private needsTerminal: string | undefined;
  private steps = 0;

  constructor(
    private readonly state: PlannerState,
    readonly requirements: Requirements,
  ) {}

  planItem(item: FlowItem, frame: PlanFrame): PlanNode {
    const origin: Origin = { ...frame.placement, item, assumptions: new Assumptions() };
    const { env } = frame.flowEnv;
    const expanded = env.watched(origin.assumptions, () => item.expand(env, this.contextFor(origin)));
    if (expanded.kind !== 'step') return this.planGroup(expanded, origin, frame);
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

  private contextFor({ chain, assumptions, owner }: Origin): BindContext {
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

  private planStep({ step: parsed, before }: ExpandedStep, origin: Origin, frame: PlanFrame): PlanAction {
    const { id } = origin.item;
    const command = commandsOf(origin.owner, this.state.commands).resolve(parsed.path);
    const written = settleStep(parsed, command);
    const options = readOptions(written);
    const done = this.state.replay.match(id, written, command);
    const inBackground = options.delayMs !== undefined;
    // A background step may outlast its flow.
    if (!done && !inBackground && origin.finishedFlow !== undefined) throw stepAdded(command.path, origin.finishedFlow);

    const outerEnv = frame.flowEnv.forStep();
    const env = inBackground ? outerEnv.fork() : outerEnv;
    const firstChange = env.changes.length;
    const bound =
      done && isPassed({ done, command })
        ? unboundStep(written, command, id, done.identity)
        : env.watched(origin.assumptions, () => bindStep(written, command, id, env, this.contextFor(origin)));
    const entry = env.changes.slice(firstChange);
    const step: PlannedStep = {
      ...bound,
      options,

      entry,
      before,
      done,
      reads: [],
      writes: writesOf(entry),
    };
    const node: PlanAction = { kind: 'action', origin, step };

    const own = inBackground ? { ...frame, background: new UnawaitedSteps() } : frame;
    if (done && isPassed(step)) env.apply([...done.entry, ...done.exit], command.path);
    else this.planBody(node, env.scoped('command', step.blocks), own);
    if (inBackground) {
      own.background.waitInto(env);
      step.promised = env.changes;
      frame.background.add({ path: command.path, changes: env.changes });
      if (options.applyEnv) outerEnv.apply([...entry, ...(done?.entry ?? [])], command.path);
    }
    return node;
  }

  private planBody(node: PlanAction, env: Env, frame: PlanFrame): void {
    const { step, origin } = node;
    const { command, done } = step;
    requireStepsBefore(step);
    step.writes.push(...promiseTimerKeys(command, env, ['begin']));
    env.apply(done?.entry ?? [], command.path);
    if (done?.state === 'flow') {
      node.subflow = this.planSubflow(node, env, frame);
      return env.apply(done.exit, command.path);
    }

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
    if (command.dir || command.exports.length > 0) ownSettings(step, env, context);
    const clash = variableClash(command, step.keyUses);
    if (clash) throw clash;
    const isExported = (program: string): boolean =>
      isOnExportedPath(program, step, [...this.state.exporters, ...origin.exporters], env, this.state);
    this.requirements.checkPrograms(command, env, isExported, (problem) => this.warn(problem));
    for (const warning of warningsFor(command)) this.warn(warning);
    step.writes.push(...this.planAction(step, env, frame), ...promiseTimerKeys(command, env, ['end', 'duration']));
  }

  private planSubflow({ step, origin }: PlanAction, env: Env, { background }: PlanFrame): PlanNode | undefined {
    const { command, done } = step;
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
      finishedFlow: done?.state === 'flow' ? command.path : undefined,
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
    const written = builtin ? this.rehearse(builtin, step, env) : [];
    if (builtin?.needsTerminal) this.needsTerminal ??= command.path;
    if (builtin?.control && !hasLateArgs(step)) {
      step.control = builtin.control({ args, env });
      this.obey(step.control, step, env, frame);
    }
    return builtin?.effect ? written : [...written, ...this.requirements.promiseWrites(step, env)];
  }

  /** Plays through what a builtin does to the env. */
  private rehearse(builtin: Builtin, step: PlannedStep, env: Env): KeyWrite[] {
    const inputs = { args: step.args, env };
    const firstChange = env.changes.length;
    if (hasLateArgs(step)) {
      // An effect may then fail, or write the wrong key; the run will know better.
      const hasFailed = attempt(() => builtin.effect?.(inputs)) instanceof TicatError;
      if (hasFailed || env.changes.slice(firstChange).some(([key]) => isPending(key)))
        this.requirements.undecided = true;
    } else {
      builtin.check?.(inputs);
      (builtin.rehearse ?? builtin.effect)?.(inputs);
    }
    return writesOf(env.changes.slice(firstChange));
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

/** The steps of a flow-typed arg can be planned while its values are still to come. */
function hasLateArgs({ bound }: BoundStep): boolean {
  return bound.some(({ spec, value }) => spec.type !== 'flow' && isPending(value));
}
