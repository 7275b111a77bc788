// A session, as its journal tells it.
import path from 'node:path';
import type { Location } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import { isAlive, type ProcessIdentity } from '../base/process/identity.js';
import { Secrets } from '../base/secrets.js';
import type { Change } from '../env/env.js';
import { isPartOf } from '../plan/step-ids.js';
import type { MetNeed, StepResult } from '../run/events.js';
import { readJournal, type Restore } from './read-journal.js';
import { JOURNAL, type Beginning, type Ending, type JournalRecord } from './records.js';

export type Status = Ending | 'running' | 'killed';

export interface PastStep extends Omit<JournalRecord & { type: 'step' }, 'type'> {
  /** When its needs and its lock were there. Absent if it had none to wait for. */
  work?: { at: number; waitedFor: string[]; changes: Change[] };
  /** When its own action began, if it has a flow too. */
  actionAt?: number;
  /** Of a service. */
  readyAt?: number;
  /** What stands for it among the needs that are met. */
  needKey?: string;
  /** Its `%defer` flow has begun, or that of a flow around it. */
  isUndone?: boolean;
  /** Absent while it runs, and if ticat was killed meanwhile. */
  end?: { at: number; result: StepResult; changes: Change[]; error?: string; exitCode?: number };
}

export interface Session {
  id: string;
  folder: string;
  beginning: Beginning;
  /** Keys that were given to retries, and hold for further ones. */
  overrides: KeyValues;
  status: Status;
  /** The process of its latest attempt. */
  owner: ProcessIdentity;
  isHosted?: boolean;
  startedAt: number;
  /** The time that its attempts have taken. */
  ms: number;
  attempts: number;
  exitCode?: number;
  error?: string;
  /** Each step's latest attempt, in the order in which they first began. */
  steps: PastStep[];
  /** By their keys. */
  metNeeds: Map<string, MetNeed>;
  secrets: Secrets;
  /** A line of its journal that cannot be read. */
  damage?: Location;
}

/** Undefined if the folder has no journal that got as far as its first line. */
export function readSession(folder: string, restore?: Restore): Session | undefined {
  const { records, damage } = readJournal(`${folder}/${JOURNAL}`, restore);
  const [first] = records;
  if (first?.type !== 'start') return undefined;
  const secrets = new Secrets();
  const steps = new Map<string, PastStep>();
  const metNeeds = new Map<string, MetNeed>();
  const overrides: KeyValues[number][] = [];
  let { owner, isHosted } = first;
  let finish: (JournalRecord & { type: 'finish' }) | undefined;
  let [ms, attempts, lastAt] = [0, 0, first.at];

  for (const record of records) {
    if (record.type === 'start' || record.type === 'resume') {
      [owner, isHosted, finish] = [record.owner, record.isHosted, undefined];
      attempts++;
      addSecrets(record, secrets);
      if (record.type === 'resume') {
        overrides.push(...record.overrides);
        forgetKeys({ steps: steps.values(), metNeeds }, record.overrides);
      }
    } else {
      ms += record.at - lastAt;
      if (record.type === 'finish') finish = record;
      else {
        learnSecrets(record, secrets);
        applyToSteps(record, steps, metNeeds);
      }
    }
    lastAt = record.at;
  }
  const status = finish?.status ?? (isAlive(owner) ? 'running' : 'killed');
  if (status === 'running') ms += Date.now() - lastAt;
  const { exitCode, error } = finish ?? {};
  return {
    id: path.basename(folder),
    folder,
    beginning: first,
    overrides,
    status,
    owner,
    isHosted,
    startedAt: first.at,
    ms,
    attempts,
    exitCode,
    error,
    steps: [...steps.values()],
    metNeeds,
    secrets,
    damage,
  };
}

function addSecrets(record: { secrets?: string[]; weakSecrets?: string[] }, secrets: Secrets): void {
  for (const secret of record.secrets ?? []) secrets.add(secret);
  for (const secret of record.weakSecrets ?? []) secrets.addWeak(secret);
}

type StepRecord = Extract<JournalRecord, { id: string }>;

function learnSecrets(record: StepRecord, secrets: Secrets): void {
  for (const [key, value] of 'changes' in record ? record.changes : []) secrets.learn(key, value ?? '');
  if (record.type === 'end') addSecrets(record, secrets);
  for (const { name, value } of record.type === 'step' ? record.args.filter(({ secret }) => secret) : []) {
    secrets.addWeak(value);
    secrets.learn(name, value);
  }
}

function applyToSteps(record: StepRecord, steps: Map<string, PastStep>, metNeeds: Map<string, MetNeed>): void {
  if (record.type === 'step') return void steps.set(record.id, record);
  const step = steps.get(record.id);
  if (!step) return;
  switch (record.type) {
    case 'work':
      return void (step.work = record);
    case 'action':
      return void (step.actionAt = record.at);
    case 'ready':
      return void (step.readyAt = record.at);
    case 'end':
      return void (step.end = record);
    case 'met':
      step.needKey = record.key;
      return void metNeeds.set(record.key, record);
    case 'undone':
      for (const other of steps.values()) if (isPartOf(other.id, step.id)) other.isUndone = true;
      for (const [key, { id }] of metNeeds) if (isPartOf(id, step.id)) metNeeds.delete(key);
      return;
    case 'again':
      // `%retry` starts a flow over, so what its steps had done no longer counts.
      step.changes = record.changes;
      for (const id of step.isFlow ? steps.keys() : []) if (id !== step.id && isPartOf(id, step.id)) steps.delete(id);
  }
}

/** Keys that are given to a retry replace what the steps so far wrote to them. */
export function forgetKeys(past: { steps: Iterable<PastStep>; metNeeds: Session['metNeeds'] }, given: KeyValues): void {
  if (given.length === 0) return;
  const parts = [...past.steps]
    .filter(({ isOneOfSeveral }) => !isOneOfSeveral)
    .flatMap((step) => [step, step.work, step.end]);
  for (const part of [...parts, ...past.metNeeds.values()])
    if (part) part.changes = part.changes.filter(([key]) => !given.some(([other]) => other === key));
}
