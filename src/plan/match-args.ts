import { refusal, type TicatError } from '../base/errors.js';
import { commandHint, pasteableWord, type Hint } from '../base/hints.js';
import { closest, didYouMean } from '../base/suggest.js';
import { parseBoolean } from '../base/text.js';
import type { Args } from '../command/builtin.js';
import { builtinOf, isMarker, type Command } from '../command/command.js';
import { parseFlowArg } from '../flow/fill.js';
import { isFlagName } from '../flow/flags.js';
import { flowHint, stepHint } from '../flow/hints.js';
import { isPending } from '../flow/pending.js';
import { plainStep, type Arg, type Assignment, type Flow, type Pieces, type Step } from '../flow/step.js';
import { findArg, locate, restArgOf, type ArgSpec, type CommandSpec } from '../meta/spec.js';
import { isNumber } from './arg-values.js';

export interface BoundArg {
  spec: ArgSpec;
  value: string;
  /** The value again, if templates went into it. */
  pieces?: Pieces;
  /** Of a rest arg, whose value is these with spaces between them. */
  words?: string[];
  /** By the step, or by the env key `<command>.<arg>`. */
  given: boolean;
  /** A default whose env key has another value, so showing it would mislead. */
  outranked?: boolean;
}

function usageOfArg({ name, required, rest }: ArgSpec): string {
  if (rest === 'words') return required ? `${name.toUpperCase()}...` : `[${name.toUpperCase()}...]`;
  return required ? name.toUpperCase() : `[${name}=]`;
}

export function usageOf({ path, args }: CommandSpec): string {
  const own = args.filter(({ lifted }) => !lifted).map(usageOfArg);
  return ['ticat', path, ...own.slice(0, 6), ...(args.length > Math.min(own.length, 6) ? ['...'] : [])].join(' ');
}

function argsHint(command: Command): string {
  return command.args.length === 0 ? `${command.path} takes no args` : `usage: ${usageOf(command)}`;
}

function whereItBelongs(command: Command, arg: Arg, next: ArgSpec | undefined): Hint[] {
  const { name = '', value, flag, dashed } = arg;
  if (restArgOf(command))
    return [
      stepHint('to pass it on as it stands, put -- before it', command.path, {
        value: `${name}=VALUE`,
        verbatim: true,
      }),
    ];
  if (next?.type === 'key') return [stepHint('give a key and its value apart', command.path, name, 'VALUE')];
  if (name.includes('.')) {
    const flow = { env: [{ key: name, value: 'VALUE' }], steps: [plainStep(command.path)] };
    return [flowHint('to set that key, put it in braces', flow)];
  }
  if (!next || next.choices) return [];
  const word = `${dashed ? '--' : ''}${name}${flag ? '' : `${arg.orNext === undefined ? '=' : ' '}${value}`}`;
  return [`if that is a value, give it by name: ${pasteableWord(`${next.name}=${word}`)}`];
}

function unknownArg(command: Command, arg: Arg, next: ArgSpec | undefined): TicatError {
  const name = arg.name ?? '';
  const spellings = command.args.flatMap((spec) => [spec.name, ...spec.abbrs.filter((abbr) => abbr.length > 2)]);
  const hints: Hint[] = didYouMean(name, spellings);
  if (isFlagName(name) && (arg.flag || hints.length === 0))
    hints.push(commandHint("ticat's own flags go first", `--${name}`, '...'));
  else if (hints.length === 0) hints.push(...whereItBelongs(command, arg, next));
  return refusal('unknown-arg', `${command.path} has no arg "${name}"`, {
    hints: [...hints, argsHint(command)],
    correction: { word: name, meant: closest(name, spellings) },
  });
}

function surplusValues(command: Command, values: string[]): TicatError {
  const amount = values.length;
  if (command.args.length === 0 && isMarker(command)) {
    return refusal('usage', `${command.path} is a branch, and takes no values`, {
      hints: [stepHint('the parts of a command are joined by dots', `${command.path}.${values[0]}`)],
    });
  }
  const takes = command.args.length === 0 ? 'no values' : `at most ${command.args.length}`;
  return refusal('usage', `${command.path} got ${amount} ${amount === 1 ? 'value' : 'values'}, and takes ${takes}`, {
    hints: [
      values.some((value) => /^-[a-z]/i.test(value))
        ? 'name an arg as name=value or --name value'
        : 'put " : " between steps, and quotes around a value with spaces',
      ...(command.args.length > 0 ? [argsHint(command)] : []),
    ],
  });
}

/** A switch takes the word after it only if that is one of its values. */
export function releaseSwitches(command: Command, written: readonly Arg[]): Arg[] {
  return written.flatMap((arg) => {
    const spec = arg.orNext === undefined ? undefined : findArg(command.args, arg.name ?? '');
    const isItsValue =
      parseBoolean(arg.value) !== undefined || spec?.choices?.includes(arg.value) || isPending(arg.value);
    if (spec?.type !== 'switch' || isItsValue) return [arg];
    if (arg.orNext) return [{ name: arg.name, value: 'true', flag: true }, arg.orNext];
    throw refusal('usage', `a block cannot follow the switch --${arg.name}`, { hints: [`write ${spec.name}=true`] });
  });
}

/** A value that a step gives. */
export type GivenValue = Pick<BoundArg, 'value' | 'pieces' | 'words'>;

/** Matches what a step gives to what its command takes. `onUnknown` may throw the error or let it pass. */
export function matchArgs(
  command: Command,
  written: readonly Arg[],
  onUnknown: (error: TicatError) => void,
): Map<ArgSpec, GivenValue> {
  const given = new Map<ArgSpec, GivenValue>();
  const give = (spec: ArgSpec, value: GivenValue): void => {
    if (given.has(spec))
      throw refusal('usage', `the arg ${spec.name} of ${command.path} is given twice`, {
        hints: ['values with no name fill the args from the first one on', argsHint(command)],
      });
    given.set(spec, value);
  };
  const values: GivenValue[] = [];
  const rest = restArgOf(command);
  const words: string[] = [];
  const args = releaseSwitches(command, written);
  for (const arg of builtinOf(command)?.otherArgs?.translate(args) ?? args) {
    const spec = arg.name === undefined ? undefined : findArg(command.args, arg.name);
    if (spec && arg.flag && spec.type !== 'switch')
      throw refusal('usage', `--${arg.name} needs a value`, { hints: [`write ${spec.name}=VALUE`] });
    const isSurplus = arg.name === undefined && command.args[values.length] === rest;
    if (rest && (arg.verbatim || isSurplus || spec === rest)) words.push(arg.value);
    else if (spec) give(spec, arg);
    else if (arg.name === undefined) values.push(arg);
    else if (arg.orValue !== undefined) values.push({ value: arg.orValue });
    else if (!isPending(arg.name)) onUnknown(unknownArg(command, arg, command.args[values.length]));
  }
  const texts = values.map(({ value }) => value);
  for (const [index, value] of values.entries()) {
    const spec = command.args[index];
    if (!spec) throw surplusValues(command, texts);
    give(spec, spec.rest ? { value: texts.slice(index).join(' ') } : value);
    if (spec.rest) break;
  }
  if (rest && words.length > 0) give(rest, { value: words.join(' '), words });
  return given;
}

/** A block that ends the path gives args where it names them, and otherwise keys. */
export function blocksAndArgs(step: Step, command: Command): { blocks: Assignment[]; written: Arg[] } {
  if (step.env.length === 0) return { blocks: [], written: step.args };
  const depth = command.path.split('.').length;
  const otherNames = builtinOf(command)?.otherArgs?.names ?? [];
  const isArg = ({ key, afterSegments }: Assignment): boolean =>
    afterSegments === depth && (findArg(command.args, key) !== undefined || otherNames.includes(key));
  const named = step.env.filter(isArg).map(({ key, value, pieces }) => ({ name: key, value, pieces }));
  return { blocks: step.env.filter((pair) => !isArg(pair)), written: [...named, ...step.args] };
}

export function checkValue(command: Command, { spec, value, words, given }: BoundArg): void {
  if (spec.required && value === '') {
    const about = spec.help === undefined ? [] : [`${spec.name}: ${spec.help}`];
    throw refusal('missing-arg', `${command.path} needs its arg ${spec.name}`, {
      hints: [...about, argsHint(command)],
    });
  }
  for (const word of words ?? [value]) {
    if (spec.type === 'number') checkNumber(command, { spec, value: word, given });
    checkChoice(command, { spec, value: word, given });
  }
}

function checkNumber(command: Command, { spec, value, given }: BoundArg): void {
  if (value === '' || isNumber(value) || isPending(value) || (!given && value.includes('[['))) return;
  const what = `${given ? 'the' : 'the default of the'} arg ${spec.name} of ${command.path}`;
  throw refusal('bad-value', `${what} must be a number, not "${value}"`, {
    at: given ? undefined : locate(command, spec.line),
    hints: ['write it in digits, such as 3 or 0.5'],
    correction: { word: value },
  });
}

function checkChoice(command: Command, { spec, value, given }: BoundArg): void {
  if (
    !spec.choices ||
    spec.choices.includes(value) ||
    isPending(value) ||
    !given ||
    (value === '' && spec.default === '')
  )
    return;
  const likely = closest(value, spec.choices);
  throw refusal('bad-value', `the arg ${spec.name} of ${command.path} cannot be "${value}"`, {
    correction: { word: value, meant: likely.length > 0 ? likely : spec.choices },
    hints: [
      ...didYouMean(value, spec.choices),
      `choose one of: ${spec.choices.join(', ')}`,
      ...(/^[a-z]+\.[a-z]/i.test(value) ? ['if that is a command, put " : " before it'] : []),
    ],
  });
}

export function argsOf(
  command: Command,
  bound: readonly BoundArg[],
  realKey: (typed: string) => string,
  settle = (flow: Flow): Flow => flow,
): Args {
  const find = (name: string): BoundArg | undefined => bound.find(({ spec }) => spec.name === name);
  const text = (name: string): string => find(name)?.value ?? '';
  const invalid = (name: string, wanted: string): TicatError =>
    refusal('bad-value', `the arg ${name} of ${command.path} must be ${wanted}, not "${text(name)}"`, {
      hints: [stepHint('see how it is used', 'help', command.path)],
    });
  return {
    text,
    flag(name) {
      const value = text(name) !== '' && parseBoolean(text(name));
      if (value === undefined) throw invalid(name, 'true or false');
      return value;
    },
    number(name) {
      if (!/^\d*$/.test(text(name))) throw invalid(name, 'a whole number');
      return text(name) === '' ? undefined : Number(text(name));
    },
    key: (name) => realKey(text(name)),
    flow: (name) => settle(parseFlowArg(find(name) ?? { value: '' })),
    given: (name) => find(name)?.given ?? false,
    all: () => Object.fromEntries(bound.map(({ spec, value }) => [spec.name, value])),
  };
}
