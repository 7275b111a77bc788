// The `lock` of a command, among the steps of this run and of any other.
import { failure } from '../../base/errors.js';
import { tryLock } from '../../base/lock.js';
import { anyProcessUnder, isUnderMark, MARK_VARIABLE } from '../../base/process/family.js';
import { shortHash } from '../../base/sha256.js';
import { pause, unlessStopped, type Stop } from '../../base/stop.js';
import { needId } from '../../plan/step-ids.js';
import type { LockScope } from '../frame.js';

const POLL_MS = 50;
/** A step of this process says when it is done. This is only to notice that its lock has been lent meanwhile. */
const LENT_POLL_MS = 500;

export interface LockRequest {
  name: string;
  /** That of the step's processes. */
  mark: string;
  outer: LockScope | undefined;
  /** The holders in `outer` cannot end before it does, as they could for a step in the background. */
  isAwaited: boolean;
  stop: Stop;
  /** Called once, if it has to wait. */
  onWait: (pid: number) => void;
}

/**
 * A step cannot wait for a lock whose holder waits for it, as for a step of its flow. It takes one inside that lock,
 * which keeps it apart from the other such steps.
 */
const inside = (lock: string): string => `${lock}-in`;

/** What still does the work of a killed holder. Its needs ran outside the lock, and a retry starts them under the same marks. */
function heirOf(mark: string): number | undefined {
  return anyProcessUnder(mark, (own) => !own.startsWith(needId(mark, '')));
}

type HeldLock = NonNullable<LockScope['held']>;

function heldIn(scope: LockScope | undefined): HeldLock[] {
  const scopes = new Set(scope && [scope]);
  for (const { outer } of scopes) for (const other of outer) scopes.add(other);
  return [...scopes].flatMap(({ held }) => held ?? []);
}

function innermostHeld(name: string, scope: LockScope | undefined): string | undefined {
  const paths = heldIn(scope).flatMap((held) => (held.name === name ? held.path : []));
  return paths.sort((a, b) => b.length - a.length)[0];
}

export class Locks {
  /** What this run holds, by path, each with a promise of its release. */
  private readonly held = new Map<string, { lock: HeldLock; released: Promise<void> }>();
  /** The requests that wait for one of those. */
  private readonly waiting = new Map<LockRequest, HeldLock>();

  constructor(private readonly folder: () => string) {}

  async holding<T>(request: LockRequest, work: (scope: LockScope) => Promise<T>): Promise<T> {
    const { lock, release } = await this.acquire(request).finally(() => this.waiting.delete(request));
    try {
      return await work({ held: lock, outer: request.outer ? [request.outer] : [] });
    } finally {
      release();
    }
  }

  private async acquire(request: LockRequest): Promise<{ lock: HeldLock; release: () => void }> {
    const { name, mark, outer, stop, onWait } = request;
    let outermost = `${this.folder()}/${shortHash(name, 16)}`;
    for (let hasWaited = false; ;) {
      stop.throwIfRequested();
      const lent = innermostHeld(name, outer);
      const path = lent === undefined ? outermost : inside(lent);
      const own = this.held.get(path);
      const attempt = own ? { pid: process.pid, note: '' } : tryLock(path, mark, heirOf);
      if ('release' in attempt) return this.keep({ name, path }, attempt.release);
      // The holder has called this ticat.
      if (lent === undefined && isUnderMark(process.env[MARK_VARIABLE], attempt.note)) {
        outermost = inside(path);
        continue;
      }
      if (own && request.isAwaited) this.noteWait(request, own.lock);
      if (!hasWaited) onWait(attempt.pid);
      hasWaited = true;
      await (own ? unlessStopped(orLater(own.released), stop) : pause(POLL_MS, stop));
    }
  }

  /** Throws if the holder of `wanted` waits, perhaps through others, for a lock that is held around this request. */
  private noteWait(request: LockRequest, wanted: HeldLock): void {
    const around = heldIn(request.outer);
    if (around.length === 0) return;
    const blocked = new Set([wanted]);
    for (const lock of blocked)
      for (const [other, awaited] of this.waiting) if (heldIn(other.outer).includes(lock)) blocked.add(awaited);
    const own = around.find((lock) => blocked.has(lock));
    if (own)
      throw failure('cycle', `the holders of the locks ${own.name} and ${wanted.name} wait for each other`, {
        hints: ['have all commands take these locks in the same order, or make them one lock'],
      });
    this.waiting.set(request, wanted);
  }

  private keep(lock: HeldLock, unlock: () => void): { lock: HeldLock; release: () => void } {
    let wake: () => void;
    this.held.set(lock.path, { lock, released: new Promise((resolve) => (wake = resolve)) });
    const release = (): void => {
      this.held.delete(lock.path);
      unlock();
      // After the holder's graph has heard how it ended.
      setImmediate(wake);
    };
    return { lock, release };
  }
}

function orLater(released: Promise<void>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, LENT_POLL_MS);
    void released.then(() => resolve(clearTimeout(timer)));
  });
}
