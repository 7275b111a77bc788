// What outlasts one module in a scratch folder.
import fs from 'node:fs';
import { removeTree, uniqueName } from '../base/files.js';
import { contentOf, type Archive } from './archive.js';
import { MOST_BYTES, tooMuch } from './limits.js';

/** A whole scratch folder on its way from one Slurm job to the next. It is a target's work, and is never unpacked here. */
export class CarriedFolder implements Archive {
  size = 0;
  private readonly file: string;

  /** `stamps` say what had been sent to it, and `from` names the target. */
  constructor(
    sessionFolder: string,
    readonly stamps: ReadonlySet<string>,
    private readonly from: string,
  ) {
    this.file = `${sessionFolder}/.run-${uniqueName()}`;
  }

  write(chunk: Buffer): void {
    if ((this.size += chunk.length) > MOST_BYTES) throw tooMuch(this.from);
    fs.appendFileSync(this.file, chunk, { mode: 0o600 });
  }

  chunks(): Iterable<Uint8Array> {
    return contentOf(this.file, this.size);
  }

  discard(): void {
    removeTree(this.file);
  }
}

/** For one scratch folder on one target. */
export class ScratchHistory {
  /** The outputs that have come back, by their paths from the root. */
  readonly returned = new Set<string>();
  carried: CarriedFolder | undefined;
  isBegun = false;
  /** How many modules work in it now. */
  users = 0;

  carry(folder: CarriedFolder | undefined): void {
    this.carried?.discard();
    this.carried = folder;
  }
}
