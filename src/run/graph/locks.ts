// The `lock` of a command, among the steps of this run and of any other.
import { createHash } from 'node:crypto';
import { tryLock } from '../../base/lock.js';
import { anyProcessUnder, isUnderMark, MARK_VARIABLE } from '../../base/process/family.js';
import { pause, unlessStopped, type Stop } from '../../base/stop.js';
import type { LockScope } from '../frame.js';

const POLL_MS = 50;
/** A step of this process says when it is done. This is only to notice that its lock has been lent meanwhile. */
const LENT_POLL_MS = 500;

export interface LockRequest {
  name: string;
  /** That of the step's processes. */
  mark: string;
  outer: LockScope | undefined;
  stop: Stop;
  /** Called once, if it has to wait. */
  onWait: (pid: number) => void;
}

/**
 * A step cannot wait for a lock whose holder waits for it, as for a step of its flow. It takes one inside that lock,
 * which keeps it apart from the other such steps.
 */
const inside = (lock: string): string => `${lock}-in`;

function innermostHeld(name: string, scope: LockScope | undefined): string | undefined {
  const scopes = new Set(scope && [scope]);
  let found: string | undefined;
  for (const { held, outer } of scopes) {
    if (held?.name === name && held.path.length > (found?.length ?? 0)) found = held.path;
    for (const other of outer) scopes.add(other);
  }
  return found;
}

export class Locks {
  /** What this run holds, each with a promise of its release. */
  private readonly held = new Map<string, Promise<void>>();

  constructor(private readonly folder: () => string) {}

  async holding<T>(request: LockRequest, work: (scope: LockScope) => Promise<T>): Promise<T> {
    const { path, release } = await this.acquire(request);
    try {
      return await work({ held: { name: request.name, path }, outer: request.outer ? [request.outer] : [] });
    } finally {
      release();
    }
  }

  private async acquire({
    name,
    mark,
    outer,
    stop,
    onWait,
  }: LockRequest): Promise<{ path: string; release: () => void }> {
    let outermost = `${this.folder()}/${createHash('sha256').update(name).digest('hex').slice(0, 16)}`;
    for (let hasWaited = false; ;) {
      stop.throwIfRequested();
      const lent = innermostHeld(name, outer);
      const path = lent === undefined ? outermost : inside(lent);
      const released = this.held.get(path);
      const attempt = released ? { pid: process.pid, note: '' } : tryLock(path, mark, anyProcessUnder);
      if ('release' in attempt) return { path, release: this.keep(path, attempt.release) };
      // The holder has called this ticat.
      if (lent === undefined && isUnderMark(process.env[MARK_VARIABLE], attempt.note)) {
        outermost = inside(path);
        continue;
      }
      if (!hasWaited) onWait(attempt.pid);
      hasWaited = true;
      await (released ? unlessStopped(orLater(released), stop) : pause(POLL_MS, stop));
    }
  }

  private keep(path: string, unlock: () => void): () => void {
    let wake: () => void;
    this.held.set(path, new Promise((resolve) => (wake = resolve)));
    return () => {
      this.held.delete(path);
      unlock();
      // After the holder's graph has heard how it ended.
      setImmediate(wake);
    };
  }
}

function orLater(released: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, LENT_POLL_MS);
    void released.then(() => resolve(clearTimeout(timer)));
  });
}
