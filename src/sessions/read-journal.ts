import fs from 'node:fs';
import type { Location } from '../base/errors.js';
import type { JournalRecord } from './records.js';
import { maskStandIns } from './stand-ins.js';

export interface JournalContent {
  records: JournalRecord[];
  /** The first line that should hold a record and does not. What it said is lost. */
  damage?: Location;
}

type Fields = Record<string, unknown>;

const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const isListOf = (value: unknown, fits: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.every(fits);
const isPairs = (value: unknown): boolean =>
  isListOf(value, (pair) => Array.isArray(pair) && typeof pair[0] === 'string');
const isTexts = (value: unknown): boolean => isListOf(value, (item) => typeof item === 'string');

function isBeginning({ flow, env, line, workDir }: Fields): boolean {
  const hasFlow = isObject(flow) && isListOf(flow.env, isObject) && isListOf(flow.steps, isObject);
  const hasEnv = isObject(env) && [env.saved, env.config, env.session].every(isPairs);
  return hasFlow && hasEnv && isTexts([line, workDir]);
}

function isRecord(value: unknown): value is JournalRecord {
  if (!isObject(value) || typeof value.at !== 'number') return false;
  const isAttempt = isObject(value.owner) && isTexts(value.secrets);
  const isOfStep = typeof value.id === 'string' && isPairs(value.changes);
  switch (value.type) {
    case 'start':
      return isAttempt && isBeginning(value);
    case 'resume':
      return isAttempt && isPairs(value.overrides);
    case 'step':
      return isOfStep && typeof value.path === 'string' && isListOf(value.args, isObject);
    case 'work':
      return isOfStep && isTexts(value.waitedFor);
    case 'action':
    case 'ready':
    case 'undone':
      return typeof value.id === 'string';
    case 'met':
      return isOfStep && typeof value.key === 'string';
    case 'again':
      return isOfStep;
    case 'end':
      return isOfStep && /^(ok|failed|tolerated|skipped)$/.test(String(value.result));
    case 'finish':
      return /^(done|failed|interrupted)$/.test(String(value.status));
    default:
      return false;
  }
}

export function parseRecord(line: string | undefined): JournalRecord | undefined {
  try {
    const value: unknown = JSON.parse(line ?? '');
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** What becomes of a record that has stand-ins for secrets. */
export type Restore = (record: JournalRecord) => JournalRecord;

export function readJournal(file: string, restore: Restore = maskStandIns): JournalContent {
  let lines: string[];
  try {
    lines = fs.readFileSync(file, 'utf8').split('\n');
  } catch {
    return { records: [] };
  }
  const content: JournalContent = { records: [] };
  for (const [index, line] of lines.entries()) {
    const record = parseRecord(line);
    if (record) content.records.push(line.includes('\\u0000') ? restore(record) : record);
    // A kill may cut the last line of an attempt short. What that was about to say did not come to count.
    const endsAttempt = (): boolean => index === lines.length - 1 || lines[index + 1]!.startsWith('{"type":"resume"');
    if (!record && line !== '' && !endsAttempt()) content.damage ??= { file, line: index + 1 };
  }
  return content;
}
