// Which words of a step go to its rest arg. They are marked `verbatim`, and so stay words wherever the step goes next.
import { attempt, refusal, TicatError } from '../base/errors.js';
import type { Command, Commands } from '../command/command.js';
import { readAllDashes, readDashes } from '../flow/dashes.js';
import { isPending } from '../flow/pending.js';
import type { Arg, Flow, Step, Text } from '../flow/step.js';
import { findArg, restArgOf, type ArgSpec } from '../meta/spec.js';
import { isNumber } from './arg-values.js';
import { releaseSwitches } from './match-args.js';

const verbatim = (value: string): Arg => ({ value, verbatim: true });

/** The words of a rest arg whose template is the whole of this value. */
function templateWords({ pieces: [only, ...more] = [] }: Arg): readonly string[] | undefined {
  return typeof only === 'object' && more.length === 0 ? only.words : undefined;
}

/** Such a template gives a value for each word, as `"$@"` does. After `name=` it is one value. */
function spread(arg: Arg): Arg[] {
  const words = arg.name === undefined ? templateWords(arg) : undefined;
  return words ? words.map((value) => (arg.verbatim ? verbatim(value) : { value })) : [arg];
}

/** A dash that another template has brought is part of a value, and so is that of `-` or of a number that is wanted. */
function isOption({ value, pieces }: Arg, next: ArgSpec | undefined): boolean {
  const isWritten = typeof pieces?.[0] !== 'object';
  return isWritten && /^-./s.test(value) && !(next?.type === 'number' && isNumber(value));
}

/** The block that the parser took for the value of `--name`. Only its text is left, so it must be a simple one. */
function blockAfter({ name, value, pieces }: Arg): Arg {
  const [, key, assigned] = (pieces ? null : /^\{([\w.-]+)=([^\s{}]*)\}$/.exec(value)) ?? [];
  if (key !== undefined && assigned !== undefined) return { name: key, value: assigned };
  throw refusal('usage', `this block cannot follow --${name}`, { hints: [`put the block before --${name}`] });
}

/** `--name` or `--name=value` as it was written, and the word after it if the parser took that for its value. */
function unpack(arg: Arg): Arg[] {
  const { name, value, flag, orNext } = arg;
  const bare = name === 'help' ? { name, value: 'true', flag: true } : verbatim(`--${name}`);
  if (orNext !== undefined) return [bare, orNext ?? blockAfter(arg)];
  return [flag ? bare : verbatim(`--${name}=${value}`)];
}

function routeArgs(command: Command, written: readonly Arg[]): Arg[] {
  const isForeign = ({ name = '', dashed }: Arg): boolean => dashed === true && !findArg(command.args, name);
  const args = releaseSwitches(command, written)
    .flatMap((arg) => (isForeign(arg) ? unpack(arg) : [arg]))
    .map((arg) => (arg.orValue !== undefined && !findArg(command.args, arg.name ?? '') ? { value: arg.orValue } : arg))
    .flatMap(spread);
  let position = 0;
  let hasBegun = false;
  return args.map((arg) => {
    if (arg.name !== undefined) return arg;
    hasBegun ||= arg.verbatim === true || isOption(arg, command.args[position++]);
    return hasBegun ? verbatim(arg.value) : arg;
  });
}

/** The step as its command reads it. Doing this again changes nothing. */
export function settleStep(written: Step, command: Command): Step {
  const takesRest = restArgOf(command) !== undefined;
  const { step, swallowed } = readDashes(written, takesRest);
  if (swallowed > 0)
    throw refusal('syntax', 'a template names this command, so a word after its -- cannot start or end with ":"', {
      hints: ['put that word in quotes'],
    });
  if (takesRest) return { ...step, args: routeArgs(command, step.args) };
  return step.args.some(templateWords) ? { ...step, args: step.args.flatMap(spread) } : step;
}

/** Whoever plans the step reports a path that names nothing. */
function commandOf({ path }: Step<Text>, commands: Commands): Command | undefined {
  const command = typeof path === 'string' && !isPending(path) ? attempt(() => commands.resolve(path)) : undefined;
  return command instanceof TicatError ? undefined : command;
}

/** Settles where each step ends. The steps may still hold templates. */
export function settleDashes<V extends Text>(steps: Step<V>[], commands: Commands): Step<V>[] {
  return readAllDashes(steps, (step) => {
    const command = commandOf(step, commands);
    return command && restArgOf(command) !== undefined;
  });
}

export function settleFlow({ env, steps }: Flow, commands: Commands): Flow {
  const mayChange = (arg: Arg): boolean =>
    arg.dashed === true || arg.value.startsWith('-') || templateWords(arg) !== undefined;
  return {
    env,
    steps: settleDashes(steps, commands).map((step) => {
      const command = step.args.some(mayChange) ? commandOf(step, commands) : undefined;
      return command ? settleStep(step, command) : step;
    }),
  };
}
