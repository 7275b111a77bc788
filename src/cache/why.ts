// Says why a step runs, and why a run that has succeeded cannot be recorded.
import path from 'node:path';
import { isDistinctive, isSecretName, maskUrlPasswords } from '../base/secrets.js';
import { DELETE, type Change } from '../env/env.js';
import type { Fingerprint } from './fingerprint.js';
import type { Difference, Listing } from './listing.js';
import type { NoSuccess, RecordFile, RunRecord } from './records.js';
import type { Subject } from './subject.js';

export const UP_TO_DATE = 'up to date';

export function firstOf([first, ...others]: string[]): string | undefined {
  return others.length > 0 ? `${first}, and ${others.length} more` : first;
}

export function sayDifferences(earlier: Listing | undefined, now: Listing): string[] {
  return earlier?.differencesTo(now).map(({ name, how }) => `${name} ${how}`) ?? [];
}

export function whyNoSuccess(record: NoSuccess | undefined, file: RecordFile): string {
  if (file.isClaimed) return 'another run of it is under way';
  return record?.why ?? 'no earlier run is on record';
}

export function whyNotAsBefore(now: Fingerprint, record: RunRecord | undefined, file: RecordFile): string {
  if (!record?.succeeded) return whyNoSuccess(record, file);
  const files = now.inputs.flatMap(({ listing }, index) => sayDifferences(file.readInputs(index), listing));
  const labels = new Set([...Object.keys(now.facts), ...Object.keys(record.facts)]);
  const facts = [...labels].filter((label) => now.facts[label] !== record.facts[label]);
  const reasons = [...files, ...facts.map((label) => `${label} changed`)];
  return firstOf(reasons) ?? 'its inputs changed';
}

export interface Drift {
  /** What differs now from what the fingerprint covered. */
  changed?: string;
  /** The new inputs that are also outputs. */
  madeInputs: string[];
  /** The files that were written to, even if they are as they were. */
  touched: string[];
}

/** Compares the fingerprints from before and after a run. */
export function driftOf(subject: Subject, before: Fingerprint, after: Fingerprint): Drift {
  const later = [...after.inputs, ...after.needsOutputs];
  const differences: Difference[] = [];
  const touched: string[] = [];
  const madeInputs: string[] = [];
  for (const [index, { source, listing }] of [...before.inputs, ...before.needsOutputs].entries()) {
    const isOwnOutput = (name: string): boolean =>
      subject.outputs?.set.has(path.resolve(source.set.root, name)) ?? false;
    // A step may add its outputs to the folder of a need.
    const counts = (name: string): boolean => source.role === 'inputs' || !isOwnOutput(name);
    const found = listing.differencesTo(later[index]!.listing).filter(({ name }) => counts(name));
    for (const difference of found) differences.push(difference);
    for (const name of listing.touchedIn(later[index]!.listing)) if (counts(name)) touched.push(name);
    for (const { name, how } of found) if (how === 'is new' && isOwnOutput(name)) madeInputs.push(name);
  }
  const isScript = (label: string): boolean => label.startsWith('the script');
  const script = Object.keys(before.facts).find(
    (label) => isScript(label) && before.facts[label] !== after.facts[label],
  );
  return { changed: differences[0]?.name ?? script, madeInputs, touched };
}

/** Why what a step wrote must not be kept for a later run. */
export function whyNotKept({ env }: Subject, changes: readonly Change[]): string | undefined {
  const session = env.get('session');
  for (const [key, value, kind] of changes) {
    if (kind === 'saved') return 'it saves keys';
    if (value === null || value === DELETE || value === '') continue;
    const isSecret = isSecretName(key) || env.secrets.occurIn(value) || maskUrlPasswords(value) !== value;
    if (isSecret || env.referenceOf(key)) return `it writes the secret ${key}`;
    if (session && value.includes(session)) return `it writes a path in its session to ${key}`;
  }
  return undefined;
}

/** The secrets that a step was handed, and so may have put into its outputs. */
export function secretsOf(subject: Subject, dotenv: Readonly<Record<string, string>>): string[] {
  const { env, planned, innerSteps, exports } = subject;
  const steps = [planned, ...innerSteps];
  const keys = steps.flatMap(({ keyUses }) => keyUses.map(({ key }) => env.get(key) ?? ''));
  const args = steps.flatMap(({ bound }) => bound.map(({ value }) => value));
  const handed = [...keys, ...args, ...exports.map(([, value]) => value)];
  const known = env.secrets.allValues.filter((secret) => handed.some((value) => value.includes(secret)));
  const variables = [...Object.entries(dotenv), ...exports].filter(([name]) => isSecretName(name));
  const fetched = env.secrets.fetched.map(({ value }) => value);
  return [...known, ...fetched, ...variables.map(([, value]) => value)].filter(isDistinctive);
}
