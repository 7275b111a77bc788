// What is known of the latest run of one command in one checkout.
import fs from 'node:fs';
import path from 'node:path';
import { asTicatError, attempt } from '../base/errors.js';
import { adoptOwner, listFolder, makePrivateFolder, removeTree, statIfAny, writeAtomic } from '../base/files.js';
import { isOwnerAlive, ownedName } from '../base/process/identity.js';
import type { Change } from '../env/env.js';
import type { FactDigests } from './facts.js';
import { Listing } from './listing.js';
import { touch } from './litter.js';

export interface Success {
  succeeded: true;
  fingerprint: string;
  facts: FactDigests;
  /** The digest of its outputs as it left them. If it declares none, those of the steps in its flow. */
  outputs: string;
  /** If it declares no outputs: the latest runs of the steps in its flow, as it left them. */
  flowRuns?: Record<string, string>;
  changes: Change[];
  /** The inputs that it wrote to. */
  rewrote?: string[];
}

/** Stands in the place of a success, and says why there is none. */
export interface NoSuccess {
  succeeded: false;
  why: string;
  /** Set if a run with this fingerprint was started and did not end well. */
  failed?: string;
  rewrote?: string[];
}

export type RunRecord = Success | NoSuccess;

export class RecordFile {
  constructor(private readonly file: string) {}

  read(): RunRecord | undefined {
    try {
      return (JSON.parse(fs.readFileSync(this.file, 'utf8')) as RunRecord | null) ?? undefined;
    } catch {
      return undefined;
    }
  }

  write(record: RunRecord): void {
    writeAtomic(this.file, JSON.stringify(record), { durable: false });
  }

  /** Keeps it from being cleared away as unused. */
  touch(): void {
    touch(this.file);
    touch(`${this.file}.0`);
  }

  /** The inputs of the recorded success. They only serve to say what has changed. */
  readInputs(index: number): Listing | undefined {
    return Listing.read(`${this.file}.${index}`);
  }

  writeInputs(listings: Listing[]): void {
    for (const [index, listing] of listings.entries())
      attempt(() => writeAtomic(`${this.file}.${index}`, listing.toBytes(), { durable: false }));
  }

  get isClaimed(): boolean {
    return listFolder(`${this.file}.runs`).some(isOwnerAlive);
  }

  /** Drops the record, before the step or a restore changes anything. */
  claim(instead: NoSuccess): Claim {
    const claim = new Claim(`${this.file}.runs`, this);
    this.write(instead);
    return claim;
  }
}

function markOverlap(claimFile: string): void {
  try {
    fs.truncateSync(claimFile, 1);
  } catch {
    // That run has just ended.
  }
}

/**
 * Says that a run is under way. Two that overlap may each have undone the other's work, so neither is recorded.
 * Each makes its file first and looks second, so one of them is sure to see the other; it then marks both.
 */
export class Claim {
  private readonly file: string;

  constructor(
    folder: string,
    private readonly record: RecordFile,
  ) {
    this.file = `${folder}/${ownedName()}`;
    try {
      makePrivateFolder(folder);
      fs.writeFileSync(this.file, '', { mode: 0o600 });
      adoptOwner(this.file);
    } catch (error) {
      throw asTicatError(error);
    }
    const others = listFolder(folder).filter((name) => name !== path.basename(this.file));
    for (const name of others) {
      if (isOwnerAlive(name)) for (const file of [this.file, `${folder}/${name}`]) markOverlap(file);
      else removeTree(`${folder}/${name}`);
    }
  }

  /** Also false once the cache has been cleared. */
  get isAlone(): boolean {
    return statIfAny(this.file)?.size === 0;
  }

  /** Writes the record, unless another run has overlapped this one. */
  settle(record: RunRecord): boolean {
    if (this.isAlone) this.record.write(record);
    // The other may have begun just now.
    const wasAlone = this.isAlone;
    if (!wasAlone) this.record.write({ succeeded: false, why: 'two runs of it overlapped' });
    this.release();
    return wasAlone;
  }

  release(): void {
    removeTree(this.file);
  }
}
