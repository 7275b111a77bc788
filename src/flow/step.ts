import type { Location } from '../base/errors.js';
import type { Hint } from '../base/hints.js';

export interface Template {
  key: string;
  /** Written `[[*key*]]`: the step repeats for each comma-separated item. */
  multiply: boolean;
}

/** Text that may still hold templates. */
export type Text = string | readonly (string | Template)[];

/** Text whose templates are filled in, with their values still apart from what was written. */
export type Pieces = readonly (string | Filled)[];

/** The value of a template. It has pieces itself if it is an arg that templates went into. */
export interface Filled {
  /** That of the template. */
  key?: string;
  value: string;
  pieces?: Pieces;
  /** If it is a rest arg. */
  words?: readonly string[];
}

export interface Assignment<V = string> {
  key: V;
  value: V;
  /** The value again, if templates went into it. */
  pieces?: Pieces;
  /** For a block that follows a segment of the path: how many segments come before it. */
  afterSegments?: number;
}

export interface Arg<V = string> {
  /** Absent for an arg given by position. */
  name?: V;
  value: V;
  /** The value again, if templates went into it. */
  pieces?: Pieces;
  /** Its name is written with `--` before it. */
  dashed?: boolean;
  /** Written `--name` with no value. */
  flag?: boolean;
  /** Written `--name word`. A switch may leave that word alone, and then it is this arg; null if it is a block. */
  orNext?: Arg<V> | null;
  /** Written `name = value` inside one word, so it may just as well be a sentence; this is that word. */
  orValue?: V;
  /** A word for the rest arg, whatever it looks like. */
  verbatim?: boolean;
}

/** How a step with a `--` reads if its command has a rest arg. The step itself is as any other command reads it. */
export interface Dashes<V = string> {
  /** How many of the step's args and options come before it. */
  argsBefore: number;
  optionsBefore: number;
  /** In place of the others. */
  args: Arg<V>[];
  /** How many of the next steps are made of the same words. */
  steps: number;
  /** Why no other command can read these words. */
  fault?: { message: string; hints: Hint[] };
}

/** One call of a command. Steps stay in this form from parsing to running. */
export interface Step<V = string> {
  path: V;
  env: Assignment<V>[];
  args: Arg<V>[];
  /** `%name=value`. */
  options: { name: string; value: V; pieces?: Pieces }[];
  /** Until the step's command is known. */
  dashes?: Dashes<V>;
  /** How many `^` stand before it. */
  fold: number;
  /** Shared by the steps between one pair of `**` marks, which repeat together. */
  group?: number;
  /** It is written in a `needs` line. */
  isNeed?: boolean;
  /** Absent for a step that was typed on the command line. */
  at?: Location;
  /** The step before its templates were filled in. One that is parsed from a value has that template for its path. */
  template?: Step<Text>;
}

export interface Flow<V = string> {
  /** The blocks before the first command. */
  env: Assignment<V>[];
  steps: Step<V>[];
}

export function plainStep(path: string, args: Arg[] = []): Step {
  return { path, env: [], args, options: [], fold: 0 };
}

export function mapAssignments<A, B>(env: Assignment<A>[], convert: (value: A) => B): Assignment<B>[] {
  return env.map((item) => ({ ...item, key: convert(item.key), value: convert(item.value) }));
}

function mapArg<A, B>({ name, value, orValue, orNext, ...rest }: Arg<A>, convert: (value: A) => B): Arg<B> {
  return {
    ...rest,
    ...(name !== undefined && { name: convert(name) }),
    value: convert(value),
    ...(orValue !== undefined && { orValue: convert(orValue) }),
    ...(orNext !== undefined && { orNext: orNext && mapArg(orNext, convert) }),
  };
}

export function mapStep<A, B>({ dashes, ...step }: Step<A>, convert: (value: A) => B): Step<B> {
  return {
    ...step,
    ...(dashes && { dashes: { ...dashes, args: dashes.args.map((arg) => mapArg(arg, convert)) } }),
    path: convert(step.path),
    env: mapAssignments(step.env, convert),
    args: step.args.map((arg) => mapArg(arg, convert)),
    options: step.options.map((option) => ({ ...option, value: convert(option.value) })),
  };
}

/** Every text of a step, in the order in which it is written. */
export function textsOf<V>({ path, env, args, options }: Step<V>): V[] {
  return [
    path,
    ...env.flatMap(({ key, value }) => [key, value]),
    ...args.flatMap(({ name, value }) => (name === undefined ? [value] : [name, value])),
    ...options.map(({ value }) => value),
  ];
}
