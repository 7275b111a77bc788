// Finds all that a step needs, each need once, and what each reads and writes.
import { refusal, TicatError, type Location } from '../../base/errors.js';
import { quickHash } from '../../base/hash.js';
import type { KeyValues } from '../../base/key-values.js';
import { commandFor, type Command } from '../../command/command.js';
import { DELETE, type Change, type Env } from '../../env/env.js';
import { isPending, pendingKeys, pendingValue } from '../../flow/pending.js';
import { textsOf, type Step } from '../../flow/step.js';
import { templatesIn } from '../../flow/word.js';
import { UnawaitedSteps } from '../background.js';
import { bindStep, type BoundStep } from '../bind.js';
import { neededSteps } from '../expand.js';
import { FlowEnv } from '../flow-env.js';
import { needsOf } from '../flow-source.js';
import type { ItemPlanner } from '../frame.js';
import { extendChain } from '../limits.js';
import { stepsBelow, type Inherited } from '../nodes.js';
import { readOptions, type StepOptions } from '../options.js';
import { commandsOf, ownerInside } from '../owner.js';
import { placeError, type FlowPlace, type PlanAction } from '../plan.js';
import { lenientContext } from '../process-settings.js';
import { settleStep } from '../rest-args.js';
import { needId } from '../step-ids.js';
import { templateValue, type BindContext } from '../template-values.js';
import { callOf, mayReadUnseen, ownKeysOf, readsOf } from './key-reads.js';

const DEPTH_LIMIT = 500;

export interface Need {
  id: string;
  written: Step;
  /** The command whose `needs` line first names it. */
  requester: Command;
  placement: FlowPlace;
  inherited: Inherited;
  /** Its plan, as it would be if no other need ran. */
  trial: PlanAction;
  /** The env in which its flow and action would start. */
  env: Env;
  changes: readonly Change[];
  named: Need[];
  reads: Set<string>;
  /** With the reads of all that it needs. Another call is the same need if these have the same values there. */
  deepReads: Set<string>;
  /** Set if it differs from that need only in its options, so that the two share one run. */
  twin?: Need;
}

/** A value that decides which needs there are: a list, or a command's name. */
export interface ShapingValue {
  key: string;
  command: Command;
  at?: Location;
}

interface Requester {
  step: BoundStep;
  env: Env;
  placement: FlowPlace;
  /** What its needs get from it, and from those above it. */
  inherited: Inherited;
  /** The commands from the graph's own step down to this one. */
  trail: Command[];
}

export const COMMAS = 'put ", " between needs';

export function needsItself(paths: string[]): TicatError {
  return refusal('cycle', `a command needs itself: ${paths.join(' -> ')}`, { hints: ['take one of these needs out'] });
}

function requireRoom(trail: Command[], command: Command, written: Step): void {
  if (trail.includes(command))
    throw needsItself([...trail.slice(trail.indexOf(command)), command].map(({ path }) => path));
  if (trail.length >= DEPTH_LIMIT)
    throw refusal('limit', `needs are nested over the limit of ${DEPTH_LIMIT}`, { hints: ['use fewer levels'] });
  requireForeground(written, readOptions(written));
}

export function requireForeground(written: Step, { delayMs }: StepOptions): void {
  if (delayMs !== undefined || written.options.some(({ name }) => name === 'env'))
    throw refusal('usage', 'a need cannot run in the background, since it must have ended first', {
      hints: ['for something that stays up, give its command service = true'],
    });
}

/** In a flow this is only a warning. Here it may be a second need, which would be dropped. */
function refuseStrayArg(problem: TicatError): never {
  throw problem;
}

function mayBeTwoNeeds({ path, args }: Step, { code }: TicatError): boolean {
  return code === 'usage' ? args.some(({ name }) => name === undefined) : path.includes(',');
}

const pairsOf = (changes: readonly Change[]): KeyValues => changes.map(([key, value]) => [key, value ?? DELETE]);

export class Discovery {
  /** Each after those that it names. */
  readonly needs: Need[] = [];
  readonly shapingValues: ShapingValue[] = [];
  /** The keys of templates that had no value. */
  readonly missing = new Set<string>();
  /** Those that the graph's own step names. */
  readonly named: Need[];
  private readonly byCall = new Map<string, Need[]>();
  private readonly namesInUse = new Map<string, number>();

  constructor(
    private readonly planner: ItemPlanner,
    private readonly root: BoundStep,
    private readonly rootPlace: FlowPlace,
    env: Env,
  ) {
    const inherited = { entry: [], blocks: [] };
    this.named = this.needsOf({ step: root, env, placement: rootPlace, inherited, trail: [root.command] });
  }

  private contextAt({ owner }: FlowPlace): BindContext {
    const { commands, seed } = this.planner.state;
    const onMissing = (key: string): string => {
      this.missing.add(key);
      return pendingValue(key);
    };
    return { ...lenientContext({ commands: commandsOf(owner, commands), seed }), onMissing, warn: refuseStrayArg };
  }

  /** A need is shared, so it is inside the flows around the graph, and not inside the commands that need it. */
  private placeBelow({ step: { command }, placement }: Requester): FlowPlace {
    const { chain, interactive, exporters } = this.rootPlace;
    const rootPath = this.root.command.path;
    const owner = ownerInside(command, placement.owner, chain.length);
    const inRoot = extendChain(chain, rootPath, !chain.includes(rootPath, owner?.depth));
    return { owner, interactive, exporters, chain: command === this.root.command ? inRoot : [...inRoot, command.path] };
  }

  private needsOf(requester: Requester): Need[] {
    const { step, env } = requester;
    if (!step.command.needs) return [];
    const placement = this.placeBelow(requester);
    const context = this.contextAt(placement);
    const hasLateList = this.noteLists(step, env);
    const named = new Set<Need>();
    for (const written of neededSteps(step, env, context)) {
      for (const key of pendingKeys(written.path))
        this.shapingValues.push({ key, command: step.command, at: written.at });
      if (isPending(written.path) || (hasLateList && textsOf(written).some(isPending))) continue;
      try {
        named.add(this.needFor(written, requester, placement, context));
      } catch (error) {
        placeError(error, written.at, placement.chain);
        if (error instanceof TicatError && error.at === written.at && mayBeTwoNeeds(written, error))
          error.hints.unshift(COMMAS);
        throw error;
      }
    }
    return [...named];
  }

  private noteLists({ command, bound }: BoundStep, env: Env): boolean {
    const before = this.shapingValues.length;
    for (const step of needsOf(command)?.steps ?? [])
      for (const { key: name } of textsOf(step)
        .flatMap(templatesIn)
        .filter(({ multiply }) => multiply))
        for (const key of pendingKeys(templateValue(name, env, bound) ?? pendingValue(name)))
          this.shapingValues.push({ key, command, at: step.at });
    return this.shapingValues.length > before;
  }

  private needFor(parsed: Step, requester: Requester, placement: FlowPlace, context: BindContext): Need {
    const command = commandFor(parsed, context.commands);
    const written = settleStep(parsed, command);
    requireRoom(requester.trail, command, written);
    const outer = requester.env.fork();
    const step = bindStep(written, command, this.idOf(written, command), outer, context);
    const env = outer.scoped('command', step.blocks);

    const call = callOf(step);
    const calls = this.byCall.get(call) ?? [];
    this.byCall.set(call, calls);
    const alike = calls.filter((other) => isSameNeed(other, step, env));
    const same = alike.find((other) => optionsText(other.written) === optionsText(written));
    if (same) return same;

    const id = this.takeId(step.id);
    const { trial, changes } = this.tryPlanning(id, written, requester.env, placement);
    const { entry, blocks } = requester.inherited;
    const inherited = { entry: [...entry, ...pairsOf(outer.changes)], blocks: [...blocks, ...step.blocks] };
    const trail = [...requester.trail, command];
    const named = trial.needs ? [] : this.needsOf({ step, env, placement, inherited, trail });
    const reads = readsOf(trial, env, context.commands);
    const need: Need = {
      id,
      written,
      requester: requester.step.command,
      placement,
      inherited: requester.inherited,
      trial,
      env,
      changes,
      named,
      reads,
      deepReads: deepReadsOf(reads, named),
      twin: alike.find((other) => readOptions(other.written).on === readOptions(written).on),
    };
    calls.push(need);
    this.needs.push(need);
    return need;
  }

  private tryPlanning(id: string, step: Step, outer: Env, placement: FlowPlace): Pick<Need, 'trial' | 'changes'> {
    const [env, background] = [outer.fork(), new UnawaitedSteps()];
    const item = { id, at: step.at, expand: () => ({ kind: 'step', step, isNeed: true }) as const };
    const trial = this.planner.planItem(item, { placement, flowEnv: new FlowEnv(env), background }) as PlanAction;
    background.waitInto(env);
    return { trial, changes: env.changes };
  }

  /** It does not depend on the order of the needs, which may be edited before a retry. */
  private idOf({ args, env }: Step, { path }: Command): string {
    const given = [...env.map(({ key, value }) => [key, value]), ...args.map(({ name, value }) => [name, value])];
    const name = path.replace(/[^a-z\d_]+/gi, '-').slice(0, 30);
    const isPlain = given.length === 0 && name === path;
    return needId(this.root.id, isPlain ? name : `${name}-${quickHash(JSON.stringify([path, given])).toString(36)}`);
  }

  private takeId(id: string): string {
    const number = (this.namesInUse.get(id) ?? 0) + 1;
    this.namesInUse.set(id, number);
    return number === 1 ? id : `${id}~${number}`;
  }
}

const optionsText = ({ options }: Step): string => options.map(({ name, value }) => `${name}=${value}`).join('\n');

function isSameNeed(other: Need, { blocks }: BoundStep, env: Env): boolean {
  const isOpen = stepsBelow(other.trial.subflow).some(({ kind }) => kind === 'deferred');
  for (const key of isOpen ? [...other.deepReads, ...env.values().keys()] : other.deepReads)
    if (other.env.get(key) !== env.get(key)) return false;
  return JSON.stringify(other.trial.step.blocks) === JSON.stringify(blocks) || !mayReadUnseen(other.trial);
}

function deepReadsOf(reads: Set<string>, named: readonly Need[]): Set<string> {
  if (named.length === 0) return reads;
  const all = new Set(reads);
  for (const { deepReads, trial } of named) {
    const own = ownKeysOf(trial.step);
    for (const key of deepReads) if (!own.includes(key)) all.add(key);
  }
  return all;
}
