// The work of a step with no outputs is a side effect, which a run from another checkout can undo.
import type { Fingerprint } from './fingerprint.js';
import { sha256 } from './reading.js';
import { RecordFile, type Claim } from './records.js';
import type { Store } from './store.js';
import type { Subject } from './subject.js';

/** The latest run on this machine of a command with this name, script and meta, for this target. */
export class LatestRun {
  private readonly file: RecordFile;
  private claim: Claim | undefined;

  constructor(
    store: Store,
    { name, target }: Subject,
    private readonly fingerprint: Fingerprint,
  ) {
    const { 'the script': script, 'the meta': meta } = fingerprint.facts;
    this.file = new RecordFile(`${store.records}/${sha256(JSON.stringify([name, target, script, meta]))}`);
  }

  get isThisOne(): boolean {
    const record = this.file.read();
    return record?.succeeded === true && record.fingerprint === this.fingerprint.value;
  }

  touch(): void {
    this.file.touch();
  }

  begin(): Claim {
    return (this.claim = this.file.claim({ succeeded: false, why: '' }));
  }

  end(succeeded: boolean): void {
    if (!succeeded) return this.claim?.release();
    this.claim?.settle({ succeeded, fingerprint: this.fingerprint.value, facts: {}, outputs: '', changes: [] });
  }
}
