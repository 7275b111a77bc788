// Keeps the steps of an untrusted caller to an allow-list. What an allowed command's meta file runs is allowed with it.
import type { Guard } from '../../app/workspace.js';
import type { KeyValues } from '../../base/key-values.js';
import { builtinOf, type Command, type Commands } from '../../command/command.js';
import { isOwnKey } from '../../env/keys.js';
import { parseWords } from '../../flow/parse.js';
import { isPending } from '../../flow/pending.js';
import type { Flow, Step } from '../../flow/step.js';
import type { ArgSpec } from '../../meta/spec.js';
import type { FlowItem } from '../../plan/flow-items.js';
import { flowOf } from '../../plan/flow-source.js';
import { everyStep, placeError, type Plan, type PlanAction, type PlannedStep, type PlanNode } from '../../plan/plan.js';
import { Planner } from '../../plan/planner.js';
import { Influence, most, SAY, type Say } from './influence.js';
import type { AllowList } from './list.js';
import { notAllowed, notCheckable, ownKeyRefused, retryRefused, targetRefused } from './refusals.js';

/** Who wrote the steps of a flow. `mixed` is quoted text with the caller's values in it, where each step must tell. */
type Author = 'caller' | 'meta' | 'mixed';

interface Source {
  author: Author;
  /** The caller's say in a block before the flow's first step. */
  inBlock: (key: string) => Say;
}

const CALLER: Source = { author: 'caller', inBlock: () => SAY.text };
const META: Source = { author: 'meta', inBlock: () => SAY.none };

const quoted = (say: Say): Source => ({ author: say === SAY.text ? 'mixed' : 'meta', inBlock: () => say });

/** How deep flows may lie in the args of scripts. */
const DEEPEST = 8;

/** One for each run, since what it learns from the first plan counts for the nodes that are planned again. */
export class AllowGuard implements Guard {
  private readonly influence = new Influence();
  private readonly sources = new WeakMap<FlowItem, Source>();
  private plan!: Plan;
  private commands!: Commands;
  private depth = 0;

  /** `retried` is the one session that `sessions.retry` may name. */
  constructor(
    private readonly list: AllowList,
    private readonly retried?: string,
  ) {}

  checkFlow({ steps }: Flow, commands: Commands): void {
    for (const step of steps) this.checkCallersStep(step, commands.resolve(step.path));
  }

  checkPlan(plan: Plan, commands: Commands): void {
    this.plan = plan;
    this.commands = commands;
    this.influence.lookAt(plan.env, commands);
    const source = this.sources.get(plan.root.origin.item) ?? CALLER;
    // A need stands before the step whose args it uses, so one walk may not find everything.
    for (let revision = -1; revision !== this.influence.revision;) {
      revision = this.influence.revision;
      this.visit(plan.root, source);
    }
  }

  private visit(node: PlanNode | undefined, source: Source): void {
    if (!node) return;
    this.sources.set(node.origin.item, source);
    // The run plans a deferred node when it gets there, and it then comes here.
    if (node.kind === 'deferred') return;
    try {
      if (node.kind === 'action') return this.visitStep(node, source);
      if ('scope' in node) this.noteKeys(node.scope?.blocks ?? [], source.inBlock);
      for (const child of node.children) this.visit(child, source);
    } catch (error) {
      placeError(error, node.origin.item.at, node.origin.chain);
      throw error;
    }
  }

  private visitStep(node: PlanAction, source: Source): void {
    const { step, needs, subflow, cleanup } = node;
    const { influence } = this;
    const { command, written } = step;
    const isCallers = this.isCallers(written, source);
    if (isCallers) this.checkCallersStep(written, command, source === CALLER ? undefined : 'an arg names it');

    const blocks = written.template?.env ?? [];
    this.noteKeys(step.blocks, (key) => (isCallers ? SAY.text : influence.inKey(key, blocks, command.path)));
    const args = influence.bindArgs(step, isCallers);
    if (most([influence.inOption(written, 'on'), influence.inLine(command.on?.text)]) === SAY.text)
      throw targetRefused(command.path);
    if (builtinOf(command)?.spawn && most(args.values()) === SAY.text)
      this.requireAllowed(command, 'an arg would become part of its code');
    for (const [key, say] of influence.inWrites(node, args, isCallers)) this.noteKey(key, say);

    const inner = this.sourceInside(step, args, isCallers);
    this.visit(needs, META);
    this.visit(subflow, subflow?.kind === 'fan-out' ? source : inner);
    this.visit(step.hook?.root, inner);
    this.visit(cleanup, isCallers ? CALLER : quoted(influence.inOption(written, 'defer')));
    // Such a builtin may save the steps before it, or install what they need.
    for (const before of step.before?.steps ?? [])
      if (this.isCallers(before, source)) this.checkCallersStep(before, this.commands.resolve(before.path));
    if (!builtinOf(command))
      for (const [spec, say] of args) if (say === SAY.text) this.checkStepsInArg(step, spec, isCallers);
  }

  private isCallers({ template }: Step, { author }: Source): boolean {
    if (author === 'caller') return true;
    return template ? this.influence.inTexts(template.path) === SAY.text : author === 'mixed';
  }

  /** For the steps of a command's own flow, or of the flow that a builtin is given or finds. */
  private sourceInside({ command }: PlannedStep, args: ReadonlyMap<ArgSpec, Say>, isCallers: boolean): Source {
    const builtin = builtinOf(command);
    if (!builtin) return { author: 'meta', inBlock: (key) => this.influence.inKey(key, flowOf(command)?.env ?? []) };
    if (isCallers) return CALLER;
    const naming = [...args].filter(([{ type }]) => type === 'flow' || builtin.findsCommands);
    return quoted(most(naming.map(([, say]) => say)));
  }

  /** A script runs such an arg by calling ticat, where no guard is. */
  private checkStepsInArg(step: PlannedStep, spec: ArgSpec, isCallers: boolean): void {
    const { value = '', words, pieces } = step.bound.find((arg) => arg.spec === spec) ?? {};
    if (value === '' || isPending(value)) return;
    if (spec.type === 'command')
      for (const path of value.split(/[\s,]+/).filter(Boolean))
        this.requireAllowed(this.commands.resolve(path), 'an arg names it');
    if (spec.type !== 'flow') return;
    const source = isCallers || !pieces ? CALLER : quoted(SAY.text);
    for (const flow of [step.args.flow(spec.name), ...(words ? [parseWords(words)] : [])]) {
      const plan = new Planner({ commands: this.commands, seed: '' }).plan(flow, this.plan.env);
      if (this.depth >= DEEPEST || everyStep(plan).some(({ kind }) => kind === 'deferred'))
        throw notCheckable(step.command.path, spec.name);
      this.noteKeys(plan.blocks, source.inBlock);
      this.depth++;
      try {
        this.visit(plan.root, source);
      } finally {
        this.depth--;
      }
    }
  }

  private checkCallersStep({ args, options }: Step, command: Command, why?: string): void {
    const isRetry = builtinOf(command) !== undefined && /^sessions\..*retry$/.test(command.path);
    if (isRetry && this.retried !== undefined && args.length === 1 && args[0]?.value === this.retried) return;
    this.requireAllowed(command, why);
    if (isRetry) throw retryRefused(command.path);
    if (options.some(({ name }) => name === 'on')) throw targetRefused(command.path);
  }

  private requireAllowed(command: Command, why?: string): void {
    const isBuiltin = builtinOf(command) !== undefined;
    if (!this.list.has(command.path, isBuiltin)) throw notAllowed(command.path, isBuiltin, this.list, why);
  }

  private noteKeys(pairs: KeyValues, sayIn: (key: string) => Say): void {
    for (const [key] of pairs) this.noteKey(key, sayIn(key));
  }

  private noteKey(key: string, say: Say): void {
    if (say !== SAY.none && isOwnKey(key)) throw ownKeyRefused(key);
    this.influence.raise(key, say);
  }
}
