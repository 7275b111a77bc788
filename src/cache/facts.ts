// All that a fingerprint covers apart from listed files. Each fact is named as a message would name it.
import path from 'node:path';
import { isInside } from '../base/files.js';
import { sha256 } from '../base/sha256.js';
import { compareText } from '../base/text.js';
import { fileOf, type Command } from '../command/command.js';
import type { Env } from '../env/env.js';
import { parseTemplates, templatesIn } from '../flow/word.js';
import { reads } from '../meta/spec.js';
import type { PlannedStep, PlanNode } from '../plan/plan.js';
import { runnerKeyOf } from '../plan/runner.js';
import { Anchors } from './anchors.js';
import { readFile, type Pace } from './reading.js';
import type { Subject } from './subject.js';

/** What is the same for every step of a run. */
export interface RunFacts {
  domain?: string;
  dotenv: Readonly<Record<string, string>>;
}

/** Each label with the digest of its fact. */
export type FactDigests = Record<string, string>;

export class Facts {
  private readonly texts = new Map<string, string[]>();

  constructor(private readonly anchors: Anchors) {}

  add(label: string, ...values: string[]): void {
    const texts = this.texts.get(label) ?? [];
    texts.push(JSON.stringify(values.map((value) => this.anchors.portable(value))));
    this.texts.set(label, texts);
  }

  digests(): FactDigests {
    const sorted = [...this.texts].sort(([a], [b]) => compareText(a, b));
    return Object.fromEntries(sorted.map(([label, texts]) => [label, sha256(texts.join())]));
  }
}

/** These say where a command is found, or count as its script. Any other field counts as its meta. */
const NOT_META = new Set(['at', 'hub', 'root', 'project', 'warnings', 'fault', 'action', 'run']);

function metaText(command: Command): string {
  const fields = Object.entries(command).filter(([name, value]) => !NOT_META.has(name) && value !== undefined);
  fields.sort(([a], [b]) => compareText(a, b));
  return JSON.stringify([command.action.kind, fields], (name, value: unknown) => {
    if (name === 'line' || name === 'column') return undefined;
    return value instanceof Map ? [...(value as Map<string, unknown>)] : value;
  });
}

async function scriptText(command: Command, pace: Pace): Promise<string> {
  const file = fileOf(command);
  return file === undefined ? (command.run?.text ?? '') : readFile(file, pace);
}

/** Over its meta and its script, and the same in every checkout. */
export async function commandDigest(command: Command, pace: Pace): Promise<string> {
  const anchors = new Anchors({ home: command.project, hub: command.root });
  return sha256(anchors.portable(JSON.stringify([metaText(command), await scriptText(command, pace)])));
}

function addKey(facts: Facts, key: string, env: Env): void {
  const reference = env.referenceOf(key);
  const value = env.get(key);
  if (reference) facts.add(`the key ${key}`, 'from', reference.command);
  else if (value !== undefined) facts.add(`the key ${key}`, value);
}

/** `owner` is empty for the step itself, and names a step of its flow. */
async function addCommand(facts: Facts, step: PlannedStep, owner: string, env: Env, pace: Pace): Promise<void> {
  const { command, bound, keyUses } = step;
  const file = fileOf(command);
  facts.add(`the meta${owner}`, metaText(command));
  facts.add(`the script${owner}`, await scriptText(command, pace));
  // The default runner of JavaScript is a path of this machine.
  if (file !== undefined && env.setting(runnerKeyOf(file))?.layer !== 'defaults') addKey(facts, runnerKeyOf(file), env);
  for (const { spec, value, words } of bound) facts.add(`the arg ${spec.name}${owner}`, ...(words ?? [value]));
  for (const { key } of keyUses.filter(reads)) addKey(facts, key, env);
  // The key that an arg stands for outranks the arg's default.
  for (const { key } of command.arg2env) addKey(facts, key, env);
}

/** The keys in those lines of a command that are filled in only as it starts. */
function lateKeysOf({ exports, dir, on }: Command): string[] {
  const texts = [...exports.map(({ value }) => value), dir?.text ?? '', on?.text ?? ''];
  return texts.flatMap((text) => templatesIn(parseTemplates(text)).map(({ key }) => key));
}

/** The plan of a flow may rest on values that came later, so the keys that it was made from count as they are now. */
async function addFlow(facts: Facts, nodes: readonly PlanNode[], env: Env, pace: Pace): Promise<void> {
  for (const node of nodes) {
    for (const key of node.origin.assumptions.keys()) addKey(facts, key, env);
    if (node.kind !== 'action') continue;
    const { command, blocks, target } = node.step;
    facts.add('the flow', command.path, target?.text ?? '', ...blocks.flat());
    await addCommand(facts, node.step, ` of ${command.path}`, env, pace);
    for (const key of lateKeysOf(command)) addKey(facts, key, env);
  }
}

export async function factsOf(subject: Subject, { domain, dotenv }: RunFacts, pace: Pace): Promise<Facts> {
  const { planned, env, files, home, exports, innerNodes, anchors } = subject;
  const facts = new Facts(anchors);
  await addCommand(facts, planned, '', env, pace);
  await addFlow(facts, innerNodes, env, pace);
  for (const [name, value] of new Map([...Object.entries(dotenv), ...exports]))
    if (!name.startsWith('TICAT_CACHE_')) facts.add(`the variable ${name}`, value);
  facts.add('the working folder', isInside(home, files.root) ? path.relative(home, files.root) : '');
  facts.add('the list of outputs', ...files.outputs);
  facts.add('the domain', domain ?? '');
  facts.add('the target', subject.target);
  facts.add('the platform', process.platform, process.arch);
  return facts;
}
