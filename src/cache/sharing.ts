// One run's dealings with the shared cache. Whatever goes wrong there costs one warning.
import fs from 'node:fs';
import { asTicatError, attempt, failure, type TicatError } from '../base/errors.js';
import { writeAtomic } from '../base/files.js';
import { maskUrl } from '../base/secrets.js';
import { sha256 } from '../base/sha256.js';
import { Stopped, type Stop } from '../base/stop.js';
import type { Env } from '../env/env.js';
import { URL_KEY } from './size.js';
import type { Store } from './store.js';

export interface SharingSettings {
  /** That of the Ticatfile. The key outranks it. */
  url?: string;
  token?: string;
  mayPush: boolean;
  /** The run's own: an upload outlasts its step. */
  stop: Stop;
  warn: (problem: TicatError) => void;
}

export class Sharing {
  private readonly warnedOf = new Set<string>();
  /** Servers that are asked nothing more, and those that are sent nothing more. */
  private readonly givenUp = { read: new Set<string>(), write: new Set<string>() };
  /** One at a time, behind the run. */
  private uploads = Promise.resolve();

  constructor(
    private readonly settings: SharingSettings,
    private readonly store: Store,
  ) {}

  /** Undefined if there is no server to ask. */
  urlFor(env: Env): string | undefined {
    const url = (env.get(URL_KEY) ?? this.settings.url)?.trim();
    return url && !this.givenUp.read.has(url) ? url : undefined;
  }

  /** Puts the server's entry into the store, if it has one and `check` does not throw. */
  async fetch(url: string, fingerprint: string, stop: Stop, check: (file: string) => Promise<void>): Promise<boolean> {
    const { download } = await import('./server.js');
    try {
      return await this.store.withDraft(async (draft) => {
        if (!(await download({ url, token: this.settings.token, stop }, fingerprint, draft))) return false;
        await check(draft);
        this.store.keep(draft, fingerprint);
        this.noteShared(url, fingerprint);
        return true;
      });
    } catch (thrown) {
      if (thrown instanceof Stopped) throw thrown;
      const error = asTicatError(thrown);
      // The server itself works, and an upload will replace that entry.
      if (error.code === 'damaged') this.warn(url, 'has an entry that cannot be used', error);
      else this.giveUp(url, 'read', 'is not used in this run', error);
      return false;
    }
  }

  /** This run uploads, and the entry has neither gone to that server nor come from it. */
  wants(env: Env, fingerprint: string): boolean {
    const url = this.settings.mayPush ? this.urlFor(env) : undefined;
    return url !== undefined && !fs.existsSync(this.sharedNote(url, fingerprint));
  }

  /** `fault` says why the entry must not be shared. */
  push(env: Env, fingerprint: string, command: string, fault: string | undefined): void {
    const url = this.settings.mayPush ? this.urlFor(env) : undefined;
    if (url === undefined) return;
    if (fault !== undefined)
      return this.settings.warn(failure('limit', `the result of ${command} is not shared: ${fault}`));
    this.uploads = this.uploads.then(() => this.upload(url, fingerprint));
  }

  close(): Promise<void> {
    return this.uploads;
  }

  private async upload(url: string, fingerprint: string): Promise<void> {
    const { token, stop } = this.settings;
    const file = this.store.entryFile(fingerprint);
    try {
      const { upload } = await import('./server.js');
      if (stop.reason || this.givenUp.read.has(url) || this.givenUp.write.has(url) || !fs.existsSync(file)) return;
      await this.store.withDraft((draft) => upload({ url, token, stop }, fingerprint, fs.openSync(file, 'r'), draft));
      this.noteShared(url, fingerprint);
    } catch (error) {
      if (!stop.reason) this.giveUp(url, 'write', 'gets no results from this run', asTicatError(error));
    }
  }

  private sharedNote(url: string, fingerprint: string): string {
    return `${this.store.records}/${sha256(`${url} ${fingerprint}`)}.shared`;
  }

  private noteShared(url: string, fingerprint: string): void {
    // It only spares an upload.
    attempt(() => writeAtomic(this.sharedNote(url, fingerprint), '', { durable: false }));
  }

  private giveUp(url: string, way: 'read' | 'write', outcome: string, error: TicatError): void {
    this.givenUp[way].add(url);
    this.warn(url, outcome, error);
  }

  private warn(url: string, outcome: string, error: TicatError & { why?: string; status?: number }): void {
    if (this.warnedOf.has(url)) return;
    this.warnedOf.add(url);
    const isDenied = error.status === 401 || error.status === 403;
    const hints = isDenied ? ['put a token that allows it in $TICAT_CACHE_TOKEN'] : [];
    const message = `the shared cache ${maskUrl(url)} ${outcome}: ${error.why ?? error.message}`;
    this.settings.warn(failure('network', message, { hints }));
  }
}
