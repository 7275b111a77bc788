// Whether one step must run.
import type { Stop } from '../base/stop.js';
import { someOf } from '../base/text.js';
import type { Change } from '../env/env.js';
import type { Freshness } from '../run/skipping.js';
import { mapValues } from './anchors.js';
import { missingOutput } from './declared-outputs.js';
import type { Fingerprint } from './fingerprint.js';
import { touch } from './litter.js';
import { MadeFiles } from './made-files.js';
import type { Result } from './output-cache.js';
import { Recorder, type CheckParts } from './recorder.js';
import type { Success } from './records.js';
import type { Subject } from './subject.js';
import { inputsFromTargets } from './target-inputs.js';
import { firstOf, sayDifferences, UP_TO_DATE, whyNoSuccess, whyNotAsBefore } from './why.js';
import { Withheld } from './withheld.js';

export class StepCheck {
  private readonly recorder: Recorder;

  constructor(
    private readonly subject: Subject,
    private readonly parts: CheckParts,
    private readonly stop: Stop,
  ) {
    this.recorder = new Recorder(subject, parts, stop);
  }

  /** Why it would run, going by what can be seen before the steps ahead of it have. */
  async whyAlready(): Promise<string | undefined> {
    const { subject, parts } = this;
    const { record, file, warnings, pace } = this.recorder;
    if (subject.obstacle !== undefined) return subject.obstacle;
    if (parts.force) return '--force';
    if (!record?.succeeded) return whyNoSuccess(record, file);
    const inputs = await warnings.unlessUnreadable(() => parts.scanner.scan(subject.inputs, pace));
    return inputs && firstOf(sayDifferences(file.readInputs(0), inputs));
  }

  /** Not those that are new or gone: the record may be of a call with other args, and so other inputs. */
  async editedInputs(): Promise<string | undefined> {
    const { record, file, warnings, pace } = this.recorder;
    const earlier = record?.succeeded ? file.readInputs(0) : undefined;
    const now = earlier && (await warnings.unlessUnreadable(() => this.parts.scanner.scan(this.subject.inputs, pace)));
    const edited = now ? earlier.differencesTo(now).filter(({ how }) => how === 'changed') : [];
    return edited.length > 0 ? someOf(edited.map(({ name }) => name)) : undefined;
  }

  async run(): Promise<Freshness> {
    const { subject, parts, recorder } = this;
    const { files, obstacle } = subject;
    if (!files.inputs) return this.mustRun(undefined);
    if (obstacle !== undefined) return this.mustRun(obstacle);
    const fingerprint = await recorder.warnings.unlessUnreadable(() => parts.fingerprinter.of(subject, recorder.pace));
    if (!fingerprint) return this.mustRun('its inputs cannot be read');
    if (fingerprint.blindSpot !== undefined) return this.mustRun(fingerprint.blindSpot);
    await recorder.setFingerprint(fingerprint);
    if (fingerprint.inputs[0]!.listing.count === 0 && inputsFromTargets(this.subject).length === 0)
      recorder.warnings.ofNoInputs();
    if (parts.force) return this.mustRun('--force');
    return this.compare(fingerprint);
  }

  private async compare(fingerprint: Fingerprint): Promise<Freshness> {
    const { subject, recorder, stop } = this;
    const { record, file } = recorder;
    const success = record?.succeeded && record.fingerprint === fingerprint.value ? record : undefined;
    const why = (): string => whyNotAsBefore(fingerprint, record, file);
    if (!subject.outputs) {
      if (!success) return this.mustRun(why());
      const undone = await this.whyUndone(success);
      return undone === undefined ? this.skip(UP_TO_DATE, success) : this.mustRun(undone);
    }

    const outputs = await recorder.scanResults();
    if (!outputs) return this.mustRun('its outputs cannot be read');
    if (success?.outputs === outputs.digest) return this.skip(UP_TO_DATE, success);
    const restored = await this.restore({ subject, fingerprint: fingerprint.value, outputs, stop });
    if (restored) return restored;
    if (!success) return this.mustRun(why());
    const missing = missingOutput(subject.files, outputs.names);
    return this.mustRun(missing === undefined ? 'its outputs changed' : `${missing} is missing`);
  }

  /** For a step with no outputs: why the work of its last success may no longer stand. */
  private async whyUndone({ fingerprint, outputs, flowRuns }: Success): Promise<string | undefined> {
    const { recorder } = this;
    if (recorder.latestRun?.mark !== fingerprint) return 'it has run since, from another folder';
    const [rerun] =
      Object.entries(await recorder.latestRunsInFlow()).find(([name, mark]) => flowRuns?.[name] !== mark) ?? [];
    if (rerun !== undefined) return `${rerun} has run since`;
    return outputs === (await recorder.digestInnerOutputs()) ? undefined : 'the outputs of its flow changed';
  }

  /** Undefined if no cache has this fingerprint. */
  private async restore(result: Result): Promise<Freshness | undefined> {
    const { outputCache, onlyLooks, store } = this.parts;
    const { recorder, subject } = this;
    const { record } = recorder;
    const onChange = onlyLooks ? undefined : (): void => recorder.drop('a restore was cut short');
    const own = await outputCache.restore(result, onChange);
    // What has just failed here is not made good by a success elsewhere.
    const hasFailed = record?.succeeded === false && record.failed === result.fingerprint;
    const isFetched = !own && !onlyLooks && !hasFailed && (await outputCache.fetch(result));
    const restoring = isFetched ? await outputCache.restore(result, onChange) : own;
    if (!restoring) return undefined;
    if ('obstacle' in restoring) return this.mustRun(restoring.obstacle);

    const { changes, hasChanged } = restoring;
    const outputs = onlyLooks ? undefined : await recorder.scanResults();
    if (outputs) {
      new MadeFiles(store, subject).note(outputs, result.outputs.writtenIn(outputs));
      new Withheld(store, subject).forget();
      await recorder.recordSuccess(changes, outputs.digest, record?.rewrote);
    }
    const note = hasChanged ? `restored from the ${isFetched ? 'shared ' : ''}cache` : UP_TO_DATE;
    return this.skip(note, { changes, fingerprint: result.fingerprint });
  }

  private skip(note: string, { changes, fingerprint }: { changes: Change[]; fingerprint: string }): Freshness {
    const { store, onlyLooks, outputCache } = this.parts;
    const { subject, recorder } = this;
    if (!onlyLooks) for (const record of [recorder.file, recorder.latestRun]) record?.touch();
    if (!onlyLooks && subject.outputs) {
      touch(store.entryFile(fingerprint));
      outputCache.shareKept(subject, fingerprint);
    }
    const local = mapValues(changes, (value) => subject.anchors.local(value));
    return { isFresh: true, note, changes: local, fingerprint: () => fingerprint };
  }

  private mustRun(why: string | undefined): Freshness {
    const { recorder } = this;
    return {
      isFresh: false,
      why,
      begin: () => recorder.begin(),
      finish: (changes, isResumed) => recorder.finish(changes, isResumed),
      fingerprint: () => recorder.afterRun?.value,
    };
  }
}
