import { hasInputs, type Plan } from '../plan/plan.js';
import { reportError } from '../view/errors.js';
import { mermaidOf } from '../view/graph.js';
import type { PlanJson } from '../view/json-shapes.js';
import { keyFlowLines, keyFlows } from '../view/key-flows.js';
import { planJson } from '../view/plan-json.js';
import { planLines, programBlocks, type TreeStyle } from '../view/plan.js';
import type { BuiltinCall, Declaration } from './declare.js';

/** The plan of the steps before a tail builtin. */
export async function planBefore({ before, env, out, planFlow }: BuiltinCall): Promise<Plan> {
  const plan = await planFlow(before, env);
  for (const warning of plan.warnings) reportError(out, warning, { secrets: env.secrets, isWarning: true });
  return plan;
}

type Show = (plan: PlanJson, call: BuiltinCall) => Promise<void>;

function form(path: string, help: string, show: Show): Declaration {
  return {
    path,
    help,
    args: ['unfold-trivial|unfold|trivial|t', 'depth|d'],
    tail: 'required',
    async run(call) {
      const plan = await planBefore(call);
      const forecasts = hasInputs(plan) ? await call.forecast(call.before, call.env, call.stop) : undefined;
      return show(planJson(plan, call.env, call.out.display, forecasts), call);
    },
  };
}

function tree(detail: TreeStyle['detail']): Show {
  return (plan, { args, out }) => {
    const style = {
      detail,
      unfold: args.number('unfold-trivial') ?? (detail === 'full' ? Infinity : 0),
      depth: args.number('depth') ?? Infinity,
    };
    return out.show(plan, () => planLines(plan, style, out.display));
  };
}

export const descCommands: Declaration[] = [
  form('desc|-', 'show what the steps before it would do, and run none', tree('brief')),
  form('desc.more|+', 'desc with default args, values and OS commands', tree('more')),
  form('+', 'short for desc.more', tree('more')),
  form('desc.full', 'desc with nothing folded, and with the files', tree('full')),
  form('desc.dep|deps', 'the OS commands that the steps need', (plan, { out }) =>
    out.show(plan.programs, () => programBlocks(plan)),
  ),
  form('desc.env', 'each key, with its readers and writers', (plan, { out }) =>
    out.show(keyFlows(plan), () => keyFlowLines(keyFlows(plan), out.width)),
  ),
  form('desc.graph', 'the steps and their keys as a Mermaid flowchart', (plan, { out }) =>
    out.show({ mermaid: mermaidOf(plan) }, () => [mermaidOf(plan)]),
  ),
];
