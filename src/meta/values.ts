import { unquote } from '../base/text.js';
import { splitAlternatives } from './names.js';
import type { ArgSpec, EnvOp } from './spec.js';

/** `names` is `name|abbr`; `value` is the default, which may end in `(enum: a|b)`. */
export function parseArg(names: string, value: string): ArgSpec {
  const [name = '', ...abbrs] = splitAlternatives(names);
  const withEnum = /\(\s*enum\s*:([^()]*)\)$/i.exec(value) ?? undefined;
  if (!withEnum) return { name, abbrs, default: unquote(value) };
  const choices = splitAlternatives(withEnum[1] ?? '').map(unquote);
  return { name, abbrs, default: unquote(value.slice(0, withEnum.index).trim()), choices };
}

export function parseEnvOps(value: string): { ops: EnvOp[]; unknown: string[] } {
  const ops: EnvOp[] = [];
  const unknown: string[] = [];
  for (const word of value.split(/[:|]/).map((part) => part.trim())) {
    const match = /^(may-?|opt-?)?(?:(read|rd|r)|write|w)$/i.exec(word);
    if (match) ops.push(`${match[1] ? 'may-' : ''}${match[2] ? 'read' : 'write'}`);
    else if (word !== '') unknown.push(word);
  }
  return { ops, unknown };
}
