// What the type of an arg does to its value.
import { attempt, TicatError } from '../base/errors.js';
import { resolveTyped } from '../base/files.js';
import { isPending } from '../flow/pending.js';
import { splitFlowText } from '../flow/split.js';
import type { ArgSpec } from '../meta/spec.js';

export function isNumber(text: string): boolean {
  return /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text);
}

/** `-` stands for stdin, and a slash at the end means something to rsync and cp. */
function absolutePath(typed: string, workDir: string): string {
  if (typed === '' || typed === '-' || isPending(typed)) return typed;
  const absolute = resolveTyped(typed, workDir);
  return typed.endsWith('/') && absolute !== '/' ? `${absolute}/` : absolute;
}

/** The default of a rest arg, or the key that stands in for it, is split as a shell would split it. */
export function splitWords(text: string): string[] {
  const words = attempt(() => splitFlowText(text.replaceAll('\n', ' '), false).map((word) => word.text));
  return words instanceof TicatError ? text.split(/\s+/).filter(Boolean) : words;
}

/** `words` are those that a step gives to a rest arg. */
export function typedValue(
  spec: ArgSpec,
  { value, words }: { value: string; words?: string[] },
  workDir: string,
): { value: string; words?: string[] } {
  const convert = (text: string): string => (spec.type === 'path' ? absolutePath(text, workDir) : text);
  if (spec.rest !== 'words') return { value: convert(value) };
  const converted = (words ?? splitWords(value)).map(convert);
  return { value: converted.join(' '), words: converted };
}
