import { unquote } from '../base/text.js';
import { splitAlternatives } from './names.js';
import { ARG_TYPES, type ArgSpec, type ArgType, type EnvOp } from './spec.js';

const CHOICES = /\(\s*enum\s*:([^()]*)\)$/i;
const BARE_CHOICES = /\(([^()]*)\)$/;
const TYPE = new RegExp(`\\(\\s*type\\s*:\\s*(${ARG_TYPES.join('|')})\\s*\\)$`, 'i');
const SWITCH_DEFAULT = /^(true|false|yes|no|on|off)$/i;

/**
 * `big (small|big)`, with no `enum:`. Text such as `f(a|b)`, `^(a|b)` or `grep -E (a|b)` looks much the same, so the
 * default must be one of the choices, or else stand apart as a single or quoted word.
 */
function bareChoices(value: string): RegExpExecArray | null {
  const match = BARE_CHOICES.exec(value);
  const choices = splitAlternatives(match?.[1] ?? '').map(unquote);
  const before = value.slice(0, match?.index);
  const standsApart = /^(?:(?:[^\s'"]+|'[^']*'|"[^"]*")\s+)?$/.test(before);
  const areWords = choices.length > 1 && choices.every((choice) => !/[\\[\]*?^$]/.test(choice));
  return choices.includes(unquote(before.trim())) || (standsApart && areWords) ? match : null;
}

/** `names` is `name|abbr`; `value` is the default, which may end in `(a|b)`, `(enum: a|b)` or `(type: flow)`. */
export function parseArg(names: string, value: string): ArgSpec {
  const [name = '', ...abbrs] = splitAlternatives(names);
  const [named, choices] = value.endsWith(')') ? [TYPE.exec(value), CHOICES.exec(value) ?? bareChoices(value)] : [];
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
