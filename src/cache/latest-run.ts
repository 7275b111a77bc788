// The work of a step with no outputs is a side effect, which a run from another checkout, or outside its flow, can undo.
import { uniqueName } from '../base/files.js';
import { sha256 } from '../base/sha256.js';
import type { PlannedStep } from '../plan/plan.js';
import { isRemote } from '../plan/targets.js';
import { commandDigest } from './facts.js';
import { type Pace } from './reading.js';
import { RecordFile, type Claim } from './records.js';
import type { Store } from './store.js';
import type { Subject } from './subject.js';

/** The latest run on this machine of a command with this name, script and meta, for this target. */
export class LatestRun {
  private claim: Claim | undefined;

  private constructor(private readonly file: RecordFile) {}

  static async of(store: Store, { command, target }: PlannedStep, pace: Pace): Promise<LatestRun> {
    const work = [command.path, isRemote(target) ? target.text : '', await commandDigest(command, pace)];
    return new LatestRun(new RecordFile(`${store.records}/${sha256(JSON.stringify(work))}`));
  }

  /** The fingerprint of a success. Any other run has a text of its own. */
  get mark(): string {
    const record = this.file.read();
    return record?.succeeded ? record.fingerprint : (record?.why ?? '');
  }

  touch(): void {
    this.file.touch();
  }

  begin(): Claim {
    return (this.claim = this.file.claim({ succeeded: false, why: uniqueName() }));
  }

  /** With a fingerprint if it was a success. */
  end(fingerprint: string | undefined): void {
    if (fingerprint === undefined) return this.claim?.release();
    this.claim?.settle({ succeeded: true, fingerprint, facts: {}, outputs: '', changes: [] });
  }
}

/** By command: the marks of those steps in a flow that have inputs and no outputs. */
export async function latestRunsInFlow(store: Store, subject: Subject, pace: Pace): Promise<Record<string, string>> {
  const marks = new Map<string, string>();
  for (const step of subject.innerSteps) {
    const { path, inputs, outputs } = step.command;
    if (inputs && !outputs)
      marks.set(path, sha256(`${marks.get(path)} ${(await LatestRun.of(store, step, pace)).mark}`));
  }
  return Object.fromEntries(marks);
}
