// What a journal holds where a secret was: a note of where to get it again, as JSON between two NULs.
import { quickHash } from '../base/hash.js';
import { isDistinctive, isSecretName, MASK, maskUrlPasswords, type SecretReference } from '../base/secrets.js';
import { DELETE } from '../env/env.js';
import type { JournalRecord } from './records.js';

export interface StandIn {
  /** The key whose value it is. Absent for a typed secret that has been dropped, and is nowhere any more. */
  key?: string;
  /** It is the password of one of the URLs in that value. */
  url?: number;
  /** Set for a secret from a command. Any other is in the saved env or the configuration. */
  reference?: SecretReference;
  /** Which of that secret's `textsToHide` it is: the whole, or one of its lines. */
  part?: number;
  /** It stood inside JSON text. */
  escaped?: boolean;
  /** Two bytes of its hash, where it may have matched by chance, so that a new secret must not take its place. */
  check?: number;
}

export type KeptOut = Pick<StandIn, 'key' | 'url' | 'reference' | 'part'> & { value: string };

/** Where in a record a text is. */
interface Place {
  field: string;
  /** The key or arg whose value it is. */
  name?: string;
}

type Change = (text: string, place: Place) => string;

const STAND_IN = /\0(\{[^\0]*\})\0/g;
const DROPPED = '\0{}\0';

/** A retry goes on with these, */
const STATE_FIELDS = ['flow', 'env', 'projectEnv', 'overrides', 'changes'];
/** only compares or masks with these, */
const COMPARED_FIELDS = ['identity', 'signature', 'args', 'target', 'secrets', 'weakSecrets'];
/** and these are only shown. */
const SHOWN_FIELDS = ['line', 'error'];
const VALUE_FIELDS = [...STATE_FIELDS, ...COMPARED_FIELDS, ...SHOWN_FIELDS];
const NAMING_FIELDS = ['path', 'name', 'key', 'options'];

function mapTexts(value: unknown, place: Place, change: Change): unknown {
  if (typeof value === 'string') return change(value, place);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value))
    return value.map((item: unknown) =>
      Array.isArray(item) ? mapPair(item, place, change) : mapTexts(item, place, change),
    );
  const { name, key, secret } = value as { name?: string; key?: string; secret?: boolean };
  const own = name ?? key;
  const inner = { field: place.field, name: secret && !isSecretName(own ?? '') ? 'secret' : own };
  const fields = Object.entries(value).map(([field, item]: [string, unknown]) => [
    field,
    NAMING_FIELDS.includes(field) ? item : mapTexts(item, inner, change),
  ]);
  return Object.fromEntries(fields);
}

function mapPair([name, value, ...rest]: unknown[], { field }: Place, change: Change): unknown[] {
  return [name, mapTexts(value, { field, name: String(name) }, change), ...rest];
}

/** Changes each value in a record, and none of the names, ids and folders, which a weak password may happen to match. */
function mapValues<T extends JournalRecord>(record: T, change: Change): T {
  const fields = Object.entries(record).map(([field, value]: [string, unknown]) => [
    field,
    VALUE_FIELDS.includes(field) ? mapTexts(value, { field }, change) : value,
  ]);
  return Object.fromEntries(fields) as T;
}

const checkOf = (value: string): number => quickHash(value) & 0xffff;
export const inJson = (value: string): string => JSON.stringify(value).slice(1, -1);
const print = (standIn: StandIn): string => `\0${JSON.stringify(standIn)}\0`;

function standInFor({ value, ...origin }: KeptOut, { field }: Place, escaped?: true): string {
  if (SHOWN_FIELDS.includes(field)) return MASK;
  const needsCheck = origin.key !== undefined && STATE_FIELDS.includes(field);
  return print({ ...origin, escaped, check: needsCheck ? checkOf(value) : undefined });
}

/** No later pair is looked for in what an earlier one has put in. */
function replaceEach(text: string, pairs: readonly (readonly [string, string])[]): string {
  const index = pairs.findIndex(([from]) => text.includes(from));
  if (index < 0) return text;
  const [from, to] = pairs[index]!;
  const others = pairs.slice(index + 1);
  return text
    .split(from)
    .map((part) => replaceEach(part, others))
    .join(to);
}

function outsideStandIns(text: string, change: (part: string) => string): string {
  return text
    .split(STAND_IN)
    .map((part, index) => (index % 2 === 0 ? change(part) : `\0${part}\0`))
    .join('');
}

function concealText(text: string, place: Place, secrets: readonly KeptOut[]): string {
  const own = secrets.find(({ key, value }) => value === text && key === place.name);
  if (own && !SHOWN_FIELDS.includes(place.field))
    return print({ key: own.key, reference: own.reference, part: own.part });
  const whole = isSecretName(place.name ?? '') && secrets.find(({ value }) => value === text);
  if (whole) return standInFor(whole, place);
  const found = secrets.filter(
    ({ value }) => isDistinctive(value) && (text.includes(value) || text.includes(inJson(value))),
  );
  if (found.length === 0) return text;
  const pairs = found
    .sort((a, b) => b.value.length - a.value.length)
    .flatMap((secret) => [
      [secret.value, standInFor(secret, place)] as const,
      [inJson(secret.value), standInFor(secret, place, true)] as const,
    ]);
  return outsideStandIns(text, (part) => replaceEach(part, pairs));
}

/** A saved key that holds a secret stands for itself, so a retry gets it as it is saved by then. */
function concealLayers<T extends JournalRecord>(record: T): T {
  if (record.type !== 'start') return record;
  const [saved, config] = [record.env.saved, record.env.config].map((layer) =>
    layer.map(([key, value]) => [key, standInsIn(value).length > 0 ? print({ key }) : value] as const),
  );
  return { ...record, env: { ...record.env, saved, config } };
}

/** The record with a stand-in for each of these secrets. Of two with one value, the first counts. */
export function conceal<T extends JournalRecord>(record: T, secrets: readonly KeptOut[]): T {
  if (secrets.length === 0) return record;
  return concealLayers(mapValues(record, (text, place) => concealText(text, place, secrets)));
}

/** For a session that will not run again: the record without these secrets, or any that shows by its name or in a URL. */
export function dropSecrets<T extends JournalRecord>(
  record: T,
  values: readonly string[],
  isSecretKey = isSecretName,
): T {
  const secrets = values.map((value) => ({ value }));
  return mapValues(record, (text, place) => {
    if (text !== '' && text !== DELETE && isSecretKey(place.name ?? '')) return DROPPED;
    return outsideStandIns(concealText(text, place, secrets), maskUrlPasswords);
  });
}

function parse(json: string): StandIn {
  try {
    return JSON.parse(json) as StandIn;
  } catch {
    return {};
  }
}

/** Those in a text, or anywhere in plain data. */
export function standInsIn(data: unknown): StandIn[] {
  if (typeof data === 'string') return [...data.matchAll(STAND_IN)].map(([, json]) => parse(json!));
  return typeof data === 'object' && data !== null ? Object.values(data).flatMap(standInsIn) : [];
}

/** The record with the secrets that `valueOf` gives. A stand-in stays where it gives none, or not the one that was there. */
export function reveal(record: JournalRecord, valueOf: (standIn: StandIn) => string | undefined): JournalRecord {
  const secretFor = (text: string, json: string): string => {
    const standIn = parse(json);
    const value = valueOf(standIn);
    if (value === undefined || (standIn.check !== undefined && standIn.check !== checkOf(value))) return text;
    return standIn.escaped ? inJson(value) : value;
  };
  return mapValues(record, (text) => text.replace(STAND_IN, secretFor));
}

/** The record as it is shown. */
export function maskStandIns(record: JournalRecord): JournalRecord {
  return mapValues(record, (text) => text.replace(STAND_IN, MASK));
}
