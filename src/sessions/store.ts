import fs from 'node:fs';
import { refusal, TicatError, type Location } from '../base/errors.js';
import { listFolder, removeTree, statIfAny } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { loadSessionReader } from './on-demand.js';
import { JOURNAL } from './records.js';
import type { Session } from './session.js';

const SESSION_ID = /^\d{8}-\d{6}-\w+$/;

/** `20260131-235959-123abcde`: the time in UTC, so that names sort by age, and five random letters. */
export function newSessionId(now = new Date()): string {
  // toISOString would load the time zones, for a millisecond of every run.
  const digits = (...parts: number[]): string => parts.map((part) => String(part).padStart(2, '0')).join('');
  const day = digits(now.getUTCFullYear(), now.getUTCMonth() + 1, now.getUTCDate());
  const time = digits(now.getUTCHours(), now.getUTCMinutes(), now.getUTCSeconds());
  return `${day}-${time}-${String(now.getUTCMilliseconds()).padStart(3, '0')}${Math.random().toString(36).slice(2, 7).padEnd(5, '0')}`;
}

export function damagedJournal(id: string, at: Location): TicatError {
  return refusal('damaged', `the journal of session ${id} is damaged, so what it has done is not known`, {
    at,
    hints: ['run its flow anew, or name another session by its id', commandHint('to remove it', 'sessions.rm', id)],
  });
}

/** The folder of all sessions. A note `<time>@<id>` moves a session up the list: after a retry, or when the clock was set back. */
export class SessionStore {
  constructor(readonly folder: string) {}

  /** Held while a retry starts, and while a session that is not running is rewritten. */
  get retryLock(): string {
    return `${this.folder}/.retry.lock`;
  }

  folderOf(id: string): string {
    return `${this.folder}/${id}`;
  }

  /** Most recently started or retried first. */
  ids(): string[] {
    const ids = listFolder(this.folder)
      .sort()
      .reverse()
      .map((name) => name.slice(name.indexOf('@') + 1));
    return [...new Set(ids)].filter((id) => SESSION_ID.test(id));
  }

  /** Lazy, so that asking for the latest reads only the latest. `onDamaged` hears of those that cannot be read. */
  *newestFirst(onDamaged: (id: string) => void): Generator<Session> {
    for (const id of this.ids()) {
      const session = loadSessionReader().readSession(this.folderOf(id));
      if (session) yield session;
      else if (this.hasBegun(id)) onDamaged(id);
    }
  }

  /** By any part of it that no other has. */
  findId(typed: string): string {
    const [id, ...others] = this.ids().filter((other) => other.includes(typed) && fs.existsSync(this.folderOf(other)));
    if (others.length > 0)
      throw refusal('conflict', `${others.length + 1} sessions have "${typed}" in their id`, {
        hints: [commandHint('type more of the id; to list them', 'sessions')],
      });
    if (id === undefined)
      throw refusal('not-found', `no session has the id "${typed}"`, { hints: [commandHint('list them', 'sessions')] });
    return id;
  }

  find(typed: string): Session {
    const id = this.findId(typed);
    const session = loadSessionReader().readSession(this.folderOf(id));
    if (!session) throw damagedJournal(id, { file: `${this.folderOf(id)}/${JOURNAL}`, line: 1 });
    return session;
  }

  /** Puts a session that starts or is retried at the top of the list, whatever the clock says. */
  markNewest(id: string, isRetry: boolean): void {
    const fd = fs.openSync(`${this.folder}/.newest`, fs.constants.O_RDWR | fs.constants.O_CREAT, 0o600);
    try {
      const newest = Number(fs.readFileSync(fd, 'utf8')) || 0;
      const now = Math.max(Date.now(), newest + 1);
      const time = newSessionId(new Date(now));
      if (isRetry || newSessionId(new Date(newest)) > id)
        fs.writeFileSync(`${this.folder}/${time}@${id}`, '', { mode: 0o600 });
      // Of one length, and in place: a new file would cost every run a flush.
      fs.writeSync(fd, String(now).padStart(15, '0'), 0);
    } finally {
      fs.closeSync(fd);
    }
  }

  /** A run that was killed before its journal's first line has done nothing. */
  private hasBegun(id: string): boolean {
    const folder = this.folderOf(id);
    return listFolder(folder).some((name) => name !== JOURNAL || (statIfAny(`${folder}/${name}`)?.size ?? 0) > 0);
  }

  remove(ids: readonly string[]): void {
    const gone = new Set(ids);
    for (const name of listFolder(this.folder))
      if (gone.has(name.slice(name.indexOf('@') + 1))) removeTree(this.folderOf(name));
  }
}
