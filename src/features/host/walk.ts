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
import { explain, isFileChange, Lacking, Unforeseen, type RulePlan } from './plan.js';
import { Programs, type Supervision } from './programs.js';
import type { RuleOutcome } from './report.js';
import { bind, startingVariables, type Bound, type RulesFile } from './rules-file.js';
import { mergeSettings, type FileSettings } from './settings.js';
import { checkShellCode, evaluate } from './shell.js';
import { signsOf } from './syntax/decorators.js';
import type { Statement } from './syntax/parse.js';
import type { Variables } from './variables.js';

export interface WalkOptions extends Supervision {
  /** False for a dry run, in which changes are only foreseen. */
  update: boolean;
  /** Holds backups, locks, and what was written or what servers said. */
  stateFolder: string;
  onOutcome?: (outcome: RuleOutcome) => void | Promise<void>;
}

/** One pass through a file. A dry run and an update differ only in what they do with a rule's plan. */
class RulesWalk {
  readonly variables: Variables;
  settings: FileSettings;
  private readonly files = new RealFiles();
  private readonly disk = new Disk(this.files);
  private readonly settled = new Settled();
  private readonly checkouts: Rule['host']['checkouts'] = new Map();
  private readonly memory: Memory;
  private readonly performer: Performer;
  /** In a dry run: the last line that would have run a program. */
  private lastProgram: number | undefined;

  constructor(
    private readonly rules: RulesFile,
    private readonly options: WalkOptions,
  ) {
    this.variables = startingVariables(rules.folder);
    this.settings = rules.settings;
    this.memory = new Memory(path.join(options.stateFolder, 'answers'));
    this.performer = new Performer(this.files, options.stateFolder, options.stop);
  }

  programs(variables: Variables): Programs {
    return new Programs(this.rules.folder, () => variables.environment(), this.options);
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
      Object.assign(outcome, {
        decorators: signsOf(bound.manner),
        silent: bound.manner.silent,
        subject: bound.want?.subject ?? '',
      });
      if (bound.settings) this.settings = mergeSettings(this.settings, bound.settings);
      if (statement.assignments) await this.assign(statement, bound.variables);
      if (!bound.want) return undefined;
      await this.settle(bound, outcome);
    } catch (thrown) {
      const error = explain(thrown);
      const mayComeRight = error instanceof Lacking && this.lastProgram !== undefined;
      const state =
        outcome.state === 'failed' ? 'failed' : mayComeRight || error instanceof Unforeseen ? 'depends' : 'blocked';
      Object.assign(outcome, {
        state,
        message: error.message + (mayComeRight ? `, but line ${this.lastProgram} has yet to run` : ''),
        details: error.details.map(detailText),
        hints: mayComeRight ? [] : error.hints.map((hint) => hintText(hint)),
      });
    }
    return outcome;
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

  private async settle({ manner, variables, want }: Bound, outcome: RuleOutcome): Promise<void> {
    const { disk, files, settings, memory, checkouts } = this;
    const { update, stop } = this.options;
    const directive = DIRECTIVES.get(outcome.directive)!;
    const means: Means = { programs: this.programs(variables), variables, sudo: manner.sudo && !isRoot() };
    const rule: Rule = {
      line: outcome.at.line,
      directive,
      want: want!,
      host: { disk, manner, settings, programs: means.programs, memory, checkouts, stop },
    };
    if (update) for (const cache of [files, disk]) cache.forget();
    files.asRoot = means.sudo ? await filesAsRoot(variables.environment()) : undefined;
    const looked = (disk.trail = []);
    const plan = await planFor(rule).finally(() => {
      disk.trail = [];
      outcome.subject = rule.destination ?? outcome.subject;
    });
    Object.assign(outcome, {
      message: plan.says,
      details: plan.details ?? [],
      hints: plan.hints ?? [],
      edits: plan.edits ?? [],
    });

    if (plan.changes.length > 0) {
      await this.requirePossible(rule, plan, means);
      if (update) {
        outcome.state = 'failed';
        await this.performer.perform(plan.changes, means, outcome.backups);
      } else this.foresee(plan, rule.line);
      outcome.state = directive.through === 'shell' ? (update ? 'ran' : 'skipped') : update ? 'changed' : 'change';
    }
    if (plan.blocked) outcome.state = 'blocked';
    if (update) plan.remember?.();
    if (directive.through === 'files' && !plan.blocked) this.settled.add(rule, looked);
  }

  private async requirePossible(rule: Rule, plan: RulePlan, { sudo, programs }: Means): Promise<void> {
    if (!sudo) plan.changes.forEach((change) => requireAccess(change, this.disk));
    else if (!which('sudo', programs.searchPath))
      throw failure('missing-program', 'sudo is not on PATH', { hints: ['install sudo, or run this as root'] });
    if (rule.directive.through === 'files') await this.settled.requireNoClash(rule, plan);
  }

  private foresee(plan: RulePlan, line: number): void {
    for (const change of plan.changes) {
      if (isFileChange(change)) this.disk.foresee(change);
      else if (change.kind === 'run') this.lastProgram = line;
      else if (change.fills !== undefined) this.disk.foreseeCheckout(change.fills, line);
    }
  }
}

/** Goes through the rules in order, and on past any that fail. */
export async function walkRules(
  rules: RulesFile,
  options: WalkOptions,
): Promise<{ outcomes: RuleOutcome[]; settings: FileSettings; variables: Variables }> {
  const walk = new RulesWalk(rules, options);
  await checkShellCode(rules.statements, walk.programs(walk.variables));
  const outcomes: RuleOutcome[] = [];
  const walkAll = async (): Promise<void> => {
    for (const statement of rules.statements) {
      options.stop.throwIfRequested();
      const outcome = await walk.step(statement);
      if (!outcome) continue;
      outcomes.push(outcome);
      await options.onOutcome?.(outcome);
    }
  };
  await (options.update ? withRulesLock(rules.file, options, walkAll) : walkAll());
  return { outcomes, settings: walk.settings, variables: walk.variables };
}

/** Two updates from one file take turns. The lock is the file's own, so that an SH line can update from another. */
export function withRulesLock<T>(
  file: string,
  { stateFolder, stop }: Pick<WalkOptions, 'stateFolder' | 'stop'>,
  work: () => Promise<T>,
): Promise<T> {
  return withLock(path.join(stateFolder, 'locks', digest('sha256', file).slice(0, 16)), work, { stop });
}
