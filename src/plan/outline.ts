// A flow as far as its own text tells: with no env, and with the flows that it calls left closed.
import { attempt, TicatError } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import { closest } from '../base/suggest.js';
import { commandFor, isUsersOwn, type Command, type Commands } from '../command/command.js';
import { fillStep, parseFlowArg } from '../flow/fill.js';
import { isPending, pendingValue } from '../flow/pending.js';
import { mapAssignments, type Assignment, type Flow, type Step, type Template, type Text } from '../flow/step.js';
import { renderText } from '../flow/word.js';
import type { ArgSpec } from '../meta/spec.js';
import { flowOf, needsOf } from './flow-source.js';
import { blocksAndArgs, checkValue, matchArgs, type GivenValue } from './match-args.js';
import type { FlowNode } from './nodes.js';
import { OPTION_NAMES, readOptions, type StepOptions } from './options.js';
import { settleDashes, settleStep } from './rest-args.js';

export interface OutlinedStep {
  written: Step;
  /** Absent if its path names nothing. */
  command?: Command;
  given: ReadonlyMap<ArgSpec, GivenValue>;
  /** Those of its blocks that set keys. */
  blocks: Assignment[];
  options: StepOptions;
  /** One fault hides no other. */
  faults: TicatError[];
}

/** The subflow of a step is that of its flow-typed args, and its clean-up is the flow of its `%defer`. */
export type OutlineNode = FlowNode<OutlinedStep, undefined>;

/** Each is read by itself, so that its fault can name it. */
function readEachOption(written: Step, faults: TicatError[]): StepOptions {
  const options: StepOptions = {};
  for (const option of written.options) {
    const read = attempt(() => readOptions({ ...written, options: [option] }));
    if (!(read instanceof TicatError)) Object.assign(options, read);
    else {
      const meant = OPTION_NAMES.includes(option.name) ? [] : closest(option.name, OPTION_NAMES);
      read.correction = { word: `%${option.name}`, meant: meant.map((name) => `%${name}`) };
      faults.push(read);
    }
  }
  return options;
}

function outlineStep(written: Step, commands: Commands): OutlineNode {
  if (isPending(written.path)) return { kind: 'deferred', origin: undefined, written };
  const step: OutlinedStep = { written, given: new Map(), blocks: [], options: {}, faults: [] };
  const check = (work: () => void): void => {
    const fault = attempt(work);
    if (fault instanceof TicatError) step.faults.push(fault);
  };
  const stepsIn = (flow: Flow | undefined): Step[] =>
    settleDashes(flow?.steps ?? [], commands).map((each) => ({ ...each, at: written.at }));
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
      if (spec.type === 'flow') check(() => inner.push(...stepsIn(parseFlowArg(given))));
    }
  });
  const options = (step.options = readEachOption(settled, step.faults));
  check(() => cleanup.push(...stepsIn(options.defer)));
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
  return outlineFlow(needsOf(command) ?? { env: [], steps: [] }, command, commands);
}
