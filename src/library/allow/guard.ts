// Keeps the steps of an untrusted caller to an allow-list. What an allowed command's meta file runs is allowed with it.
import type { Guard } from '../../app/workspace.js';
import type { KeyValues } from '../../base/key-values.js';
import { builtinOf, type Command, type Commands } from '../../command/command.js';
import { isOwnKey } from '../../env/keys.js';
import { parseWords } from '../../flow/parse.js';
import { isPending } from '../../flow/pending.js';
import type { Assignment, Flow, Step } from '../../flow/step.js';
import { findArg, type ArgSpec } from '../../meta/spec.js';
import type { FlowItem } from '../../plan/flow-items.js';
import { flowOf } from '../../plan/flow-source.js';
import { everyStep, placeError, type Plan, type PlanAction, type PlannedStep, type PlanNode } from '../../plan/plan.js';
import { Planner } from '../../plan/planner.js';
import { Handover } from './handover.js';
import { Influence, most, SAY, type Say } from './influence.js';
import type { AllowList } from './list.js';
import type { ScriptLine } from './script-line.js';
import {
  flagRefused,
  keyRefused,
  listRefused,
  notAllowed,
  notCheckable,
  ownKeyRefused,
  retryRefused,
  targetRefused,
} from './refusals.js';

/** Who wrote the steps of a flow. `mixed` is quoted text with the caller's values in it, where each step must tell. */
type Author = 'caller' | 'meta' | 'mixed';

interface Source {
  author: Author;
  /** The caller's say in a block before the flow's first step. */
  inBlock: (key: string) => Say;
  /** Set for a script's own ticat line, whose author is `meta` but for these parts. */
  line?: ScriptLine;
}

const CALLER: Source = { author: 'caller', inBlock: () => SAY.text };
const META: Source = { author: 'meta', inBlock: () => SAY.none };

const quoted = (say: Say): Source => ({ author: say === SAY.text ? 'mixed' : 'meta', inBlock: () => say });

const sourceOfLine = (line: ScriptLine): Source => ({
  author: 'meta',
  inBlock: (key) => (line.filledKeys.has(key) ? SAY.text : SAY.none),
  line,
});

/** Those that have come with the step's name, where that is from a value. A template has only its path for them. */
function blocksFromValue({ env, template }: Step): Assignment[] {
  const isWritten = (index: number): boolean => {
    const written = template?.env[index];
    return written !== undefined && JSON.stringify(written.value) !== JSON.stringify(template?.path);
  };
  return env.filter((_, index) => !isWritten(index));
}

/** How deep flows may lie in the args of scripts. */
const DEEPEST = 8;

/** One for each run, since what it learns from the first plan counts for the nodes that are planned again. */
export class AllowGuard implements Guard {
  private readonly influence = new Influence();
  private readonly sources = new WeakMap<FlowItem, Source>();
  private readonly handover: Handover;
  private plan!: Plan;
  private commands!: Commands;
  private depth = 0;

  /** `retried` is the one session that `sessions.retry` may name. `line` is given in a script's call of ticat. */
  constructor(
    private readonly list: AllowList,
    private readonly retried?: string,
    private readonly line?: ScriptLine,
  ) {
    this.handover = new Handover(list, line);
  }

  handOver(): string {
    return this.handover.print();
  }

  checkFlow({ steps }: Flow, commands: Commands): void {
    if (this.line) return this.checkLine(this.line);
    for (const step of steps) {
      const command = commands.resolve(step.path);
      this.checkCallersStep(step, command);
      const listed = step.args.find(({ name }, index) => name === step.args[index + 1]?.name)?.name;
      const spec = listed === undefined ? undefined : findArg(command.args, listed);
      if (spec && !spec.rest) throw listRefused(command.path, spec.name);
    }
  }

  private checkLine({ flags, keys, filledKeys }: ScriptLine): void {
    if (flags[0] !== undefined) throw flagRefused(flags[0]);
    for (const key of keys) this.requireKeysAllowed(key);
    for (const key of filledKeys) this.noteKey(key, SAY.text);
  }

  checkPlan(plan: Plan, commands: Commands): void {
    this.plan = plan;
    this.commands = commands;
    this.influence.lookAt(plan.env, commands);
    const { line } = this;
    const source = this.sources.get(plan.root.origin.item) ?? (line ? sourceOfLine(line) : CALLER);
    if (line) this.influence.findInKeys(line.values);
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
      if ('scope' in node) this.noteBlocks(node.scope?.blocks ?? [], source);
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

    this.checkBlocksOf(step, source, isCallers);
    const texts = source.line?.texts ?? [];
    const args = influence.bindArgs(step, isCallers, texts);
    if (isCallers) this.handover.note(step, args);
    if (most([influence.inOption(written, 'on', texts), influence.inLine(command.on?.text)]) === SAY.text)
      throw targetRefused(command.path);
    if (builtinOf(command)?.spawn && most(args.values()) === SAY.text)
      this.requireAllowed(command, 'an arg would become part of its code');
    for (const [key, say] of influence.inWrites(node, args, isCallers)) this.noteKey(key, say);

    const inner = this.sourceInside(step, args, isCallers);
    this.visit(needs, META);
    this.visit(subflow, subflow?.kind === 'fan-out' ? source : inner);
    this.visit(step.hook?.root, inner);
    this.visit(cleanup, isCallers ? CALLER : quoted(influence.inOption(written, 'defer', texts)));
    // Such a builtin may save the steps before it, or install what they need.
    for (const before of step.before?.steps ?? [])
      if (this.isCallers(before, source)) this.checkCallersStep(before, this.commands.resolve(before.path));
    if (!builtinOf(command))
      for (const [spec, say] of args) if (say === SAY.text) this.checkStepsInArg(step, spec, isCallers);
  }

  private checkBlocksOf({ blocks, written, command }: PlannedStep, { line }: Source, isCallers: boolean): void {
    const templates = written.template?.env ?? [];
    this.noteKeys(blocks, (key) =>
      isCallers || line?.filledKeys.has(key) ? SAY.text : this.influence.inKey(key, templates, command.path),
    );
    // Those of a script's line have been seen to with the line.
    if (!isCallers || line || blocks.length === 0) return;
    for (const { key } of blocksFromValue(written)) this.requireKeysAllowed(key);
  }

  private isCallers({ path, template }: Step, { author, line }: Source): boolean {
    if (author === 'caller' || line?.paths.has(path)) return true;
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

  /** A script runs such an arg by calling ticat. That call has a guard too, but by then other steps have run. */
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
      this.noteBlocks(plan.blocks, source);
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

  /** A block is as good as `env.set`, and could replace a secret. */
  private requireKeysAllowed(key: string): void {
    this.noteKey(key, SAY.text);
    if (!this.list.has('env.set', true)) throw keyRefused(key);
  }

  private noteBlocks(pairs: KeyValues, source: Source): void {
    this.noteKeys(pairs, source.inBlock);
    if (source === CALLER) for (const [key] of pairs) this.requireKeysAllowed(key);
  }

  private noteKeys(pairs: KeyValues, sayIn: (key: string) => Say): void {
    for (const [key] of pairs) this.noteKey(key, sayIn(key));
  }

  private noteKey(key: string, say: Say): void {
    if (say !== SAY.none && isOwnKey(key)) throw ownKeyRefused(key);
    this.influence.raise(key, say);
  }
}
