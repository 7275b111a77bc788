// A flow as far as its own text tells: with no env, and with the flows that it calls left closed.
import { attempt, TicatError } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import { closest } from '../base/suggest.js';
import { commandFor, isUsersOwn, type Command, type Commands } from '../command/command.js';
import { fillStep, parseFlowArg } from '../flow/fill.js';
import { parseFlowLines } from '../flow/parse.js';
import { isPending, pendingValue } from '../flow/pending.js';
import {
  mapAssignments,
  type Arg,
  type Assignment,
  type Flow,
  type Step,
  type Template,
  type Text,
} from '../flow/step.js';
import { renderText } from '../flow/word.js';
import type { ArgSpec } from '../meta/spec.js';
import { flowOf } from './flow-source.js';
import { blocksAndArgs, checkValue, matchArgs, type GivenValue } from './match-args.js';
import type { FlowNode } from './nodes.js';
import { OPTION_NAMES, readOptions } from './options.js';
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

/** The subflow of a step is that of its flow-typed args, and its clean-up is the flow of its `%defer`. */
export type OutlineNode = FlowNode<OutlinedStep, undefined>;

/** Says which option a fault of the step's options is about. */
function optionsFault(written: Step): TicatError | undefined {
  const fault = attempt(() => readOptions(written));
  if (!(fault instanceof TicatError)) return undefined;
  const culprit = written.options.find((option) => {
    const own = attempt(() => readOptions({ ...written, options: [option] }));
    return own instanceof TicatError && own.message === fault.message;
  });
  if (!culprit) return fault;
  const meant = OPTION_NAMES.includes(culprit.name) ? [] : closest(culprit.name, OPTION_NAMES);
  fault.correction = { word: `%${culprit.name}`, meant: meant.map((name) => `%${name}`) };
  return fault;
}

function outlineStep(written: Step, commands: Commands): OutlineNode {
  if (isPending(written.path)) return { kind: 'deferred', origin: undefined, written };
  const step: OutlinedStep = { written, given: new Map(), blocks: [], faults: [] };
  const check = (work: () => void): void => {
    const fault = attempt(work);
    if (fault instanceof TicatError) step.faults.push(fault);
  };
  const stepsIn = (flow: Pick<Arg, 'value' | 'pieces'>): Step[] =>
    settleDashes(parseFlowArg(flow).steps, commands).map((each) => ({ ...each, at: written.at }));
  const inner: Step[] = [];
  const cleanup: Step[] = [];
  // After `--`, what looks like an option may be a word for the command.
  let settled = written;
  check(() => {
    const command = (step.command = commandFor(written, commands));
    settled = settleStep(written, command);
    const parts = blocksAndArgs(settled, command);
    step.blocks = parts.blocks;
    step.given = matchArgs(command, parts.written, (unknownArg) => step.faults.push(unknownArg));
    for (const [spec, given] of step.given) {
      check(() => checkValue(command, { spec, ...given, given: true }));
      if (spec.type === 'flow') check(() => inner.push(...stepsIn(given)));
    }
  });
  const fault = optionsFault(settled);
  if (fault) step.faults.push(fault);
  else for (const option of settled.options) if (option.name === 'defer') check(() => cleanup.push(...stepsIn(option)));
  for (const each of step.faults) each.at = written.at;
  return {
    kind: 'action',
    origin: undefined,
    step,
    subflow: outlineSteps(inner, [], commands),
    cleanup: outlineSteps(cleanup, [], commands),
  };
}

type Outline = OutlineNode & { kind: 'sequence' | 'parallel' };

function outlineSteps(steps: Step[], blocks: KeyValues, commands: Commands): Outline {
  const children = steps.map((step) => outlineStep(step, commands));
  return { kind: 'sequence', origin: undefined, children, scope: { blocks, isolated: false } };
}

function outlineFlow(flow: Flow<Text>, owner: Command, commands: Commands, guessPath = pendingValue): Outline {
  const unknown = ({ key }: Template): string => pendingValue(key);
  const blocks = mapAssignments(flow.env, (text) => renderText(text, unknown));
  const steps = settleDashes(flow.steps, commands).map((step) => ({
    ...fillStep(step, (template) => ({ value: unknown(template) })),
    path: renderText(step.path, ({ key }) => guessPath(key)),
  }));
  return outlineSteps(
    steps,
    blocks.map(({ key, value }) => [key, value]),
    isUsersOwn(owner) ? (commands.withoutProject?.() ?? commands) : commands,
  );
}

/**
 * Throws if the flow cannot be parsed. Every template is a placeholder, unless it is in a step's path and
 * `guessPath` has a value for it.
 */
export function outlineOf(command: Command, commands: Commands, guessPath = pendingValue): Outline {
  return outlineFlow(flowOf(command) ?? { env: [], steps: [] }, command, commands, guessPath);
}

/** The same for its needs, in the order in which they are written. */
export function outlineOfNeeds(command: Command, commands: Commands): Outline {
  const needs = (command.needs ?? []).map((line) => parseFlowLines([line], command.at?.file ?? command.path));
  return outlineFlow({ env: [], steps: needs.flatMap(({ steps }) => steps) }, command, commands);
}
