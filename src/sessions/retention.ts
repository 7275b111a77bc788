import fs from 'node:fs';
import { DAY_MS } from '../base/duration.js';
import { attempt, refusal, type TicatError } from '../base/errors.js';
import { MIB, readText, removeTree, statIfAny, writeAtomic } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { loadSessionReader } from './on-demand.js';
import { JOURNAL } from './records.js';
import { newSessionId } from './store.js';

const DEFAULT_KEEP_MS = 100 * DAY_MS;
/** What a run may spend on clearing. The next run goes on from there. */
const BUDGET_MS = 4;

interface State {
  keepMs: number;
  /** When the next session will be too old, as far as is known. */
  dueAt: number;
  /** Old sessions that the last run had no time for. */
  queue: string[];
}

const QUEUE_LENGTH = 200;

/** Clears old sessions. Nearly every run only reads one small file to see that nothing is due. */
export class Retention {
  private readonly file: string;

  constructor(private readonly folder: string) {
    this.file = `${folder}/.retention.json`;
  }

  get keepMs(): number {
    return this.read().keepMs;
  }

  /** Returns how many sessions that makes too old; they are removed at once. */
  keep(keepMs: number): number {
    const removed = this.expired(keepMs).filter((name) => this.removeIfIdle(name, keepMs));
    this.write({ keepMs, dueAt: 0, queue: [] });
    return removed.filter((name) => /^[\d-]+\w*$/.test(name)).length;
  }

  /** Returns a warning if the file is damaged. Any other failure is left for the next run to try again. */
  clearSome(): TicatError | undefined {
    const error = attempt(() => this.clearDue());
    return error && error.code === 'damaged' ? error : undefined;
  }

  private clearDue(): void {
    const { keepMs, dueAt, queue: left } = this.read();
    if (Date.now() < dueAt) return;
    const expired = left.length > 0 ? left : this.expired(keepMs);
    const queue = expired.slice(0, QUEUE_LENGTH);
    let removedAny = false;
    for (const deadline = Date.now() + BUDGET_MS; queue.length > 0 && Date.now() <= deadline;) {
      if (this.removeIfIdle(queue.shift()!, keepMs)) removedAny = true;
    }
    const mayBeMore = queue.length > 0 || (removedAny && (left.length > 0 || expired.length > QUEUE_LENGTH));
    // A `sessions.keep` of the last few moments must not be undone.
    if (this.keepMs !== keepMs) return;
    this.write({ keepMs, dueAt: mayBeMore ? 0 : Date.now() + Math.min(DAY_MS, keepMs / 10), queue });
  }

  /** By name alone. A name that starts with `~` is the folder of a run that kept no session, and was killed. */
  private expired(keepMs: number): string[] {
    const cutoff = newSessionId(new Date(Math.max(0, Date.now() - keepMs)));
    return fs.existsSync(this.folder)
      ? fs.readdirSync(this.folder).filter((name) => /^~?\d{8}-/.test(name) && name.replace('~', '') < cutoff)
      : [];
  }

  private removeIfIdle(name: string, keepMs: number): boolean {
    const folder = `${this.folder}/${name}`;
    const lastUsed = statIfAny(`${folder}/${JOURNAL}`)?.mtimeMs ?? 0;
    if (lastUsed > Date.now() - keepMs || loadSessionReader().readSession(folder)?.status === 'running') return false;
    removeTree(folder);
    return true;
  }

  /** Refuses a damaged file: to guess how long sessions were to be kept could delete them. */
  private read(): State {
    const isThere = fs.lstatSync(this.file, { throwIfNoEntry: false }) !== undefined;
    if (!isThere) return { keepMs: DEFAULT_KEEP_MS, dueAt: 0, queue: [] };
    const { keepMs, dueAt, queue } = readFields(this.file);
    if (typeof keepMs !== 'number' || keepMs < 0)
      throw refusal('damaged', 'this file is damaged, so no old session is removed', {
        at: { file: this.file },
        hints: [commandHint('say again how long to keep sessions', 'sessions.keep', 'DURATION')],
      });
    return {
      keepMs,
      dueAt: typeof dueAt === 'number' ? dueAt : 0,
      queue: Array.isArray(queue) ? queue.map(String).filter((name) => /^~?\d[\w@-]+$/.test(name)) : [],
    };
  }

  private write(state: State): void {
    writeAtomic(this.file, JSON.stringify(state));
  }
}

function readFields(file: string): Partial<Record<keyof State, unknown>> {
  try {
    return { ...(JSON.parse(readText(file, MIB)) as object) };
  } catch {
    return {};
  }
}
