// A session, as its journal tells it.
import path from 'node:path';
import type { Location } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import { isAlive, type ProcessIdentity } from '../base/process/identity.js';
import { Secrets } from '../base/secrets.js';
import type { Change } from '../env/env.js';
import type { StepResult } from '../run/events.js';
import { readJournal } from './read-journal.js';
import { JOURNAL, type Beginning, type Ending, type JournalRecord } from './records.js';

export type Status = Ending | 'running' | 'killed';

export interface PastStep extends Omit<JournalRecord & { type: 'step' }, 'type'> {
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
  startedAt: number;
  /** The time that its attempts have taken. */
  ms: number;
  attempts: number;
  exitCode?: number;
  error?: string;
  /** Each step's latest attempt, in the order in which they first began. */
  steps: PastStep[];
  secrets: Secrets;
  /** A line of its journal that cannot be read. */
  damage?: Location;
}

/** Undefined if the folder has no journal that got as far as its first line. */
export function readSession(folder: string): Session | undefined {
  const { records, damage } = readJournal(`${folder}/${JOURNAL}`);
  const [first] = records;
  if (first?.type !== 'start') return undefined;
  const secrets = new Secrets();
  const steps = new Map<string, PastStep>();
  const overrides: KeyValues[number][] = [];
  let owner: ProcessIdentity = first.owner;
  let finish: (JournalRecord & { type: 'finish' }) | undefined;
  let [ms, attempts, lastAt] = [0, 0, first.at];

  for (const record of records) {
    if (record.type === 'start' || record.type === 'resume') {
      [owner, finish] = [record.owner, undefined];
      attempts++;
      addSecrets(record, secrets);
      if (record.type === 'resume') {
        overrides.push(...record.overrides);
        forgetKeys(steps.values(), record.overrides);
      }
    } else {
      ms += record.at - lastAt;
      if (record.type === 'finish') finish = record;
      else applyToSteps(record, steps, secrets);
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
    startedAt: first.at,
    ms,
    attempts,
    exitCode,
    error,
    steps: [...steps.values()],
    secrets,
    damage,
  };
}

function addSecrets(record: { secrets?: string[]; weakSecrets?: string[] }, secrets: Secrets): void {
  for (const secret of record.secrets ?? []) secrets.add(secret);
  for (const secret of record.weakSecrets ?? []) secrets.addWeak(secret);
}

function applyToSteps(
  record: JournalRecord & { type: 'step' | 'again' | 'end' },
  steps: Map<string, PastStep>,
  secrets: Secrets,
): void {
  for (const [key, value] of record.changes) secrets.learn(key, value ?? '');
  if (record.type === 'end') addSecrets(record, secrets);
  const step = steps.get(record.id);
  if (record.type === 'step') {
    for (const { name, value } of record.args.filter(({ secret }) => secret)) {
      secrets.addWeak(value);
      secrets.learn(name, value);
    }
    steps.set(record.id, record);
  } else if (step && record.type === 'end') step.end = record;
  else if (step) {
    // `%retry` starts a flow over, so what its steps had done no longer counts.
    step.changes = record.changes;
    if (step.isFlow) for (const id of steps.keys()) if (id.startsWith(`${step.id}.`)) steps.delete(id);
  }
}

/** Keys that are given to a retry replace what the steps so far wrote to them. */
export function forgetKeys(steps: Iterable<PastStep>, given: KeyValues): void {
  const others = (changes: Change[]): Change[] => changes.filter(([key]) => !given.some(([other]) => other === key));
  for (const step of steps) {
    step.changes = others(step.changes);
    if (step.end) step.end.changes = others(step.end.changes);
  }
}
