import { refusal } from '../../../base/errors.js';
import { parseBoolean } from '../../../base/text.js';
import type { RuleWord } from './words.js';

/** How a rule is applied. */
export interface Manner {
  /** `-` */
  reverse: boolean;
  /** `?`: a path that exists is left as it is. */
  ignore: boolean;
  /** `!`: the result has no say in the exit code. */
  silent: boolean;
  /** `%` */
  sudo: boolean;
  /** `mode=` */
  mode?: number;
}

/** One `name=value` of a `*` rule. */
export interface Parameter {
  name: string;
  value: RuleWord;
}

export const MANNER_NAMES = ['apply', 'ignore', 'silent', 'sudo'];

const PLAIN: Manner = Object.freeze({ reverse: false, ignore: false, silent: false, sudo: false });

export function mannerOf(signs: string): Manner {
  if (signs === '') return PLAIN;
  if (signs.includes('+') && signs.includes('-'))
    throw refusal('syntax', 'a rule cannot have both + and -', { hints: ['keep + to apply it, or - to undo it'] });
  return {
    reverse: signs.includes('-'),
    ignore: signs.includes('?'),
    silent: signs.includes('!'),
    sudo: signs.includes('%'),
  };
}

export function signsOf({ reverse, ignore, silent, sudo }: Manner): string {
  return (reverse ? '-' : '') + (ignore ? '?' : '') + (silent ? '!' : '') + (sudo ? '%' : '');
}

/** Splits `a=1,b=$X` at its bare commas, so that a comma in a value stays in it. */
export function readParameters(word: RuleWord | undefined): Parameter[] {
  const items: RuleWord[] = [[]];
  for (const part of word ?? []) {
    const pieces = 'text' in part && part.bare ? part.text.split(',').map((text) => ({ text })) : [part];
    pieces.forEach((piece, index) => (index === 0 ? items.at(-1)!.push(piece) : items.push([piece])));
  }
  return items.map(([first, ...rest]) => {
    const [, name, text] = (first && 'text' in first ? /^([A-Za-z_]\w*)=(.*)$/.exec(first.text) : null) ?? [];
    if (name === undefined || text === undefined)
      throw refusal('syntax', 'a * rule starts with NAME=VALUE pairs, joined by commas', {
        hints: ['write it like *COPY sudo=1,ignore=true SOURCE DEST'],
      });
    return { name, value: [{ text }, ...rest] };
  });
}

/** `manner` with one of MANNER_NAMES set. */
export function withParameter(manner: Manner, name: string, value: string): Manner {
  if (name === 'apply') {
    const normal = /^(normal|reverse)$/i.test(value) ? value.toLowerCase() === 'normal' : parseBoolean(value);
    if (normal === undefined)
      throw refusal('bad-value', `apply cannot be "${value}"`, { hints: ['write apply=normal or apply=reverse'] });
    return { ...manner, reverse: !normal };
  }
  const on = parseBoolean(value);
  if (on === undefined)
    throw refusal('bad-value', `${name} cannot be "${value}"`, { hints: [`write ${name}=true or ${name}=false`] });
  return { ...manner, [name]: on };
}
