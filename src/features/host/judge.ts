import { line as lineDirective } from './directives/line.js';
import { lineKey } from './lines/document.js';
import { checkForStop } from './pace.js';
import { failure, type TicatError } from '../../base/errors.js';
import type { Directive, Host, Wish } from './directives/directive.js';
import { Disk } from './disk/disk.js';
import { explain, inOrder, isFileChange, type LinePlan, type RulePlan } from './plan.js';

/** A statement that is ready to be inspected. */
export interface Rule {
  line: number;
  directive: Directive;
  want: Wish;
  host: Host;
  /** Set by `planFor`. */
  destination?: string;
}

export async function planFor(rule: Rule): Promise<RulePlan> {
  const { directive, want, host } = rule;
  const { reverse, ignore } = host.manner;
  const found = directive.destination?.(want, host);
  const destination = (rule.destination = found instanceof Promise ? await found : found);
  if (ignore && !reverse && destination !== undefined && host.disk.look(destination).kind !== 'missing')
    return inOrder('it exists');
  const seen = await directive.inspect(want, host, destination ?? '');
  if (!reverse) return directive.apply(seen);
  const plan = directive.reverse(seen);
  if (!ignore || !plan.blocked) return plan;
  return plan.changes.length > 0 ? { ...plan, blocked: false, hints: [] } : inOrder(`${plan.says}, left alone`);
}

function undoing(line: number): TicatError {
  return failure('conflict', `it would undo line ${line}`, {
    hints: [`remove one of the two; or, if line ${line} only gives the first content, put ? before it`],
  });
}

/** Stands for "this file has this line", or for "it lacks it". */
function claimsOf({ path, edit }: LinePlan, lacks: boolean): string[] {
  return edit.lines.map((line) => `${lacks ? '-' : '+'}${path}\0${lineKey(line)}`);
}

/**
 * Keeps rules from undoing one another, which no number of updates would settle. Before a change is made it is
 * played through, and the rules that looked at its paths are inspected again. Two LINE rules are compared by their
 * lines alone, since a file may have thousands.
 */
export class Settled {
  private readonly lineRules = new Map<string, Rule[]>();
  private readonly otherRules = new Map<string, Rule[]>();
  /** The first rule that makes each claim. */
  private readonly claims = new Map<string, number>();
  private readonly unindexed: [Rule, looked: string[], LinePlan | undefined][] = [];

  add(rule: Rule, looked: string[], lines: LinePlan | undefined): void {
    this.unindexed.push([rule, looked, lines]);
  }

  /** Put off until a change comes, since in most runs none does. */
  private index(): void {
    for (const [rule, looked, lines] of this.unindexed.splice(0)) {
      const byPath = rule.directive === lineDirective ? this.lineRules : this.otherRules;
      for (const path of new Set(looked)) if (!byPath.get(path)?.push(rule)) byPath.set(path, [rule]);
      // A ?LINE rule is met by any file that exists.
      if (!lines || (rule.host.manner.ignore && !lines.edit.remove)) continue;
      for (const claim of claimsOf(lines, lines.edit.remove))
        if (!this.claims.has(claim)) this.claims.set(claim, rule.line);
    }
  }

  async requireNoClash(rule: Rule, plan: RulePlan): Promise<void> {
    this.index();
    const { lines } = plan;
    for (const opposite of lines ? claimsOf(lines, !lines.edit.remove) : [])
      if (this.claims.has(opposite)) throw undoing(this.claims.get(opposite)!);

    const disk = new Disk(rule.host.disk);
    for (const change of plan.changes.filter(isFileChange)) disk.foresee(change);
    const holds = (other: Rule): Promise<boolean> =>
      planFor({ ...other, host: { ...other.host, disk } }).then(
        (again) => again.changes.length === 0 && !again.blocked,
        (error: unknown) => !explain(error),
      );
    const indexes = lines ? [this.otherRules] : [this.otherRules, this.lineRules];
    const touched = [...disk.touched()];
    for (const other of new Set(indexes.flatMap((byPath) => touched.flatMap((path) => byPath.get(path) ?? [])))) {
      await checkForStop(rule.host.stop);
      if (!(await holds(other))) throw undoing(other.line);
    }
    if (!lines && !plan.blocked && !(await holds(rule)))
      throw failure('conflict', 'it would undo itself', { hints: ['check whether its paths lead to one another'] });
  }
}
