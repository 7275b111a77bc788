import { refusal } from '../base/errors.js';
import { expandMacros } from '../flow/macros.js';
import { parseFlowLines } from '../flow/parse.js';
import type { Flow, Step, Text } from '../flow/step.js';
import type { CommandSpec, SourceLine } from '../meta/spec.js';

const parsed = new WeakMap<SourceLine[], Flow<Text>>();

/** A command's flow, parsed once however often it is entered. */
export function flowOf({ flow: lines, macros, at, path }: CommandSpec): Flow<Text> | undefined {
  if (!lines) return undefined;
  let flow = parsed.get(lines);
  if (!flow) {
    const file = at?.file ?? path;
    flow = parseFlowLines(expandMacros(lines, macros, file), file);
    parsed.set(lines, flow);
  }
  return flow;
}

function parseNeed(source: SourceLine, macros: CommandSpec['macros'], file: string): Step<Text>[] {
  return expandMacros([source], macros, file).flatMap((line) => {
    const { env, steps } = parseFlowLines([line], file);
    const [step] = steps;
    if (step && steps.length === 1) return { ...step, env: [...env, ...step.env], group: undefined, isNeed: true };
    throw refusal('syntax', `a need is one step, and "${line.text}" is not`, {
      at: { file, line: line.line },
      hints: ['put ", " between needs; steps that must run in order go in a flow'],
    });
  });
}

/** A command's needs, as the steps of a flow. */
export function needsOf({ needs: lines, macros, at, path }: CommandSpec): Flow<Text> | undefined {
  if (!lines) return undefined;
  let flow = parsed.get(lines);
  if (!flow) {
    flow = { env: [], steps: lines.flatMap((line) => parseNeed(line, macros, at?.file ?? path)) };
    parsed.set(lines, flow);
  }
  return flow;
}
