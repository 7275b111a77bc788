// Plays a flow through on a copy of the env, running nothing.
import { attempt, TicatError } from '../base/errors.js';
import type { Control } from '../command/builtin.js';
import { builtinOf, fileOf, hasSubflow, type Command, type Commands } from '../command/command.js';
import { DELETE, type Env } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import { signatureOf } from './describe.js';
import { warningsFor } from './diagnostics.js';
import { enterStep, type Entered, type Walk } from './enter.js';
import { extendChain, STEP_LIMIT, tooManySteps } from './limits.js';
import { Needs } from './needs.js';
import { checkTail, openPlainFlow, openSubflow, openTypedFlow, type OpenFlow, type Turn } from './open-flow.js';
import { readOptions } from './options.js';
import { isPending, pendingKeys, pendingValue } from './pending.js';
import type { KeyWrite, Plan, PlanNode, Replay } from './plan.js';
import { stepAdded, stepChanged, stepRemoved } from './replay.js';

export interface PlanSettings {
  commands: Commands;
  seed: string;
  replay?: Replay;
}

interface Frame {
  chain: string[];
  /** The background steps that `bg.wait` would wait for. */
  background: { env: Env; path: string }[];
  forest: boolean;
  /** The finished flow that this is part of, in a retry. */
  finished?: string;
}

/** Says where in the flows an error arose, unless a deeper step has said so already. */
export function placeError(error: unknown, turn: Turn, chain: string[]): void {
  if (!(error instanceof TicatError) || error.chain.length > 0) return;
  error.at ??= turn.step.at;
  error.chain = chain;
}

function lateKeysOf({ step: { path, args, env, options } }: Turn): string[] {
  const values = [path, ...[...args, ...env, ...options].map(({ value }) => value)];
  return values.some(isPending) ? [...new Set(values.flatMap(pendingKeys))] : [];
}

class Planner {
  private readonly needs = new Needs();
  readonly plan: Plan = {
    nodes: [],
    hooks: [],
    missingKeys: this.needs.missingKeys,
    programs: this.needs.programs,
    warnings: [],
    inspections: [],
    settled: new Map(),
  };
  private readonly hooks: (Control & { kind: 'hook' })[] = [];
  private readonly warned = new Set<string>();
  private readonly unmet: Set<string>;
  private readonly walk: Walk;
  private chain: string[] = [];
  private steps = 0;

  constructor(private readonly settings: PlanSettings) {
    this.unmet = new Set(settings.replay?.keys());
    this.walk = {
      ...settings,
      onMissing: (key, reader, at) => {
        this.needs.addMissing({
          key,
          reader,
          chain: this.chain.filter((path) => path !== reader.path),
          at,
          isEmpty: false,
          inTemplate: true,
        });
        return pendingValue(key);
      },
      warn: (problem) => {
        const identity = `${problem.at?.line} ${problem.message}`;
        if (!this.warned.has(identity)) this.plan.warnings.push(problem);
        this.warned.add(identity);
      },
    };
  }

  planRun(flow: OpenFlow, chain: string[]): Plan {
    const frame: Frame = { chain, background: [], forest: false };
    this.plan.nodes = this.planFlow(flow, frame);
    this.waitForBackground(flow.env, frame);
    for (const [index, { moment, flow: steps }] of this.hooks.entries()) {
      const hook = openPlainFlow(steps, `hook${index}.`, flow.env.fork(), this.walk.commands);
      this.plan.hooks.push({
        moment,
        nodes: this.planFlow(hook, { chain: [`hook.${moment}`], background: [], forest: false }),
      });
    }
    return this.plan;
  }

  checkAllReplayed(): void {
    const [gone] = this.unmet;
    if (gone !== undefined && !this.needs.undecided) throw stepRemoved(this.settings.replay!.get(gone)!);
  }

  private planFlow({ env, turns, isolated, parallel }: OpenFlow, outer: Frame): PlanNode[] {
    const frame = { ...outer, forest: isolated === true || parallel === true };
    const nodes: PlanNode[] = [];
    this.chain = frame.chain;
    for (const turn of turns) {
      try {
        nodes.push(this.planTurn(turn, frame.forest ? env.fork() : env, frame));
      } catch (error) {
        placeError(error, turn, frame.chain);
        throw error;
      }
      this.chain = frame.chain;
      if (this.settings.replay?.get(turn.id)?.endsFlow) break;
    }
    return nodes;
  }

  private planTurn(turn: Turn, outerEnv: Env, frame: Frame): PlanNode {
    if (++this.steps > STEP_LIMIT) throw tooManySteps();
    const { id, step } = turn;
    const node: PlanNode = {
      id,
      step,
      options: readOptions(step),
      reads: [],
      writes: [],
      children: [],
      lateKeys: lateKeysOf(turn),
    };
    if (turn.opaque) {
      this.needs.undecided = true;
      return node;
    }
    const command = (node.command = this.walk.commands.resolve(step.path));
    const signature = signatureOf(step, command.path);
    const done = this.settings.replay?.get(id);
    this.unmet.delete(id);
    if (done && done.signature !== signature) throw stepChanged(done, command.path);
    const inBackground = node.options.delayMs !== undefined;
    // A background step may outlast its flow.
    if (!done && !inBackground && frame.finished !== undefined) throw stepAdded(command.path, frame.finished);

    const env = inBackground ? outerEnv.fork() : outerEnv;
    if (inBackground && node.options.applyEnv) enterStep(step, command, id, outerEnv, this.walk);
    const own: Frame = inBackground ? { ...frame, background: [] } : frame;
    if (done?.state === 'whole' && !builtinOf(command)?.control) env.apply([...done.entry, ...done.exit], command.path);
    else this.planCommand(node, turn, command, env, own);
    if (inBackground) {
      this.waitForBackground(env, own);
      frame.background.push({ env, path: command.path });
    }
    if ([node, ...node.children].every(({ lateKeys }) => lateKeys.length === 0)) this.plan.settled.set(id, signature);
    return node;
  }

  private planCommand(node: PlanNode, turn: Turn, command: Command, outerEnv: Env, frame: Frame): void {
    const mark = outerEnv.changes.length;
    const entered = (node.entered = enterStep(turn.step, command, turn.id, outerEnv, this.walk));
    const { env } = entered;
    const done = this.settings.replay?.get(turn.id);
    checkTail(turn, entered);
    this.promiseTimerKeys(entered, ['begin']);
    node.writes = writesSince(env, mark);
    env.apply(done?.entry ?? [], command.path);

    const checkReads = (): void => {
      const writerOf = (key: string): string | undefined => frame.background.find((task) => task.env.get(key))?.path;
      if (done?.state !== 'flow') node.reads = this.needs.checkReads(entered, frame.chain, writerOf);
    };
    if (fileOf(command) === undefined) checkReads();
    if (builtinOf(command)?.expand && node.lateKeys.length > 0) this.needs.undecided = true;
    else if (hasSubflow(entered.command)) {
      const chain = (this.chain = extendChain(frame.chain, command.path, builtinOf(command) !== undefined));
      node.children = this.planFlow(openSubflow(entered, this.walk), {
        ...frame,
        chain,
        finished: done?.state === 'flow' ? command.path : undefined,
      });
    }
    if (done?.state === 'flow') return env.apply(done.exit, command.path);
    if (fileOf(command) !== undefined) checkReads();
    this.needs.checkPrograms(entered);
    for (const warning of warningsFor(command)) this.walk.warn(warning);
    const isWriter =
      fileOf(command) !== undefined || (command.action.kind === 'builtin' && !command.action.builtin.effect);
    node.writes.push(
      ...this.planBuiltin(entered, frame),
      ...(builtinOf(command)?.effect ? [] : this.needs.promiseWrites(entered, !isWriter)),
    );
    node.writes.push(...this.promiseTimerKeys(entered, ['end', 'duration']));
  }

  private planBuiltin({ command, args, bound, env }: Entered, frame: Frame): KeyWrite[] {
    const { path, action } = command;
    if (action.kind === 'rules' && !this.needs.undecided) {
      const inputs = { args, env: env.fork() };
      this.plan.inspections.push((rules) => rules.inspect(command, inputs));
    }
    const builtin = builtinOf(command);
    if (!builtin) return [];
    const mark = env.changes.length;
    const isLate = bound.some(({ value }) => isPending(value));
    if (builtin.needsTerminal) this.plan.needsTerminal ??= path;
    if (!isLate) builtin.check?.({ args, env });
    const foreseen = builtin.inspect && !this.needs.undecided ? env.fork() : undefined;
    if (foreseen) this.plan.inspections.push(() => builtin.inspect!({ args, env: foreseen }));
    // With late args an effect may fail or write the wrong key; the run will know better.
    if (!isLate) (builtin.rehearse ?? builtin.effect)?.({ args, env });
    else if (
      attempt(() => builtin.effect?.({ args, env })) instanceof TicatError ||
      env.changes.slice(mark).some(([key]) => isPending(key))
    )
      this.needs.undecided = true;
    const written = writesSince(env, mark);

    const control = isLate ? undefined : builtin.control?.({ args, env });
    if (control?.kind === 'forest') frame.forest = true;
    else if (control?.kind === 'wait') this.waitForBackground(env, frame);
    else if (control?.kind === 'hook') this.hooks.push(control);
    else if (control?.kind === 'break' || (control?.kind === 'stepping' && control.on))
      this.plan.needsTerminal ??= path;
    return written;
  }

  private promiseTimerKeys({ command, env }: Entered, moments: (keyof Command['timerKeys'])[]): KeyWrite[] {
    return moments.flatMap((moment) => {
      const key = command.timerKeys[moment];
      if (key === undefined) return [];
      env.set(key, pendingValue(key), { writer: command.path, byModule: true });
      return [{ key, optional: false }];
    });
  }

  private waitForBackground(env: Env, frame: Frame): void {
    for (const task of frame.background.splice(0)) env.apply(task.env.changes, task.path);
  }
}

function writesSince(env: Env, mark: number): KeyWrite[] {
  return env.changes.slice(mark).map(([key, value]) => ({ key, optional: false, value: value ?? DELETE }));
}

/** Throws for what cannot be understood. What is merely missing is listed in the plan. */
export function planFlow(flow: Flow, env: Env, settings: PlanSettings): Plan {
  const planner = new Planner(settings);
  const plan = planner.planRun(openTypedFlow(flow, env.fork(), settings.commands), []);
  planner.checkAllReplayed();
  return plan;
}

/** Checks one step, and all below it, against the env that it has really reached. */
export function planLateStep(turn: Turn, env: Env, chain: string[], settings: PlanSettings): Plan {
  return new Planner(settings).planRun({ env: env.fork(), turns: [turn] }, chain);
}
