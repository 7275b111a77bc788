// A flow as a list of items, each of which gives its steps when it is reached.
import { attempt, TicatError, type Location } from '../base/errors.js';
import type { Subflow } from '../command/builtin.js';
import { builtinOf, type Commands } from '../command/command.js';
import { Env, type Change } from '../env/env.js';
import { isPending } from '../flow/pending.js';
import type { Assignment, Flow, Step, Text } from '../flow/step.js';
import type { BoundStep } from './bind.js';
import type { FlowScope } from './flow-env.js';
import type { StepOptions } from './options.js';
import { settleDashes, settleFlow } from './rest-args.js';
import { resolveBlocks, type BindContext } from './template-values.js';

export interface ExpandedStep {
  kind: 'step';
  step: Step;
  /** For a builtin that goes last in a flow: the steps that it acts on. */
  before?: Flow;
  /** It is one of a graph, which holds its needs too. */
  isNeed?: boolean;
  /** Set for the run of a step on one of its targets. It is bound already, and its needs have run. */
  bound?: BoundStep;
}

/** A part of a step that can be planned again by itself: its needs, or its run on each target. */
export interface ExpandedPart {
  kind: 'graph' | 'fan-out';
  step: BoundStep & { entry: readonly Change[]; options: StepOptions };
}

export interface ExpandedSteps {
  kind: 'sequence' | 'parallel';
  items: FlowItem[];
  /** Absent for steps that are only part of a flow. */
  scope?: FlowScope;
}

export interface FlowItem {
  /** Its place in the run: `2.0.1`. It does not depend on what the steps before it did. */
  id: string;
  at?: Location;
  /** Gives the same for the same env. */
  expand(env: Env, context: BindContext): ExpandedStep | ExpandedSteps | ExpandedPart;
}

export function fixedItem(id: string, step: Step): FlowItem {
  return { id, at: step.at, expand: () => ({ kind: 'step', step }) };
}

export function stepsOfItems(items: FlowItem[], env: Env, context: BindContext): Step[] {
  return items.flatMap((item) => {
    const expanded = item.expand(env, context);
    if (expanded.kind === 'step') return [expanded.step];
    return 'items' in expanded ? stepsOfItems(expanded.items, env, context) : [];
  });
}

/** A flow that ends in a builtin such as `desc` is that one step, which gets the others and these blocks. */
export function withTail(
  items: FlowItem[],
  lastPath: Text | undefined,
  blocks: Assignment[],
  commands: Commands,
): FlowItem[] {
  const last = items.at(-1);
  if (!last || typeof lastPath !== 'string' || isPending(lastPath)) return items;
  const command = attempt(() => commands.resolve(lastPath));
  if (command instanceof TicatError || builtinOf(command)?.tail === undefined) return items;
  const expand: FlowItem['expand'] = (env, context) => {
    const steps = stepsOfItems(items, env, context);
    const step = steps.pop();
    return step
      ? { kind: 'step', step, before: settleFlow({ env: blocks, steps }, commands) }
      : { kind: 'sequence', items: [] };
  };
  return [{ ...last, expand }];
}

/** Of a flow with no templates left in it. `at` is where the step is written that has brought it. */
export function fixedItems(flow: Flow, idPrefix: string, commands: Commands, at?: Location): FlowItem[] {
  const steps = settleDashes(flow.steps, commands);
  const items = steps.map((step, index) => fixedItem(`${idPrefix}${index}`, at ? { ...step, at } : step));
  return withTail(items, steps.at(-1)?.path, flow.env, commands);
}

/** A flow that is no command's own, such as a hook or what a builtin expands to. */
export function plainFlowItem(id: string, subflowOf: (env: Env) => Subflow, at?: Location): FlowItem {
  return {
    id,
    at,
    expand(env, { commands }) {
      const { flow, isolated = false, parallel = false } = subflowOf(env);
      return {
        kind: parallel ? 'parallel' : 'sequence',
        items: fixedItems(flow, `${id}.`, commands, at),
        scope: { blocks: resolveBlocks(flow.env, env, commands), isolated: isolated || parallel },
      };
    },
  };
}
