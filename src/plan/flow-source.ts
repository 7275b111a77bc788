import { expandMacros } from '../flow/macros.js';
import { parseFlowLines } from '../flow/parse.js';
import type { Flow, Text } from '../flow/step.js';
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
