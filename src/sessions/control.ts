// Following, waiting for and stopping a session from another run.
import fs from 'node:fs';
import { asTicatError, EXIT, failure, refusal } from '../base/errors.js';
import { statIfAny } from '../base/files.js';
import { endProcesses, GRACE_MS, MARK_VARIABLE, processesOf } from '../base/process/family.js';
import { isAlive, sendSignal } from '../base/process/identity.js';
import { pause, type Stop } from '../base/stop.js';
import { JOURNAL, processMark } from './records.js';
import { readSession, type PastStep, type Session } from './session.js';
import { KILL_REQUEST, stopFileOf } from './stop-file.js';

const POLL_MS = 100;
const KILLED = EXIT.signalBase + 9;

/** Such a session waits for this run, so this run cannot wait for it. */
export function isCalledFrom({ id }: Session): boolean {
  const marks = process.env[MARK_VARIABLE]?.split(' ') ?? [];
  return marks.some((mark) => mark.startsWith(processMark(id, '')));
}

/** The session as it stands, again and again until it has ended. It is the same object while its journal is the same. */
export async function* watchSession(first: Session, stop?: Stop): AsyncGenerator<Session> {
  let session = first;
  let stamp: string | undefined;
  for (yield session; session.status === 'running' && !isCalledFrom(session); yield session) {
    await pause(POLL_MS, stop);
    const stats = statIfAny(`${session.folder}/${JOURNAL}`);
    const newStamp = `${stats?.ino} ${stats?.size}`;
    if (newStamp !== stamp || !isAlive(session.owner))
      session = readSession(session.folder) ?? { ...session, status: 'killed' };
    stamp = newStamp;
  }
}

/** Returns the session once it has ended. */
export async function waitForSession(first: Session, stop?: Stop): Promise<Session> {
  if (first.status === 'running' && isCalledFrom(first))
    throw refusal('conflict', `this call is part of session ${first.id}, so it would wait for ever`, {
      hints: ['wait for it from outside'],
    });
  let last = first;
  for await (const session of watchSession(first, stop)) last = session;
  return last;
}

/** That of a session that has ended. */
export function exitCodeOf({ exitCode }: Session): number {
  return exitCode ?? KILLED;
}

function writeStopFile(folder: string, request: string): void {
  try {
    fs.writeFileSync(stopFileOf(folder), request, { mode: 0o600 });
  } catch (error) {
    throw asTicatError(error, folder);
  }
}

/** Asks a running session to end as SIGTERM would, and does not wait. */
export function requestStop({ id, folder, owner, isHosted }: Session): void {
  if (isHosted) return writeStopFile(folder, '');
  if (!isAlive(owner)) return;
  if (!sendSignal(owner.pid, 'SIGTERM') && isAlive(owner))
    throw failure('io', `session ${id} runs as another user`, { hints: ['stop it as that user'] });
  // After Ctrl-Z it would not hear of it.
  sendSignal(owner.pid, 'SIGCONT');
}

/** For a session that has been asked to stop: a SIGINT is then what a second Ctrl-C is. */
export function requestKill({ folder, owner, isHosted }: Session): void {
  if (isHosted) writeStopFile(folder, KILL_REQUEST);
  else if (isAlive(owner)) sendSignal(owner.pid, 'SIGINT');
}

/** Returns the session once it has ended. `onSlow` is called after each grace time that it outlasts. */
export async function stopSession(first: Session, onSlow: (session: Session) => void, stop?: Stop): Promise<Session> {
  if (first.status === 'running') requestStop(first);
  let [last, deadline] = [first, Date.now() + GRACE_MS];
  for await (last of watchSession(first, stop)) {
    if (last.status !== 'running' || Date.now() < deadline) continue;
    onSlow(last);
    deadline = Date.now() + GRACE_MS;
  }
  return last;
}

/** Ends the modules that have outlived a killed ticat. `onFound` hears of each first. */
export async function endSurvivors(
  { id, steps }: Session,
  onFound: (step: PastStep, pids: number[]) => void,
): Promise<void> {
  const cutOff = steps.filter(({ end }) => !end).map((step) => ({ step, mark: processMark(id, step.id) }));
  const alive = cutOff.filter(({ step, mark }) => {
    const pids = processesOf(mark, { nested: true });
    if (pids.length > 0) onFound(step, pids);
    return pids.length > 0;
  });
  await Promise.all(alive.map(({ mark }) => endProcesses(mark, { ask: true, patienceMs: GRACE_MS })));
}
