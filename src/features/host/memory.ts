import path from 'node:path';
import { MIB, readTextIfAny, writeAtomic } from '../../base/files.js';
import { digest } from './checksums.js';

/** What an update last learnt of a source. */
export interface SourceRecord {
  /** When, in Unix milliseconds. */
  asked: number;
  /** COPY and WEB: of the content that was written. */
  sha256?: string;
  /** SYNC: the folders of the source, in which it has made links. */
  folders?: string[];
  /** WEB: a hash of the address. */
  from?: string;
  etag?: string;
  lastModified?: string;
  /** GIT: the remote's default branch. */
  branch?: string;
}

/** A small file for each pair of source and destination. It is named by a hash, since an address may hold a password. */
export class Memory {
  constructor(private readonly folder: string) {}

  recall(address: string, destination: string): SourceRecord | undefined {
    try {
      return (
        (JSON.parse(readTextIfAny(this.fileFor(address, destination), 64 * MIB) ?? 'null') as SourceRecord | null) ??
        undefined
      );
    } catch (error) {
      if (error instanceof SyntaxError) return undefined;
      throw error;
    }
  }

  note(address: string, destination: string, answer: Omit<SourceRecord, 'asked'>): void {
    writeAtomic(this.fileFor(address, destination), JSON.stringify({ ...answer, asked: Date.now() }), {
      durable: false,
    });
  }

  private fileFor(address: string, destination: string): string {
    return path.join(this.folder, `${digest('sha256', address, '\0', destination).slice(0, 32)}.json`);
  }
}

export function isFresh(answer: SourceRecord | undefined, maxAgeMs = 0): boolean {
  const age = Date.now() - (answer?.asked ?? NaN);
  return age >= 0 && age < maxAgeMs;
}
