// A flow as far as its own text tells: with no env, and with the flows that it calls left closed.
import { attempt, TicatError } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import { isUsersOwn, type Command, type Commands } from '../command/command.js';
import { fillStep, parseFlowArg } from '../flow/fill.js';
import { isPending, pendingValue } from '../flow/pending.js';
import { mapAssignments, type Assignment, type Step, type Template } from '../flow/step.js';
import { renderText } from '../flow/word.js';
import type { ArgSpec } from '../meta/spec.js';
import { flowOf } from './flow-source.js';
import { blocksAndArgs, checkValue, matchArgs, type GivenValue } from './match-args.js';
import type { FlowNode } from './nodes.js';
import { readOptions } from './options.js';
import { settleDashes, settleStep } from './rest-args.js';

export interface OutlinedStep {
  written: Step;
  /** Absent if its path names nothing. */
  command?: Command;
  given: ReadonlyMap<ArgSpec, GivenValue>;
  /** Those of its blocks that set keys. */
  blocks: Assignment[];
  /** One fault hides no other. */
  faults: TicatError[];
}

/** The subflow of a step is that of its flow-typed args. */
export type OutlineNode = FlowNode<OutlinedStep, undefined>;

function outlineStep(written: Step, commands: Commands): OutlineNode {
  if (isPending(written.path)) return { kind: 'deferred', origin: undefined, written };
  const step: OutlinedStep = { written, given: new Map(), blocks: [], faults: [] };
  const inner: Step[] = [];
  const fault = attempt(() => {
    const command = (step.command = commands.resolve(written.path));
    const parts = blocksAndArgs(settleStep(written, command), command);
    step.blocks = parts.blocks;
    step.given = matchArgs(command, parts.written, (unknownArg) => step.faults.push(unknownArg));
    readOptions(written);
    for (const [spec, given] of step.given) {
      checkValue(command, { spec, ...given, given: true });
      if (spec.type === 'flow')
        inner.push(...settleDashes(parseFlowArg(given).steps, commands).map((each) => ({ ...each, at: written.at })));
    }
  });
  if (fault instanceof TicatError) step.faults.push(fault);
  for (const each of step.faults) each.at = written.at;
  return { kind: 'action', origin: undefined, step, subflow: outlineSteps(inner, [], commands) };
}

function outlineSteps(
  steps: Step[],
  blocks: KeyValues,
  commands: Commands,
): OutlineNode & { kind: 'sequence' | 'parallel' } {
  const children = steps.map((step) => outlineStep(step, commands));
  return { kind: 'sequence', origin: undefined, children, scope: { blocks, isolated: false } };
}

/**
 * Throws if the flow cannot be parsed. Every template is a placeholder, unless it is in a step's path and
 * `guessPath` has a value for it.
 */
export function outlineOf(
  command: Command,
  commands: Commands,
  guessPath = pendingValue,
): ReturnType<typeof outlineSteps> {
  const flow = flowOf(command) ?? { env: [], steps: [] };
  const unknown = ({ key }: Template): string => pendingValue(key);
  const blocks = mapAssignments(flow.env, (text) => renderText(text, unknown));
  const steps = settleDashes(flow.steps, commands).map((step) => ({
    ...fillStep(step, (template) => ({ value: unknown(template) })),
    path: renderText(step.path, ({ key }) => guessPath(key)),
  }));
  return outlineSteps(
    steps,
    blocks.map(({ key, value }) => [key, value]),
    isUsersOwn(command) ? (commands.withoutProject?.() ?? commands) : commands,
  );
}
