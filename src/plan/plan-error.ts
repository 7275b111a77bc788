// Turns what a plan lacks into the error that refuses the run.
import { refusal, type Detail, type TicatError } from '../base/errors.js';
import { pasteableWord, type Hint } from '../base/hints.js';
import { MASK } from '../base/secrets.js';
import { count, someOf } from '../base/text.js';
import type { Command, Commands } from '../command/command.js';
import { flowHint, flowWords } from '../flow/hints.js';
import { plainStep, type Assignment, type Flow } from '../flow/step.js';
import { findArg } from '../meta/spec.js';
import type { MissingKey, NeededProgram, Plan } from './plan.js';

const MOST_NAMED = 4;
const ONE_FLOW = 'for each target to read its own, put the writer and the reader in one flow, and give that the %on';

function argFor({ key, inTemplate }: MissingKey, command: Command): string | undefined {
  const mapped = command.arg2env.find((mapping) => mapping.key === key)?.value;
  return findArg(command.args, mapped ?? (inTemplate ? key : ''))?.name;
}

/** The command on the command line that leads to the reader. */
function typedCommandOf({ chain: [outermost], reader }: MissingKey, commands: Commands): Command {
  return outermost === undefined || outermost.startsWith('hook.') ? reader : commands.resolve(outermost);
}

/** The names under which a step on several targets has left this key. */
function keysOfTargets(key: string, { env }: Plan): string[] {
  return [...env.values().keys()].filter((name) => /^on\.[\w-]+\.(.*)/s.exec(name)?.[1] === key);
}

function explainKey(readers: MissingKey[], plan: Plan, commands: Commands): Detail[] {
  const [first] = readers as [MissingKey];
  const { key, chain, at, background } = first;
  const typed = typedCommandOf(first, commands);
  const arg = argFor(first, typed);
  const readerPaths = readers.map(({ reader }) => reader.path);
  const providers = commands.providersOf(key).filter((path) => path !== typed.path && !readerPaths.includes(path));
  const details: Detail[] = [
    `${key}${first.isEmpty ? ' (set, but empty)' : ''}`,
    { label: 'read by', text: someOf(readerPaths) },
  ];
  if (chain.length > 0) details.push({ label: 'in', text: chain.join(' > ') });
  if (at) details.push({ label: 'declared at', at });
  if (arg !== undefined) details.push({ label: 'give it as', text: `${typed.path} ${arg}=VALUE` });
  if (providers.length > 0) details.push({ label: 'written by', text: someOf(providers) });
  const ofTargets = keysOfTargets(key, plan);
  if (ofTargets.length > 0) details.push({ label: 'written as', text: someOf(ofTargets) });
  if (background !== undefined)
    details.push({
      label: 'too late',
      text: `${background} writes it in the background: put bg.wait before the reader`,
    });
  return details;
}

const hasMask = (flow: Flow): boolean => JSON.stringify(flow).includes(MASK);

/** `line` is the typed flow with its secrets masked; absent once the run has started. */
function hintsForKeys(missing: MissingKey[], commands: Commands, line: Flow | undefined): Hint[] {
  const blocks: Assignment[] = [];
  const steps = [...(line?.steps ?? [])];
  for (const each of missing) {
    // A saved key would stand in for the arg in every later run that forgets it.
    const arg = each.inTemplate ? findArg(each.reader.args, each.key) : undefined;
    const index = arg ? steps.findIndex(({ path }) => commands.resolve(path).path === each.reader.path) : -1;
    const step = steps[index];
    if (arg && step) steps[index] = { ...step, args: [...step.args, { name: arg.name, value: 'VALUE' }] };
    else blocks.push({ key: each.key, value: 'VALUE' });
  }
  const words = flowWords({ env: blocks, steps: [] }).map(pasteableWord).join(' ');
  if (!line) return [`fix the step that should write it, or give it yourself: ${words}`];

  const typedBlocks = line.env.filter(({ key }) => !blocks.some((block) => block.key === key));
  const again = { env: [...blocks, ...typedBlocks], steps };
  if (blocks.length === 0) return hasMask(again) ? [] : [flowHint('for this run', again)];
  return [
    hasMask(again) ? `for this run, put this before the first command: ${words}` : flowHint('for this run', again),
    flowHint('from now on', { env: blocks, steps: [plainStep('env.save')] }),
  ];
}

function hintForPrograms(line: Flow | undefined): Hint {
  if (!line || hasMask(line)) return 'to install what is missing, end the line with " : host.deps"';
  return flowHint('install what is missing', { ...line, steps: [...line.steps, plainStep('host.deps')] });
}

export function missingPrograms({ programs }: Plan): NeededProgram[] {
  return programs.filter(({ found }) => !found);
}

function groupBy<T>(items: T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return groups;
}

/** Undefined if the plan may run. `lineOf` gives the typed flow with its secrets masked, until the run starts. */
export function planError(plan: Plan, commands: Commands, lineOf?: () => Flow): TicatError | undefined {
  const keys = groupBy(plan.missingKeys, ({ key }) => key);
  const programs = groupBy(missingPrograms(plan), ({ program }) => program);
  if (keys.size + programs.size === 0) return undefined;

  const named = (names: Map<string, unknown>, noun: string): string =>
    names.size > 2 ? count(names.size, noun) : [...names.keys()].join(' and ');
  const faults = [
    ...(keys.size > 0 ? [`nothing provides ${named(keys, 'key')}`] : []),
    ...(programs.size > 0 ? [`${named(programs, 'program')} ${programs.size > 1 ? 'are' : 'is'} not on PATH`] : []),
  ];
  const explainProgram = ([program, users]: [string, NeededProgram[]]): Detail[] => [
    program,
    ...users
      .slice(0, MOST_NAMED)
      .map(({ command, why }) => ({ label: 'needed by', text: why === '' ? command : `${command}: ${why}` })),
  ];
  const line = lineOf?.();
  const firstReaders = [...keys.values()].map(([first]) => first!);
  // One value for all targets would not be what each has written.
  const unset = firstReaders.filter(({ key }) => keysOfTargets(key, plan).length === 0);
  return refusal(keys.size > 0 ? 'missing-key' : 'missing-program', faults.join(', and '), {
    details: [
      ...[...keys.values()].flatMap((readers) => explainKey(readers, plan, commands)),
      ...[...programs].flatMap(explainProgram),
    ],
    hints: [
      ...(unset.length < keys.size ? [ONE_FLOW] : []),
      ...(unset.length > 0 ? hintsForKeys(unset, commands, line) : []),
      ...(programs.size > 0 ? [hintForPrograms(line)] : []),
    ],
  });
}

export function noTerminal(path: string): TicatError {
  return refusal('no-terminal', `${path} needs a terminal to ask in, and there is none`, {
    hints: [`run this in a terminal, or take ${path} out of the flow`],
  });
}
