import { unquote } from '../base/text.js';
import { splitAlternatives } from './names.js';
import { ARG_TYPES, type ArgSpec, type ArgType, type EnvOp } from './spec.js';

const CHOICES = /\(\s*enum\s*:([^()]*)\)$/i;
const BARE_CHOICES = /\(([^()]*)\)$/;
const TYPE = new RegExp(`\\(\\s*type\\s*:\\s*(${ARG_TYPES.join('|')})\\s*\\)$`, 'i');
const NAME_MARKS = ['!...', '...!', '...', '!'];
const SWITCH_DEFAULTS = ['true', 'false', 'yes', 'no', 'on', 'off'];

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

/** Takes the type and the choices off the end of a value. They may come in either order. */
function splitNotes(value: string): { rest: string; type?: string; choices?: string } {
  if (!value.endsWith(')')) return { rest: value };
  const without = (text: string, match: RegExpExecArray | null): string => text.slice(0, match?.index).trim();
  const lastType = TYPE.exec(value);
  const untyped = without(value, lastType);
  const choices = CHOICES.exec(untyped) ?? (lastType ? null : bareChoices(untyped));
  const beforeChoices = without(untyped, choices);
  const firstType = lastType ? null : TYPE.exec(beforeChoices);
  return { rest: without(beforeChoices, firstType), type: (lastType ?? firstType)?.[1], choices: choices?.[1] };
}

/**
 * `names` is `name|abbr`, with `!` after it if the arg is required and `...` if it takes the rest. `value` is the
 * default, which may end in `(a|b)`, `(enum: a|b)` or `(type: flow)`.
 */
export function parseArg(names: string, value: string): ArgSpec {
  const spellings = splitAlternatives(names);
  const markOf = (spelling: string): string => NAME_MARKS.find((mark) => spelling.endsWith(mark)) ?? '';
  const marks = spellings.map(markOf).join('');
  const [name = '', ...abbrs] = spellings.map((each) => each.slice(0, each.length - markOf(each).length).trim());
  const notes = splitNotes(value);
  const isRest = marks.includes('...');
  const fallback = unquote(notes.rest.trim());
  const guessed = !isRest && SWITCH_DEFAULTS.includes(fallback.toLowerCase()) ? 'switch' : 'text';
  const arg: ArgSpec = {
    name,
    abbrs,
    type: (notes.type?.toLowerCase() as ArgType | undefined) ?? guessed,
    default: fallback,
  };
  if (notes.choices !== undefined) arg.choices = splitAlternatives(notes.choices).map(unquote);
  if (marks.includes('!')) arg.required = true;
  // Its default is split into words later, which needs the quotes.
  return isRest ? { ...arg, rest: 'words', default: notes.rest.trim().replace(/^(''|"")$/, '') } : arg;
}

export const ENV_OPS: readonly EnvOp[] = ['read', 'write', 'may-read', 'may-write'];

function otherSpelling(word: string): EnvOp | undefined {
  const match = /^(may-?|opt-?)?(?:(read|rd|r)|write|w)$/i.exec(word);
  return match ? `${match[1] ? 'may-' : ''}${match[2] ? 'read' : 'write'}` : undefined;
}

export function parseEnvOps(value: string): { ops: EnvOp[]; unknown: string[] } {
  const ops: EnvOp[] = [];
  const unknown: string[] = [];
  for (const part of value.replaceAll(':', '|').split('|')) {
    const word = part.trim();
    const op = ENV_OPS.find((known) => known === word) ?? otherSpelling(word);
    if (op) ops.push(op);
    else if (word !== '') unknown.push(word);
  }
  return { ops, unknown };
}
