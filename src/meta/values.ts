import { unquote } from '../base/text.js';
import { splitAlternatives } from './names.js';
import { ARG_TYPES, type ArgSpec, type ArgType, type EnvOp } from './spec.js';

const CHOICES = /\(\s*enum\s*:([^()]*)\)$/i;
const TYPE = new RegExp(`\\(\\s*type\\s*:\\s*(${ARG_TYPES.join('|')})\\s*\\)$`, 'i');
const SWITCH_DEFAULT = /^(true|false|yes|no|on|off)$/i;

/** `names` is `name|abbr`; `value` is the default, which may end in `(enum: a|b)` or `(type: flow)`. */
export function parseArg(names: string, value: string): ArgSpec {
  const [name = '', ...abbrs] = splitAlternatives(names);
  const [choices, named] = value.endsWith(')') ? [CHOICES.exec(value), TYPE.exec(value)] : [];
  const fallback = unquote(value.slice(0, (choices ?? named)?.index).trim());
  const type =
    (named?.[1]?.toLowerCase() as ArgType | undefined) ?? (SWITCH_DEFAULT.test(fallback) ? 'switch' : 'text');
  const arg: ArgSpec = { name, abbrs, type, default: fallback };
  if (choices) arg.choices = splitAlternatives(choices[1] ?? '').map(unquote);
  return arg;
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
