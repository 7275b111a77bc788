import { hintText } from '../../base/hints.js';
import { count } from '../../base/text.js';
import { blocked, explain, Unforeseen, type RulePlan } from './plan.js';

export interface PathPlan {
  path: string;
  plan: RulePlan;
}

/** The plan for one path of many. What blocks it does not hold the others up. */
export async function planOne(path: string, work: () => RulePlan | Promise<RulePlan>): Promise<PathPlan> {
  try {
    return { path, plan: await work() };
  } catch (error) {
    if (error instanceof Unforeseen) throw error;
    const { message, hints } = explain(error);
    return { path, plan: blocked(message, ...hints.map((hint) => hintText(hint))) };
  }
}

/** One plan, with a line of detail for each path that is not in order, the blocked ones first. */
export function combine(plans: PathPlan[]): RulePlan {
  const open = plans.filter(({ plan }) => plan.blocked || plan.changes.length > 0);
  const stuck = open.filter(({ plan }) => plan.blocked).length;
  const tally = [
    open.length > stuck ? `change ${count(open.length - stuck, 'path')}` : [],
    stuck > 0 ? `${count(stuck, 'path')} blocked` : [],
  ];
  return {
    says: tally.flat().join(', '),
    blocked: stuck > 0,
    changes: open.flatMap(({ plan }) => plan.changes),
    edits: open.flatMap(({ plan }) => plan.edits ?? []),
    details: open
      .toSorted((a, b) => Number(b.plan.blocked === true) - Number(a.plan.blocked === true))
      .map(({ path, plan }) => `${path}: ${plan.says}`),
    remember: () => plans.forEach(({ plan }) => plan.remember?.()),
    hints: [...new Set(open.flatMap(({ plan }) => plan.hints ?? []))],
  };
}
