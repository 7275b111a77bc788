import { failure } from '../../base/errors.js';
import type { Directive, Host, Wish } from './directives/directive.js';
import { Disk } from './disk/disk.js';
import { explain, inOrder, isFileChange, type RulePlan } from './plan.js';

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
  const destination = (rule.destination = await directive.destination?.(want, host));
  if (ignore && !reverse && destination !== undefined && host.disk.look(destination).kind !== 'missing')
    return inOrder('it exists');
  const seen = await directive.inspect(want, host, destination ?? '');
  if (!reverse) return directive.apply(seen);
  const plan = directive.reverse(seen);
  if (!ignore || !plan.blocked) return plan;
  return plan.changes.length > 0 ? { ...plan, blocked: false, hints: [] } : inOrder(`${plan.says}, left alone`);
}

/**
 * Keeps rules from undoing one another, which no number of updates would settle. Before a change is made it is
 * played through, and the rules that looked at its paths are inspected again.
 */
export class Settled {
  private readonly byPath = new Map<string, Rule[]>();
  private readonly unindexed: [Rule, looked: string[]][] = [];

  add(rule: Rule, looked: string[]): void {
    this.unindexed.push([rule, looked]);
  }

  /** Put off until a change comes, since in most runs none does. */
  private index(): void {
    for (const [rule, looked] of this.unindexed.splice(0)) {
      for (const path of new Set(looked)) {
        const rules = this.byPath.get(path);
        if (rules) rules.push(rule);
        else this.byPath.set(path, [rule]);
      }
    }
  }

  async requireNoClash(rule: Rule, plan: RulePlan): Promise<void> {
    this.index();
    const disk = new Disk(rule.host.disk);
    for (const change of plan.changes.filter(isFileChange)) disk.foresee(change);
    const holds = (other: Rule): Promise<boolean> =>
      planFor({ ...other, host: { ...other.host, disk } }).then(
        (again) => again.changes.length === 0 && !again.blocked,
        (error: unknown) => !explain(error),
      );
    for (const other of new Set([...disk.touched()].flatMap((path) => this.byPath.get(path) ?? []))) {
      if (
        (other.directive === rule.directive && rule.directive.spares?.(rule.want, other.want)) ||
        (await holds(other))
      )
        continue;
      throw failure('conflict', `it would undo line ${other.line}`, {
        hints: [`remove one of the two; or, if line ${other.line} only gives the first content, put ? before it`],
      });
    }
    if (!plan.blocked && !(await holds(rule)))
      throw failure('conflict', 'it would undo itself', { hints: ['check whether its paths lead to one another'] });
  }
}
