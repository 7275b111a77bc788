import { LineBatch } from './lines/batch.js';
import { Documents } from './lines/documents.js';
import { checkForStop } from './pace.js';
import path from 'node:path';
import { detailText, failure } from '../../base/errors.js';
import { hintText } from '../../base/hints.js';
import { withLock } from '../../base/lock.js';
import { which } from '../../base/which.js';
import { digest } from './checksums.js';
import { DIRECTIVES } from './directives/index.js';
import { Disk } from './disk/disk.js';
import { RealFiles } from './disk/real-files.js';
import { filesAsRoot, isRoot } from './disk/sudo.js';
import { planFor, Settled, type Rule } from './judge.js';
import { Memory } from './memory.js';
import { Performer, requireAccess, type Means } from './performer.js';
import { explain, isFileChange, Lacking, Unforeseen, type LinePlan, type RulePlan } from './plan.js';
import { Programs, type Supervision } from './programs.js';
import { isAmiss, type RuleOutcome } from './report.js';
import { bind, startingVariables, type Bound, type RulesFile } from './rules-file.js';
import { addSettings, noSettings, type FileSettings } from './settings.js';
import { checkShellCode, evaluate, foreseeAssigned, keepAssigned } from './shell.js';
import { signsOf, type Manner } from './syntax/decorators.js';
import type { Statement } from './syntax/parse.js';
import type { Variables } from './variables.js';

export interface WalkOptions extends Supervision {
  /** False for a dry run, in which changes are only foreseen. */
  update: boolean;
  /** Holds backups, locks, and what was written or what servers said. */
  stateFolder: string;
  /** The outcomes of LINE rules have their edits only with this. */
  withDiffs?: boolean;
  onOutcome?: (outcome: RuleOutcome) => void | Promise<void>;
}

interface RuleContext {
  host: Rule['host'];
  means: Means;
}

/** One pass through a file. A dry run and an update differ only in what they do with a rule's plan. */
class RulesWalk {
  readonly variables: Variables;
  readonly settings = noSettings();
  private readonly files = new RealFiles();
  private readonly disk = new Disk(this.files);
  private readonly settled = new Settled();
  private readonly checkouts: Rule['host']['checkouts'] = new Map();
  private readonly documents = new Documents();
  private readonly batch = new LineBatch();
  /** Of the LINE rules in a row that an update has come to. */
  private batchMeans: Means | undefined;
  private context: RuleContext | undefined;
  private readonly memory: Memory;
  private readonly performer: Performer;
  /** In a dry run: the last line that would have run a program. */
  private lastProgram: number | undefined;

  constructor(
    private readonly rules: RulesFile,
    private readonly options: WalkOptions,
  ) {
    this.variables = startingVariables(rules.folder);
    addSettings(this.settings, rules.settings, 'later');
    this.memory = new Memory(path.join(options.stateFolder, 'answers'));
    this.performer = new Performer(this.files, options.stateFolder, options.stop);
  }

  programs(variables: Variables): Programs {
    return new Programs(this.rules.folder, () => variables.environment(), this.options);
  }

  /** An update is among LINE rules, whose outcomes wait until their files are written. */
  get isInBatch(): boolean {
    return this.batchMeans !== undefined;
  }

  async saveLines(): Promise<void> {
    const means = this.batchMeans;
    if (!means) return;
    this.batchMeans = undefined;
    for (const { change, document, outcomes } of this.batch.take()) {
      const { path: file, mode, owner } = change;
      const content = document.toBytes();
      try {
        await this.performer.perform([{ kind: 'write', path: file, mode, owner, content }], means, []);
        this.documents.note(file, document, { bytes: content });
      } catch (error) {
        for (const outcome of outcomes) this.blame(Object.assign(outcome, { state: 'failed' }), error);
      }
    }
    this.disk.reset();
  }

  /** A line that is not a rule has an outcome only if it goes wrong. */
  async step(statement: Statement): Promise<RuleOutcome | undefined> {
    const { at, name, manner } = statement;
    const outcome: RuleOutcome = {
      at,
      directive: name,
      decorators: signsOf(manner),
      subject: '',
      state: 'ok',
      silent: manner.silent,
      message: '',
      details: [],
      hints: [],
      backups: [],
      edits: [],
    };
    try {
      const bound = bind(statement, this.variables, this.rules.folder, this.rules.rehearsed.get(statement));
      if (bound.manner !== manner) outcome.decorators = signsOf(bound.manner);
      outcome.silent = bound.manner.silent;
      outcome.subject = bound.want?.subject ?? '';
      if (bound.settings) addSettings(this.settings, bound.settings, 'later');
      if (statement.assignments) await this.assign(statement, bound.variables);
      if (!bound.want) return undefined;
      await this.settle(statement, bound, outcome);
    } catch (error) {
      this.blame(outcome, error);
    }
    return outcome;
  }

  private blame(outcome: RuleOutcome, thrown: unknown): void {
    const error = explain(thrown);
    const mayComeRight = error instanceof Lacking && this.lastProgram !== undefined;
    if (outcome.state !== 'failed') outcome.state = mayComeRight || error instanceof Unforeseen ? 'depends' : 'blocked';
    outcome.message = error.message + (mayComeRight ? `, but line ${this.lastProgram} has yet to run` : '');
    outcome.details = error.details.map(detailText);
    outcome.hints = mayComeRight ? [] : error.hints.map((hint) => hintText(hint));
  }

  private async assign({ at, assignments = [] }: Statement, scope: Variables): Promise<void> {
    for (const [index, assignment] of assignments.entries()) {
      try {
        const value = await evaluate(assignment, scope, this.programs(scope));
        for (const variables of [scope, this.variables]) variables.set(assignment.name, value);
      } catch (error) {
        // The rules below must not go on with an earlier value.
        for (const { name } of assignments.slice(index)) this.variables.promise(name, at.line);
        throw error;
      }
    }
  }

  /** Rules in a row mostly share one, which keeps a long file light. */
  private contextFor(manner: Manner, variables: Variables): RuleContext {
    if (this.context?.host.manner === manner && this.context.means.variables === variables) return this.context;
    const { disk, settings, memory, documents, checkouts } = this;
    const programs = this.programs(variables);
    return (this.context = {
      host: { disk, manner, settings, programs, memory, documents, checkouts, stop: this.options.stop },
      means: { programs, variables, sudo: manner.sudo && !isRoot() },
    });
  }

  private async settle(statement: Statement, { manner, variables, want }: Bound, outcome: RuleOutcome): Promise<void> {
    const { disk, files } = this;
    const { update } = this.options;
    const directive = DIRECTIVES.get(outcome.directive)!;
    const { host, means } = this.contextFor(manner, variables);
    const rule: Rule = { line: outcome.at.line, directive, want: want!, host, destination: undefined };
    if (update) {
      if (this.batchMeans && this.batchMeans.sudo !== means.sudo) await this.saveLines();
      if (!this.batchMeans) for (const cache of [files, disk]) cache.forget();
      if (statement.name === 'LINE') this.batchMeans ??= means;
    }
    files.asRoot = means.sudo ? await filesAsRoot(variables.environment()) : undefined;
    const looked = (disk.trail = []);
    let plan: RulePlan;
    try {
      plan = await planFor(rule);
    } finally {
      disk.trail = [];
      outcome.subject = rule.destination ?? outcome.subject;
    }
    outcome.message = plan.says;
    outcome.details = plan.details ?? outcome.details;
    outcome.hints = plan.hints ?? outcome.hints;
    outcome.edits = plan.edits ?? outcome.edits;

    if (plan.changes.length > 0) await this.carryOut(statement, rule, plan, means, outcome);
    if (update && plan.lines) this.batch.add(plan.lines, outcome);
    if (plan.blocked) outcome.state = 'blocked';
    if (update) plan.remember?.();
    if (directive.through === 'files' && !plan.blocked) this.settled.add(rule, looked, plan.lines);
  }

  private async carryOut(
    statement: Statement,
    rule: Rule,
    plan: RulePlan,
    means: Means,
    outcome: RuleOutcome,
  ): Promise<void> {
    const { update } = this.options;
    await this.requirePossible(rule, plan, means);
    if (plan.lines) this.editLines(plan.lines, outcome);
    else if (update) await this.perform(statement, plan, means, outcome);
    else await this.foresee(statement, plan, means);
    if (rule.directive.through === 'shell') outcome.state = update ? 'ran' : 'skipped';
    else outcome.state = update ? 'changed' : 'change';
  }

  private async requirePossible(rule: Rule, plan: RulePlan, { sudo, programs }: Means): Promise<void> {
    if (!sudo) plan.changes.forEach((change) => requireAccess(change, this.disk));
    else if (!which('sudo', programs.searchPath))
      throw failure('missing-program', 'sudo is not on PATH', { hints: ['install sudo, or run this as root'] });
    if (rule.directive.through === 'files') await this.settled.requireNoClash(rule, plan);
  }

  private editLines({ path: file, isNew, document, edit, change }: LinePlan, outcome: RuleOutcome): void {
    if (this.options.withDiffs) {
      const part = document.applyAndShow(edit);
      outcome.edits = [{ ...part, path: file, before: isNew ? undefined : part.before }];
    } else document.apply(edit);
    this.disk.foresee(change!);
    this.documents.note(file, document, { entry: this.disk.entry(file) });
  }

  private async perform(statement: Statement, plan: RulePlan, means: Means, outcome: RuleOutcome): Promise<void> {
    outcome.state = 'failed';
    const performWith = (values: Record<string, string>): Promise<void> => {
      const changes = plan.changes.map((change) =>
        change.kind === 'run' ? { ...change, values: { ...change.values, ...values } } : change,
      );
      return this.performer.perform(changes, means, outcome.backups);
    };
    await (statement.effects ? keepAssigned(statement, this.variables, performWith) : performWith({}));
    if (plan.review) outcome.details = [...outcome.details, ...(await plan.review())];
  }

  private async foresee(statement: Statement, plan: RulePlan, { programs, sudo }: Means): Promise<void> {
    const { line } = statement.at;
    if (statement.effects && (await foreseeAssigned(statement, this.variables, programs, !sudo))) return;
    for (const change of plan.changes) {
      if (isFileChange(change)) this.disk.foresee(change);
      else if (change.kind === 'run') this.lastProgram = line;
      else if (change.fills !== undefined) this.disk.foreseeCheckout(change.fills, line);
    }
  }
}

/** Goes through the rules in order, and on past any that fail. `amiss` has those that count against the exit code. */
export async function walkRules(
  rules: RulesFile,
  options: WalkOptions,
): Promise<{ amiss: RuleOutcome[]; settings: FileSettings; variables: Variables }> {
  const walk = new RulesWalk(rules, options);
  await checkShellCode(rules.statements, walk.programs(walk.variables));
  const amiss: RuleOutcome[] = [];
  const walkAll = async (): Promise<void> => {
    const waiting: RuleOutcome[] = [];
    const report = (outcome: RuleOutcome): void | Promise<void> => {
      if (isAmiss(outcome)) amiss.push(outcome);
      return options.onOutcome?.(outcome);
    };
    const endBatch = async (): Promise<void> => {
      await walk.saveLines();
      for (const outcome of waiting.splice(0)) await report(outcome);
    };
    for (const statement of rules.statements) {
      await checkForStop(options.stop);
      if (walk.isInBatch && statement.name !== 'LINE') await endBatch();
      const outcome = await walk.step(statement);
      if (!outcome) continue;
      if (walk.isInBatch) waiting.push(outcome);
      else await report(outcome);
    }
    await endBatch();
  };
  await (options.update ? withRulesLock(rules.file, options, walkAll) : walkAll());
  return { amiss, settings: walk.settings, variables: walk.variables };
}

/** Two updates from one file take turns. The lock is the file's own, so that an SH line can update from another. */
export function withRulesLock<T>(
  file: string,
  { stateFolder, stop }: Pick<WalkOptions, 'stateFolder' | 'stop'>,
  work: () => Promise<T>,
): Promise<T> {
  return withLock(path.join(stateFolder, 'locks', digest('sha256', file).slice(0, 16)), work, { stop });
}
