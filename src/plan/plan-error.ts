// Turns what a plan lacks into the error that refuses the run.
import { formatLocation, refusal, type TicatError } from '../base/errors.js';
import { count } from '../base/text.js';
import type { Command, Commands } from '../command/command.js';
import { findArg } from '../meta/spec.js';
import type { MissingKey, NeededProgram, Plan } from './plan.js';

const MOST_NAMED = 4;

function some(names: string[]): string {
  const unique = [...new Set(names)];
  return (
    unique.slice(0, MOST_NAMED).join(', ') +
    (unique.length > MOST_NAMED ? ` and ${unique.length - MOST_NAMED} more` : '')
  );
}

function argFor({ key, inTemplate }: MissingKey, command: Command): string | undefined {
  const mapped = command.arg2env.find((mapping) => mapping.key === key)?.value;
  return findArg(command.args, mapped ?? (inTemplate ? key : ''))?.name;
}

function explainKey(readers: MissingKey[], commands: Commands): string[] {
  const [first] = readers as [MissingKey];
  const { key, reader, chain, at } = first;
  const typed = chain[0] === undefined || chain[0].startsWith('hook.') ? reader : commands.resolve(chain[0]);
  const arg = argFor(first, typed);
  const providers = commands
    .providersOf(key)
    .filter((path) => path !== typed.path && !readers.some((other) => other.reader.path === path));
  return [
    `${key}${first.isEmpty ? ' (set, but empty)' : ''}`,
    `  read by      ${some(readers.map((other) => other.reader.path))}`,
    ...(chain.length > 0 ? [`  in           ${chain.join(' > ')}`] : []),
    ...(at ? [`  declared at  ${formatLocation(at)}`] : []),
    ...(arg === undefined ? [] : [`  give it as   ${typed.path} ${arg}=VALUE`]),
    ...(providers.length > 0 ? [`  written by   ${some(providers)}`] : []),
    ...(first.background === undefined
      ? []
      : [`  ${first.background} writes it in the background: put bg.wait before the reader`]),
  ];
}

export function missingPrograms({ programs }: Plan): NeededProgram[] {
  return programs.filter(({ found }) => !found);
}

function groupBy<T>(items: T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}

/** Undefined if the plan may run. `line` is the flow as it would be typed again. */
export function planError(plan: Plan, commands: Commands, line: () => string): TicatError | undefined {
  const keys = groupBy(plan.missingKeys, ({ key }) => key);
  const programs = groupBy(missingPrograms(plan), ({ program }) => program);
  if (keys.size + programs.size === 0) return undefined;

  const named = (names: Map<string, unknown>, noun: string): string =>
    names.size > 2 ? count(names.size, noun) : [...names.keys()].join(' and ');
  const blocks = [...keys.keys()].map((key) => `{${key}=VALUE}`).join(' ');
  const faults = [
    ...(keys.size > 0 ? [`nothing provides ${named(keys, 'key')}`] : []),
    ...(programs.size > 0 ? [`${named(programs, 'program')} ${programs.size > 1 ? 'are' : 'is'} not on PATH`] : []),
  ];
  return refusal('missing-key', faults.join(', and '), {
    details: [
      ...[...keys.values()].flatMap((readers) => explainKey(readers, commands)),
      ...[...programs].flatMap(([program, users]) => [
        program,
        ...users
          .slice(0, MOST_NAMED)
          .map(({ command, why }) => `  needed by ${command}${why === '' ? '' : `: ${why}`}`),
      ]),
    ],
    hints: [
      ...(keys.size > 0 ? [`for this run: ticat ${blocks} ${line()}`, `from now on:  ticat ${blocks} env.save`] : []),
      ...(programs.size > 0 ? [`install what is missing: ticat ${line()} : host.deps`] : []),
    ],
  });
}

export function noTerminal(path: string): TicatError {
  return refusal('no-terminal', `${path} needs a terminal to ask in, and there is none`, {
    hints: [`run this in a terminal, or take ${path} out of the flow`],
  });
}
