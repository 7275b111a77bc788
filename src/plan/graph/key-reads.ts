// Which keys a step rests on.
import { builtinOf, type Command, type Commands } from '../../command/command.js';
import type { Env } from '../../env/env.js';
import { isOwnKey } from '../../env/keys.js';
import { reads } from '../../meta/spec.js';
import type { BoundStep } from '../bind.js';
import { knownSteps, stepsBelow, stepsOf } from '../nodes.js';
import { firmKeysOf, keepsOwnGraph, type PlanAction, type PlannedStep, type PlanNode } from '../plan.js';
import { boundArg, realKeyOf } from '../template-values.js';

const templateNames = new WeakMap<Command, string[]>();

function templateNamesOf(command: Command): string[] {
  let names = templateNames.get(command);
  if (names) return names;
  const { flow = [], needs = [], inputs = [], outputs = [], macros, dir, lock, on, ready } = command;
  const lines = [...flow, ...needs, ...inputs, ...outputs, ...[...macros.values()].flat(), dir, lock, on];
  const entries = [...command.exports, ...command.val2env, ...command.arg2env];
  const text = [
    ...lines.map((line) => line?.text),
    ...entries.flatMap(({ key, value }) => [key, value]),
    ...command.keyUses.map(({ key }) => key),
    ...command.args.map((arg) => arg.default),
    ready?.kind === 'port' || ready?.kind === 'url' ? ready.text : '',
  ].join('\n');
  names = [...new Set([...text.matchAll(/\[\[\*?\s*([^[\]*\s]+)\s*\*?\]\]/g)].map(([, name]) => name!))];
  templateNames.set(command, names);
  return names;
}

/** The keys that the templates of a step's command stand for. */
export function templateKeysOf({ command, bound }: BoundStep, env: Env, commands: Commands): string[] {
  return templateNamesOf(command)
    .filter((name) => name !== 'RANDOM' && !boundArg(bound, name)?.given)
    .flatMap((name) => [name, realKeyOf(name, env, commands)]);
}

/** Those of the step itself: what it declares, its templates, and the keys that stand in for its args. */
export function ownReadsOf(step: BoundStep, env: Env, commands: Commands): string[] {
  const { command, keyUses } = step;
  return [
    ...keyUses.filter(reads).map(({ key }) => key),
    ...templateKeysOf(step, env, commands),
    ...command.args.map(({ name }) => `${command.path}.${name}`),
  ];
}

/** The keys that a step gives itself, whatever the env has. */
export function ownKeysOf(step: BoundStep & Pick<PlannedStep, 'entry'>): string[] {
  return [...firmKeysOf(step), ...step.blocks.map(([key]) => key)];
}

/** The keys that a step and its flow read, and that no step before the reader in that flow has written. */
export function readsOf(node: PlanAction, env: Env, commands: Commands): Set<string> {
  const found = new Set<string>();
  const written = new Set<string>();
  const visit = (flow: PlanNode | undefined, hidden: readonly string[]): void => {
    const inFlow = flow && 'scope' in flow ? [...hidden, ...(flow.scope?.blocks ?? []).map(([key]) => key)] : hidden;
    for (const inner of stepsOf(flow))
      if (inner.kind === 'action') visitStep(inner, [...inFlow, ...ownKeysOf(inner.step)]);
  };
  const visitStep = ({ step, needs, subflow, cleanup }: PlanAction, hidden: readonly string[]): void => {
    if (step !== node.step || keepsOwnGraph(step)) visit(needs, hidden);
    const keys = ownReadsOf(step, env, commands).filter((key) => !written.has(key) && !hidden.includes(key));
    visit(subflow, hidden);
    // A script's own flow may provide what it declares reading.
    const isProvided = (key: string): boolean => written.has(key) && step.keyUses.some((use) => use.key === key);
    for (const key of keys) if (!isProvided(key)) found.add(key);
    for (const { key, optional } of step.writes)
      if (!optional && !step.entry.some(([own]) => own === key)) written.add(key);
    for (const key of firmKeysOf(step)) written.add(key);
    if (step !== node.step) visit(cleanup, hidden);
  };
  visitStep(node, []);
  // A step that is not known yet may read any key.
  if (stepsBelow(node.subflow).some(({ kind }) => kind === 'deferred'))
    for (const key of env.values().keys()) if (!isOwnKey(key)) found.add(key);
  return found;
}

function getsWholeEnv(command: Command): boolean {
  const builtin = builtinOf(command);
  if (!builtin) return command.action.kind === 'script';
  return (
    builtin.spawn !== undefined || command.path.startsWith('env.') || command.args.some(({ type }) => type === 'key')
  );
}

/** A block that is written for such a step counts, whether it declares the key or not. */
export function mayReadUnseen(node: PlanAction): boolean {
  return knownSteps([node, ...stepsBelow(node.subflow)]).some(({ command }) => getsWholeEnv(command));
}

/** A command with the values of its args, however they were given. */
export function callOf({ command, bound }: BoundStep): string {
  return JSON.stringify([command.path, bound.map(({ value, words }) => words ?? value)]);
}
