// Whether one step must run, and what is noted before and after it does.
import { asTicatError, failure, TicatError } from '../base/errors.js';
import { uniqueName } from '../base/files.js';
import { Stopped, type Stop } from '../base/stop.js';
import type { Change } from '../env/env.js';
import { locate } from '../meta/spec.js';
import type { Freshness } from '../run/skipping.js';
import { mapValues } from './anchors.js';
import { missingOutput, requireOutputs } from './declared-outputs.js';
import type { Fingerprint, Fingerprinter } from './fingerprint.js';
import { LatestRun } from './latest-run.js';
import type { Listing } from './listing.js';
import { touch } from './litter.js';
import type { OutputCache, Result } from './output-cache.js';
import { Pace, sha256 } from './reading.js';
import { RecordFile, type Claim, type RunRecord } from './records.js';
import type { Scanner } from './scanner.js';
import type { Store } from './store.js';
import type { Subject } from './subject.js';
import {
  driftOf,
  firstOf,
  NO_RECORD,
  sayDifferences,
  secretsOf,
  UP_TO_DATE,
  whyNotAsBefore,
  whyNotKept,
} from './why.js';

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
  /** By step id. Those of steps that fail are released at the run's end. */
  claims: Map<string, Claim[]>;
}

export class StepCheck {
  private readonly recordFile: RecordFile;
  private readonly record: RunRecord | undefined;
  private readonly pace: Pace;
  /** Absent if it cannot be recorded. */
  private fingerprint: Fingerprint | undefined;
  private afterRun: Fingerprint | undefined;
  /** Only for a step with no outputs. */
  private latestRun: LatestRun | undefined;
  private claim: Claim | undefined;

  constructor(
    private readonly subject: Subject,
    private readonly parts: CheckParts,
    private readonly stop: Stop,
  ) {
    this.recordFile = new RecordFile(`${parts.store.records}/${subject.key}`);
    this.record = this.recordFile.read();
    this.pace = new Pace(stop);
  }

  /** Why it would run, going by what can be seen before the steps ahead of it have. */
  async whyAlready(): Promise<string | undefined> {
    const { subject, record, recordFile, parts } = this;
    if (subject.obstacle !== undefined) return subject.obstacle;
    if (parts.force) return '--force';
    if (!record?.succeeded) return record?.why ?? NO_RECORD;
    const inputs = await this.unlessUnreadable(() => parts.scanner.scan(subject.inputs, this.pace));
    return inputs && firstOf(sayDifferences(recordFile.readInputs(0), inputs));
  }

  async run(): Promise<Freshness> {
    const { files, obstacle } = this.subject;
    if (!files.inputs) return this.mustRun(undefined);
    if (obstacle !== undefined) return this.mustRun(obstacle);
    const fingerprint = await this.unlessUnreadable(() => this.parts.fingerprinter.of(this.subject, this.pace));
    if (!fingerprint) return this.mustRun('its inputs cannot be read');
    if (fingerprint.blindSpot !== undefined) return this.mustRun(fingerprint.blindSpot);
    this.fingerprint = fingerprint;
    if (!this.subject.outputs) this.latestRun = new LatestRun(this.parts.store, this.subject, fingerprint);
    if (fingerprint.inputs[0]!.listing.count === 0) this.warnOfNoInputs();
    if (this.parts.force) return this.mustRun('--force');
    return this.compare(fingerprint);
  }

  private async compare(fingerprint: Fingerprint): Promise<Freshness> {
    const { subject, record, recordFile, stop } = this;
    const success = record?.succeeded && record.fingerprint === fingerprint.value ? record : undefined;
    const why = (): string => whyNotAsBefore(fingerprint, record, recordFile);
    if (!subject.outputs) {
      if (!success) return this.mustRun(why());
      if (!this.latestRun?.isThisOne) return this.mustRun('it has run since, from another folder');
      const isIntact = success.outputs === (await this.digestInnerOutputs());
      return isIntact ? this.skip(UP_TO_DATE, success.changes) : this.mustRun('the outputs of its flow changed');
    }

    const outputs = await this.scanOutputs();
    if (!outputs) return this.mustRun('its outputs cannot be read');
    if (success?.outputs === outputs.digest) return this.skip(UP_TO_DATE, success.changes);
    const restored = await this.restore({ subject, fingerprint: fingerprint.value, outputs, stop });
    if (restored) return restored;
    if (!success) return this.mustRun(why());
    const missing = missingOutput(subject.files, outputs.names);
    return this.mustRun(missing === undefined ? 'its outputs changed' : `${missing} is missing`);
  }

  /** Undefined if no cache has this fingerprint. */
  private async restore(result: Result): Promise<Freshness | undefined> {
    const { outputCache, onlyLooks } = this.parts;
    const { record } = this;
    const onChange = onlyLooks ? undefined : (): void => this.dropRecord('a restore was cut short');
    const own = await outputCache.restore(result, onChange);
    // What has just failed here is not made good by a success elsewhere.
    const hasFailed = record?.succeeded === false && record.failed === result.fingerprint;
    const isFetched = !own && !onlyLooks && !hasFailed && (await outputCache.fetch(result));
    const restoring = isFetched ? await outputCache.restore(result, onChange) : own;
    if (!restoring) return undefined;
    if ('obstacle' in restoring) return this.mustRun(restoring.obstacle);

    const outputs = onlyLooks ? undefined : await this.scanOutputs();
    if (outputs) this.recordSuccess(restoring.changes, outputs.digest, record?.rewrote);
    if (!restoring.hasChanged) return this.skip(UP_TO_DATE, restoring.changes);
    return this.skip(`restored from the ${isFetched ? 'shared ' : ''}cache`, restoring.changes);
  }

  private skip(note: string, changes: Change[]): Freshness {
    const { store, onlyLooks } = this.parts;
    if (!onlyLooks) for (const record of [this.recordFile, this.latestRun]) record?.touch();
    if (!onlyLooks && this.subject.outputs) touch(store.entryFile(this.fingerprint!.value));
    const local = mapValues(changes, (value) => this.subject.anchors.local(value));
    return { isFresh: true, note, changes: local, fingerprint: () => this.fingerprint?.value };
  }

  private mustRun(why: string | undefined): Freshness {
    const begin = (): Promise<void> => {
      const failed = this.fingerprint?.value;
      if (this.subject.files.inputs) this.dropRecord('its last run did not succeed', failed);
      if (failed !== undefined) this.parts.store.drop(failed);
      return Promise.resolve();
    };
    return {
      isFresh: false,
      why,
      begin,
      finish: (changes, isResumed) => this.finish(changes, isResumed),
      fingerprint: () => this.afterRun?.value,
    };
  }

  private dropRecord(why: string, failed?: string): void {
    const instead = { succeeded: false, why, failed, rewrote: this.record?.rewrote } as const;
    if (this.claim) return this.recordFile.write(instead);
    const { id } = this.subject.planned;
    // A flow around the step may be on its second try.
    for (const claim of this.parts.claims.get(id) ?? []) claim.release();
    this.claim = this.recordFile.claim(instead);
    this.parts.claims.set(id, [this.claim, ...(this.latestRun ? [this.latestRun.begin()] : [])]);
  }

  private async finish(written: readonly Change[], isResumed = false): Promise<void> {
    const { subject, fingerprint: before, parts, stop } = this;
    await this.requireOutputs();
    // Steps that an earlier attempt has finished may have seen other inputs.
    if (isResumed) return this.recordNoSuccess('its last run was done in several attempts');
    const after = before && (await this.unlessUnreadable(() => parts.fingerprinter.of(subject, this.pace)));
    this.afterRun = after;
    if (!before || !after) return this.recordNoSuccess('its last run could not be recorded');

    const { changed, madeInput, touched } = driftOf(subject, before, after);
    if (madeInput !== undefined) this.warnOfMadeInput(madeInput);
    const rewrote = touched.length > 0 ? sha256(touched.join('\0')) : undefined;
    if (changed !== undefined) return this.recordNoSuccess(`${changed} changed during its last run`, rewrote);
    // It may have read an edit that was then undone. But if the same files are written in each run, the step does that.
    if (rewrote !== undefined && rewrote !== this.record?.rewrote)
      return this.recordNoSuccess(`${touched[0]} was written to during its last run`, rewrote);
    const notKept = whyNotKept(subject, written);
    if (notKept !== undefined) return this.recordNoSuccess(notKept, rewrote);

    const changes = mapValues(written, (value) => subject.anchors.portable(value));
    if (!subject.outputs) return this.recordSuccess(changes, await this.digestInnerOutputs(), rewrote);
    const outputs = await this.scanOutputs();
    if (!outputs) return this.recordNoSuccess('its last run could not be recorded');
    const result = { subject, fingerprint: before.value, outputs, stop };
    await parts.outputCache.save(result, changes, secretsOf(subject, parts.dotenv), () => this.claim?.isAlone === true);
    this.recordSuccess(changes, outputs.digest, rewrote);
  }

  private recordSuccess(changes: Change[], outputs: string, rewrote: string | undefined): void {
    const { value: fingerprint, facts, inputs } = this.fingerprint!;
    this.recordFile.writeInputs(inputs.map(({ listing }) => listing));
    this.settle({ succeeded: true, fingerprint, facts, outputs, changes, rewrote });
  }

  private recordNoSuccess(why: string, rewrote?: string): void {
    this.settle({ succeeded: false, why, rewrote });
  }

  private settle(record: RunRecord): void {
    try {
      this.claim?.settle(record);
      this.latestRun?.end(record.succeeded);
    } catch (error) {
      this.warnOf('will run again', asTicatError(error));
    }
  }

  private async requireOutputs(): Promise<void> {
    const { outputs, planned, files } = this.subject;
    const made = outputs && (await this.unlessUnreadable(() => this.parts.scanner.list(outputs, this.pace)));
    if (made) requireOutputs(planned.command, files, made.names);
  }

  private scanOutputs(): Promise<Listing | undefined> {
    return this.unlessUnreadable(() => this.parts.scanner.scan(this.subject.outputs!, this.pace));
  }

  private async digestInnerOutputs(): Promise<string> {
    const digests: string[] = [];
    for (const source of this.subject.innerOutputs) {
      const listing = await this.unlessUnreadable(() => this.parts.scanner.scan(source, this.pace));
      digests.push(listing?.digest ?? uniqueName());
    }
    return digests.join();
  }

  /** The step itself may not need that file, so it is left to run. */
  private async unlessUnreadable<T>(look: () => Promise<T>): Promise<T | undefined> {
    try {
      return await look();
    } catch (error) {
      if (error instanceof Stopped) throw error;
      return void this.warnOf('cannot be skipped', asTicatError(error));
    }
  }

  private warnOf(outcome: string, { code, message, at }: TicatError): void {
    this.parts.warn(failure(code, `${this.subject.name} ${outcome}: ${message}`, { at }));
  }

  private warnOfNoInputs(): void {
    const { name, files } = this.subject;
    this.warnOfInputs(`no file matches the inputs of ${name}`, `its paths start from ${files.root}`);
  }

  private warnOfMadeInput(file: string): void {
    const message = `${this.subject.name} makes ${file}, which is also one of its inputs, so it will run once more`;
    this.warnOfInputs(message, 'leave its outputs out of its inputs with !');
  }

  private warnOfInputs(message: string, hint: string): void {
    const { command } = this.subject.planned;
    this.parts.warn(failure('bad-value', message, { at: locate(command, command.inputs?.[0]?.line), hints: [hint] }));
  }
}
