import fs from 'node:fs';
import { refusal } from '../base/errors.js';
import { listFolder, removeTree } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { readSession, type Session } from './session.js';

const SESSION_ID = /^\d{8}-\d{6}-\w+$/;

/** `20260131-235959-123ab`: the time in UTC, so that names sort by age, and two random letters. */
export function newSessionId(now = new Date()): string {
  // toISOString would load the time zones, for a millisecond of every run.
  const digits = (...parts: number[]): string => parts.map((part) => String(part).padStart(2, '0')).join('');
  const day = digits(now.getUTCFullYear(), now.getUTCMonth() + 1, now.getUTCDate());
  const time = digits(now.getUTCHours(), now.getUTCMinutes(), now.getUTCSeconds());
  return `${day}-${time}-${String(now.getUTCMilliseconds()).padStart(3, '0')}${Math.random().toString(36).slice(2, 4).padEnd(2, '0')}`;
}

/** The folder of all sessions. A retry goes on in its session's folder, and leaves a note `<time>@<id>` that moves it up the list. */
export class SessionStore {
  constructor(readonly folder: string) {}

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

  /** Lazy, so that asking for the latest reads only the latest. */
  *newestFirst(): Generator<Session> {
    for (const id of this.ids()) {
      const session = readSession(this.folderOf(id));
      if (session) yield session;
    }
  }

  /** By any part of its id that no other has. */
  find(typed: string): Session {
    const matches = this.ids().filter((id) => id.includes(typed) && fs.existsSync(this.folderOf(id)));
    if (matches.length > 1)
      throw refusal('conflict', `${matches.length} sessions have "${typed}" in their id`, {
        hints: [commandHint('type more of the id; to list them', 'sessions')],
      });
    const session = matches[0] === undefined ? undefined : readSession(this.folderOf(matches[0]));
    if (!session)
      throw refusal('not-found', `no session has the id "${typed}"`, { hints: [commandHint('list them', 'sessions')] });
    return session;
  }

  noteRetry(id: string): void {
    fs.writeFileSync(`${this.folder}/${newSessionId()}@${id}`, '', { mode: 0o600 });
  }

  remove(ids: readonly string[]): void {
    const gone = new Set(ids);
    for (const name of listFolder(this.folder))
      if (gone.has(name.slice(name.indexOf('@') + 1))) removeTree(this.folderOf(name));
  }
}
