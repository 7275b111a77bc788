// Where the values that an untrusted caller gave can end up in a plan.
import { hasSideEffects, type Commands } from '../../command/command.js';
import type { Env } from '../../env/env.js';
import type { Arg, Assignment, Pieces, Step, Text } from '../../flow/step.js';
import { parseTemplates, templatesIn } from '../../flow/word.js';
import { findArg, type ArgSpec, type KeyEntry } from '../../meta/spec.js';
import { blocksAndArgs, matchArgs, type GivenValue } from '../../plan/match-args.js';
import type { PlanAction, PlannedStep } from '../../plan/plan.js';
import { prefixedKey, realKeyOf } from '../../plan/template-values.js';

/** How much say the caller has in a value: none, a pick among the choices that a meta file lists, or any text. */
export const SAY = { none: 0, pick: 1, text: 2 } as const;

export type Say = (typeof SAY)[keyof typeof SAY];

export const most = (says: Iterable<Say>): Say => [...says].reduce((a, b) => (a > b ? a : b), SAY.none);

const textsOfArg = ({ name = '', value }: Arg<Text>): Text[] => [name, value];

/**
 * Args and keys share one set of names here, as they do in a template, and a name is never cleared. So it may take
 * a value for the caller's that is not, but not the other way round.
 */
export class Influence {
  /** Goes up whenever more is found, so that what was judged before must be judged again. */
  revision = 0;
  private readonly names = new Map<string, Say>();
  /** By their paths: a module may write keys that it does not declare. */
  private readonly modules = new Map<string, Say>();
  private env!: Env;
  private commands!: Commands;

  /** What is known lasts for a run, whose plans each have their own env. */
  lookAt(env: Env, commands: Commands): void {
    this.env = env;
    this.commands = commands;
  }

  raise(name: string, say: Say, among = this.names): void {
    if (say <= (among.get(name) ?? SAY.none)) return;
    among.set(name, say);
    this.revision++;
  }

  /** For a call with `{session=...}`, which has the keys of the calling run. */
  findInKeys(callersValues: readonly string[]): void {
    for (const [key, { value, layer }] of this.env.settings())
      if (/^(command|flow|session)$/.test(layer) && callersValues.includes(value.trim())) this.raise(key, SAY.text);
  }

  inName(name: string): Say {
    const { writer = '', byModule } = this.env.setting(name) ?? {};
    // What one of several targets writes is kept under its label.
    const spellings = [name, this.realKey(name), name.replace(/^(on\.[^.]+\.)+/, '')];
    const says = [...spellings.map((spelling) => this.names.get(spelling)), byModule && this.modules.get(writer)];
    return most(says.map((say) => say || SAY.none));
  }

  inTexts(...texts: Text[]): Say {
    return most(texts.flatMap(templatesIn).map(({ key }) => this.inName(key)));
  }

  /** In a line of a meta file. */
  inLine(line = ''): Say {
    return this.inTexts(parseTemplates(line));
  }

  inOption({ template, options }: Step, name: string, callersTexts: readonly string[]): Say {
    if (options.some((option) => option.name === name && callersTexts.includes(option.value))) return SAY.text;
    return this.inTexts(
      ...(template?.options ?? []).filter((option) => option.name === name).map(({ value }) => value),
    );
  }

  /** In a key that one of these assignments has set. */
  inKey(key: string, assignments: readonly Assignment<Text>[], commandPath = ''): Say {
    const maySet = (pair: Assignment<Text>): boolean =>
      typeof pair.key !== 'string' ||
      this.realKey(prefixedKey({ ...pair, key: pair.key, value: '' }, commandPath)) === key;
    return this.inTexts(...assignments.filter(maySet).flatMap((pair) => [pair.key, pair.value]));
  }

  /** Works out each arg of a step, and notes it for its command's templates. `callersTexts` are known to be in the step. */
  bindArgs(
    { command, written }: PlannedStep,
    isCallers: boolean,
    callersTexts: readonly string[] = [],
  ): Map<ArgSpec, Say> {
    const given = matchArgs(command, blocksAndArgs(written, command).written, () => undefined);
    const says = new Map<ArgSpec, Say>();
    for (const spec of command.args) {
      const value = given.get(spec);
      const holdsText = callersTexts.some((text) =>
        [value?.value, ...(value?.words ?? [])].some((own) => own?.includes(text)),
      );
      const inGiven = value && (isCallers || holdsText ? SAY.text : this.inGiven(value, written));
      const say = inGiven ?? most([this.inName(`${command.path}.${spec.name}`), this.inLine(spec.default)]);
      says.set(spec, spec.choices && say > SAY.pick ? SAY.pick : say);
    }
    if (command.action.kind === 'builtin') return says;
    for (const [{ name, abbrs }, say] of says) for (const spelling of [name, ...abbrs]) this.raise(spelling, say);
    return says;
  }

  /** The caller's say in each key that a step writes. */
  inWrites(
    { step, origin }: PlanAction,
    args: ReadonlyMap<ArgSpec, Say>,
    isCallers: boolean,
  ): [key: string, say: Say][] {
    const { command, entry, reads, writes } = step;
    const isBuiltin = command.action.kind === 'builtin';
    const inAction = most([
      isBuiltin && isCallers ? SAY.text : SAY.none,
      ...args.values(),
      ...reads.map(({ key }) => this.inName(key)),
      ...command.exports.map(({ value }) => this.inLine(value)),
    ]);
    // A need or a background step stands as the writer for the modules in its flow.
    if (hasSideEffects(command))
      for (const path of [...origin.chain, command.path]) this.raise(path, inAction, this.modules);
    if (isBuiltin) return writes.map(({ key }) => [key, inAction]);

    const inEntry = (key: string): Say => {
      const maySet = (line: KeyEntry): boolean => line.key === key || line.key.includes('[[');
      const inArg = ({ value }: KeyEntry): Say => args.get(findArg(command.args, value)!) ?? SAY.none;
      return most([
        ...command.val2env.filter(maySet).flatMap((line) => [this.inLine(line.key), this.inLine(line.value)]),
        ...command.arg2env.filter(maySet).flatMap((line) => [this.inLine(line.key), inArg(line)]),
      ]);
    };
    // What a flow promises is written by its steps.
    const byAction = command.action.kind === 'none' ? [] : writes.slice(entry.length);
    return [
      ...entry.map(([key]): [string, Say] => [key, inEntry(key)]),
      ...byAction.map(({ key }): [string, Say] => [key, inAction]),
    ];
  }

  private inGiven({ value, pieces, words }: GivenValue, { template }: Step): Say {
    if (!template) return SAY.none;
    if (pieces) return this.inPieces(pieces);
    const args = [...template.args, ...(template.dashes?.args ?? [])];
    if (!words && args.some((arg) => arg.value === value)) return SAY.none;
    // The words of a rest arg do not say which template has brought them.
    return this.inTexts(template.path, ...args.flatMap(textsOfArg));
  }

  private inPieces(pieces: Pieces): Say {
    return most(pieces.map((piece) => (typeof piece === 'string' ? SAY.none : this.inName(piece.key ?? ''))));
  }

  private realKey(typed: string): string {
    return realKeyOf(typed, this.env, this.commands);
  }
}
