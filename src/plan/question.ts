import { hasScript, type Command } from '../command/command.js';
import type { Env } from '../env/env.js';
import { LineFiller, type BoundStep } from './bind.js';
import type { BindContext } from './template-values.js';

/** Whether the command acts on the key of this name, and not only on its arg of the same name. */
function usesKey({ keyUses, exports, dir, flow = [] }: Command, name: string): boolean {
  const texts = [...exports.map(({ value }) => value), dir?.text ?? '', ...flow.map(({ text }) => text)];
  return keyUses.some(({ key }) => key === name) || texts.some((text) => text.includes(`[[${name}]]`));
}

/** A step's `confirm`, with its templates filled in. */
export function questionOf(step: BoundStep, env: Env, context: BindContext): string | undefined {
  const { command } = step;
  if (!command.confirm) return undefined;
  // Elsewhere a key outranks an arg's default. Here that would name one thing, while the script gets another.
  const bound = step.bound.map((arg) =>
    hasScript(command) && arg.value !== '' && !usesKey(command, arg.spec.name) ? { ...arg, given: true } : arg,
  );
  return new LineFiller({ ...step, bound }, env, context).fill(command.confirm.text, command.confirm.line);
}
