// What is noted before a step runs or is restored, and after it.
import { asTicatError, type TicatError } from '../base/errors.js';
import { uniqueName } from '../base/files.js';
import type { Stop } from '../base/stop.js';
import type { Change } from '../env/env.js';
import { mapValues } from './anchors.js';
import type { Claims } from './claims.js';
import { requireOutputs } from './declared-outputs.js';
import type { Fingerprint, Fingerprinter } from './fingerprint.js';
import { LatestRun, latestRunsInFlow } from './latest-run.js';
import type { Listing } from './listing.js';
import { MadeFiles } from './made-files.js';
import type { OutputCache } from './output-cache.js';
import { Pace } from './reading.js';
import { RecordFile, type Claim, type NoSuccess, type RunRecord } from './records.js';
import type { Scanner } from './scanner.js';
import type { Store } from './store.js';
import type { Subject } from './subject.js';
import { Warnings } from './warnings.js';
import { driftOf, secretsOf, whyNotKept } from './why.js';
import { Withheld } from './withheld.js';

const NOT_RECORDED = 'its last run could not be recorded';

export interface CheckParts {
  store: Store;
  scanner: Scanner;
  fingerprinter: Fingerprinter;
  outputCache: OutputCache;
  dotenv: Readonly<Record<string, string>>;
  force: boolean;
  /** Nothing is written, restored or fetched. */
  onlyLooks: boolean;
  warn: (problem: TicatError) => void;
  claims: Claims;
}

export class Recorder {
  readonly file: RecordFile;
  /** As it was when the step was reached. */
  readonly record: RunRecord | undefined;
  readonly pace: Pace;
  readonly warnings: Warnings;
  /** Only for a step with no outputs. */
  latestRun: LatestRun | undefined;
  afterRun: Fingerprint | undefined;
  /** Absent if it cannot be recorded. */
  private fingerprint: Fingerprint | undefined;
  private claim: Claim | undefined;
  private outputsBefore: Listing | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly parts: CheckParts,
    private readonly stop: Stop,
  ) {
    this.file = new RecordFile(`${parts.store.records}/${subject.key}`);
    this.record = this.file.read();
    this.pace = new Pace(stop);
    this.warnings = new Warnings(subject, parts.warn);
  }

  async setFingerprint(fingerprint: Fingerprint): Promise<void> {
    const { subject, parts, pace } = this;
    this.fingerprint = fingerprint;
    if (!subject.outputs) this.latestRun = await LatestRun.of(parts.store, subject.planned, pace);
  }

  async begin(): Promise<void> {
    const { subject, parts, pace } = this;
    const failed = this.fingerprint?.value;
    if (subject.files.inputs) this.drop('its last run did not succeed', failed);
    if (failed === undefined) return;
    parts.store.drop(failed);
    const { results } = subject;
    this.outputsBefore = results && (await this.warnings.unlessUnreadable(() => parts.scanner.list(results, pace)));
  }

  drop(why: string, failed?: string): void {
    const instead = { succeeded: false, why, failed, rewrote: this.record?.rewrote } as const;
    if (this.claim) return this.file.write(instead);
    const { id } = this.subject.planned;
    this.parts.claims.release(id);
    this.claim = this.file.claim(instead);
    this.parts.claims.hold(id, [this.claim, ...(this.latestRun ? [this.latestRun.begin()] : [])]);
  }

  async finish(written: readonly Change[], isResumed = false): Promise<void> {
    const { subject, fingerprint: before, parts, pace, warnings } = this;
    await this.requireOutputs();
    const isWithheld = await this.withholdSecrets();
    const outputs = before && subject.results ? await this.scanResults() : undefined;
    const made = outputs && (this.outputsBefore?.writtenIn(outputs) ?? outputs.names);
    if (made) new MadeFiles(parts.store, subject).note(outputs, made);

    // Steps that an earlier attempt has finished may have seen other inputs.
    if (isResumed) return this.recordNoSuccess('its last run was done in several attempts');
    const after = before && (await warnings.unlessUnreadable(() => parts.fingerprinter.of(subject, pace)));
    this.afterRun = after;
    if (!before || !after || (subject.results && !outputs)) return this.recordNoSuccess(NOT_RECORDED);
    const { why, rewrote } = this.judge(before, after, written);
    if (why !== undefined) return this.recordNoSuccess(why, rewrote);

    const changes = mapValues(written, (value) => subject.anchors.portable(value));
    if (!outputs) return this.recordSuccess(changes, await this.digestInnerOutputs(), rewrote);
    // A restore would bring back the files of a clone without its repository.
    const hasUsedGit = made!.some((name) => /(^|\/)\.git$/.test(name) && subject.isGits(name));
    const result = { subject, fingerprint: before.value, outputs, stop: this.stop };
    if (!isWithheld && !hasUsedGit) await parts.outputCache.save(result, changes, () => this.claim?.isAlone === true);
    await this.recordSuccess(changes, outputs.digest, rewrote);
  }

  async recordSuccess(changes: Change[], outputs: string, rewrote: string[] | undefined): Promise<void> {
    const { value: fingerprint, facts, inputs } = this.fingerprint!;
    const flowRuns = this.latestRun && (await this.latestRunsInFlow());
    this.file.writeInputs(inputs.map(({ listing }) => listing));
    this.settle({ succeeded: true, fingerprint, facts, outputs, flowRuns, changes, rewrote });
  }

  latestRunsInFlow(): Promise<Record<string, string>> {
    return latestRunsInFlow(this.parts.store, this.subject, this.pace);
  }

  scanResults(): Promise<Listing | undefined> {
    return this.warnings.unlessUnreadable(() => this.parts.scanner.scan(this.subject.results!, this.pace));
  }

  async digestInnerOutputs(): Promise<string> {
    const digests: string[] = [];
    for (const source of this.subject.innerOutputs) {
      const listing = await this.warnings.unlessUnreadable(() => this.parts.scanner.scan(source, this.pace));
      digests.push(listing?.digest ?? uniqueName());
    }
    return digests.join();
  }

  /** Why a success does not count, if so, and the inputs that it has written to. */
  private judge(before: Fingerprint, after: Fingerprint, written: readonly Change[]): Partial<NoSuccess> {
    const { subject, record, parts } = this;
    const { changed, madeInputs, touched } = driftOf(subject, before, after);
    if (madeInputs.length > 0) this.warnings.ofMadeInput(madeInputs[0]!);
    const rewrote = touched.length + madeInputs.length > 0 ? [...touched, ...madeInputs] : undefined;
    if (changed !== undefined) return { why: `${changed} changed during its last run`, rewrote };
    // It may have read an edit that was then undone. But if the same files are written in each run, the step does that.
    const usual = new Set(record?.rewrote);
    const unusual = touched.find((name) => !usual.has(name));
    if (unusual !== undefined) return { why: `${unusual} was written to during its last run`, rewrote };
    const failed = parts.claims.failureIn(subject.planned.id);
    return { why: failed === undefined ? whyNotKept(subject, written) : `${failed} failed in its last run`, rewrote };
  }

  /** Whether its outputs must stay out of the cache. Those that cannot be read may hold anything. */
  private async withholdSecrets(): Promise<boolean> {
    const { subject, parts, pace } = this;
    if (!subject.outputs) return false;
    const withheld = new Withheld(parts.store, subject);
    const look = (): Promise<boolean> => withheld.update(secretsOf(subject, parts.dotenv), parts.scanner, pace);
    return (await this.warnings.unlessUnreadable(look)) ?? true;
  }

  private recordNoSuccess(why: string, rewrote?: string[]): void {
    this.settle({ succeeded: false, why, rewrote });
  }

  private settle(record: RunRecord): void {
    try {
      this.claim?.settle(record);
      this.latestRun?.end(record.succeeded ? record.fingerprint : undefined);
    } catch (error) {
      this.warnings.of('will run again', asTicatError(error));
    }
  }

  private async requireOutputs(): Promise<void> {
    const { outputs, planned, files } = this.subject;
    const made = outputs && (await this.warnings.unlessUnreadable(() => this.parts.scanner.list(outputs, this.pace)));
    if (made) requireOutputs(planned.command, files, made.names);
  }
}
