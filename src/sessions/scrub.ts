// Takes secrets out of what sessions have stored.
import fs from 'node:fs';
import path from 'node:path';
import { OLDER_SESSIONS_NOTE } from '../base/data-folder.js';
import { asTicatError, type TicatError } from '../base/errors.js';
import {
  isFolder,
  listFolder,
  MIB,
  readTextIfAny,
  removeTree,
  statIfAny,
  uniqueName,
  writeAtomic,
} from '../base/files.js';
import { withLock } from '../base/lock.js';
import { isDistinctive, isSecretName, MASK, Secrets, urlPasswordsIn } from '../base/secrets.js';
import { patternsOf } from '../base/stream-mask.js';
import { secretsAmong, type SavedSecret } from '../env/saved-secrets.js';
import { envFilesIn, learnFromEnvFiles } from './env-files.js';
import { LogReader, type LogMasks } from './log-reader.js';
import { parseRecord } from './read-journal.js';
import { JOURNAL, type Beginning } from './records.js';
import { readSession, type Session } from './session.js';
import { conceal, dropSecrets, inJson, type KeptOut } from './stand-ins.js';
import { SessionStore } from './store.js';

function changesLog(file: string, masks: LogMasks): boolean {
  const masked = new LogReader(file).read(masks, true);
  const fd = fs.openSync(file, 'r');
  try {
    for (const piece of masked) {
      const stored = Buffer.allocUnsafe(piece.length);
      if (fs.readSync(fd, stored) !== piece.length || !stored.equals(piece)) return true;
    }
    return false;
  } finally {
    fs.closeSync(fd);
  }
}

/** A log with no secret is left alone, since a daemon may still be adding to it. */
function scrubLogs(folder: string, masks: LogMasks): void {
  if (masks.patterns.length === 0 && !masks.urlPasswords) return;
  for (const file of listFolder(`${folder}/logs`).map((name) => `${folder}/logs/${name}`)) {
    if (!statIfAny(file)?.isFile() || !changesLog(file, masks)) continue;
    const draft = `${folder}/.run-${uniqueName()}.log`;
    try {
      for (const piece of new LogReader(file).read(masks, true)) fs.appendFileSync(draft, piece, { mode: 0o600 });
      fs.renameSync(draft, file);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  }
}

export interface Scrub {
  /** These get a stand-in, so that a retry can have them again. */
  keptOut: readonly KeptOut[];
  /** Given if the session will not run again: all its other secrets. */
  dropped?: readonly string[];
  /** Where more keys are secret than their names show. */
  isSecretKey?: (key: string) => boolean;
}

function scrubLine(line: string, { keptOut, dropped, isSecretKey }: Scrub, values: string[]): string {
  const record = parseRecord(line);
  if (!record) return values.reduce((rest, value) => rest.replaceAll(inJson(value), MASK), line);
  const concealed = conceal(record, keptOut);
  return JSON.stringify(dropped ? dropSecrets(concealed, dropped, isSecretKey) : concealed);
}

/** The logs come first: whoever reads them learns from the journal what is left to mask. */
export function scrubSession(folder: string, scrub: Scrub): void {
  const file = `${folder}/${JOURNAL}`;
  const [before, { atime, mtime }] = [fs.readFileSync(file, 'utf8'), fs.statSync(file)];
  const values = [...scrub.keptOut.map(({ value }) => value), ...(scrub.dropped ?? [])].filter(isDistinctive);
  const urlPasswords = scrub.dropped !== undefined && urlPasswordsIn(before).length > 0;
  scrubLogs(folder, { patterns: patternsOf(values), urlPasswords });
  for (const envFile of envFilesIn(folder)) envFile.removeSecrets(values);
  const after = before
    .split('\n')
    .map((line) => scrubLine(line, scrub, values))
    .join('\n');
  if (after === before) return;
  writeAtomic(file, after, { durable: false });
  // It says when the session was last used, and so when it expires.
  fs.utimesSync(file, atime, mtime);
}

function scrubStored({ folder, beginning, status, secrets }: Session, saved: readonly SavedSecret[]): void {
  // Only a journal of an older release still has these.
  const own = secretsAmong([...beginning.env.saved, ...beginning.env.config]).filter(({ value }) => value !== MASK);
  learnFromEnvFiles(folder, secrets);
  const keptOut = [...saved, ...own];
  // What a module wrote just before it failed may be in its env file alone, which is about to lose it.
  scrubLogs(folder, { patterns: patternsOf(secrets.allValues), urlPasswords: false });
  scrubSession(folder, { keptOut, dropped: status === 'done' ? secrets.allValues : undefined });
}

/** Goes through the sessions that are not running, while no retry can start. Returns what went wrong. */
async function scrubEach(
  sessions: string,
  isWanted: (journal: string) => boolean,
  scrub: (session: Session) => void,
): Promise<TicatError[]> {
  const store = new SessionStore(sessions);
  const problems: TicatError[] = [];
  for (const folder of store.ids().map((id) => store.folderOf(id))) {
    try {
      const file = `${folder}/${JOURNAL}`;
      if (!fs.existsSync(file) || !isWanted(fs.readFileSync(file, 'utf8'))) continue;
      await withLock(store.retryLock, () => {
        const session = readSession(folder);
        if (session && session.status !== 'running') scrub(session);
      });
    } catch (error) {
      if (isFolder(folder)) problems.push(asTicatError(error, folder));
    }
  }
  return problems;
}

/** For secrets that have just been saved, replaced or removed, in the sessions that have that saved env. */
export function scrubSaved(
  sessions: string,
  saved: readonly SavedSecret[],
  isInScope: (beginning: Beginning) => boolean,
): Promise<TicatError[]> {
  return scrubEach(
    sessions,
    (journal) => saved.some(({ value }) => journal.includes(inJson(value))),
    (session) => isInScope(session.beginning) && scrubStored(session, saved),
  );
}

/** Which of the values were secret has died with the run, so only the lines that name its own folders stay. */
function scrubKilled(folder: string): void {
  if (path.basename(folder).startsWith('~')) return removeTree(folder);
  const secrets = new Secrets();
  learnFromEnvFiles(folder, secrets);
  scrubLogs(folder, { patterns: patternsOf(secrets.allValues), urlPasswords: false });
  for (const envFile of envFilesIn(folder)) envFile.keepOnlyOwnPaths();
}

/** A quick look, which spares most sessions of someone who has no secrets. */
function mayHoldSecrets(journal: string): boolean {
  const text = journal.replace(/"(secrets|weakSecrets)":\[\]|"secret":false/g, '').replaceAll('"', ' ');
  return isSecretName(text) || urlPasswordsIn(text).length > 0;
}

async function cleanUp(sessions: string, note: string): Promise<TicatError[]> {
  if (path.basename(note) === OLDER_SESSIONS_NOTE)
    return scrubEach(sessions, mayHoldSecrets, (session) => scrubStored(session, []));
  await withLock(new SessionStore(sessions).retryLock, () => {
    // It is gone if another ticat has seen to it meanwhile, and empty if its run did not get to start a module.
    const named = readTextIfAny(note, MIB);
    const folder = named ? path.resolve(sessions, named) : undefined;
    if (folder !== undefined && isFolder(folder) && readSession(folder)?.status !== 'running') scrubKilled(folder);
    fs.rmSync(note, { force: true });
  });
  return [];
}

/** Does what the notes of killed runs, and of a change of format, ask for. A note stays until that has worked. */
export async function cleanUpAfter(sessions: string, notes: readonly string[]): Promise<TicatError[]> {
  const problems: TicatError[] = [];
  for (const note of notes) {
    try {
      const found = await cleanUp(sessions, note);
      if (found.length === 0) fs.rmSync(note, { force: true });
      problems.push(...found);
    } catch (error) {
      if (fs.existsSync(note)) problems.push(asTicatError(error, note));
    }
  }
  return problems;
}
