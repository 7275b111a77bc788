// Answers the executor's questions about the files of steps, for one run.
import type { DataFolder } from '../base/data-folder.js';
import { asTicatError, attempt, failure, TicatError } from '../base/errors.js';
import { uniqueName } from '../base/files.js';
import { Stopped, type Stop } from '../base/stop.js';
import { isPending } from '../flow/pending.js';
import type { RunEvent } from '../run/events.js';
import type { Freshness, ReachedStep, Skipping } from '../run/skipping.js';
import { Claims } from './claims.js';
import { refuseWorkingFolder, requireOwnPlace } from './declared-outputs.js';
import type { RunFacts } from './facts.js';
import { Fingerprinter } from './fingerprint.js';
import { OutputCache } from './output-cache.js';
import { Pace } from './reading.js';
import type { CheckParts } from './recorder.js';
import { Scanner } from './scanner.js';
import { Sharing, type SharingSettings } from './sharing.js';
import { sizeLimitOf } from './size.js';
import { StepCheck } from './step-check.js';
import { Store } from './store.js';
import { notingOutputs, staleInput } from './target-inputs.js';

export interface CacheSettings extends RunFacts {
  data: DataFolder;
  force: boolean;
  /** For `desc`: nothing is written, restored or fetched. */
  onlyLooks: boolean;
  shared: Omit<SharingSettings, 'warn'>;
  warn: (problem: TicatError) => void;
}

/** What cannot be read may have changed, so it gets a digest that matches no other. */
function neverTheSame(error: unknown): string {
  if (error instanceof Stopped) throw error;
  return uniqueName();
}

export class StepCache implements Skipping {
  private readonly parts: CheckParts;
  private readonly sharing: Sharing;
  /** That of the last step with outputs. */
  private sizeLimit: number | undefined;

  constructor(settings: CacheSettings) {
    const { data, dotenv, force, onlyLooks, shared } = settings;
    const warned = new Set<string>();
    const warn = (problem: TicatError): void => {
      if (!warned.has(problem.message)) settings.warn(problem);
      warned.add(problem.message);
    };
    const store = new Store(data);
    const scanner = new Scanner(data.root, store.stamps, onlyLooks);
    const fingerprinter = new Fingerprinter(scanner, settings, data.root);
    this.sharing = new Sharing({ ...shared, warn }, store);
    const outputCache = new OutputCache(store, scanner, this.sharing, warn);
    this.parts = { store, scanner, fingerprinter, outputCache, dotenv, force, onlyLooks, warn, claims: new Claims() };
  }

  /** For each event of the run. */
  hear(event: RunEvent): void {
    this.parts.claims.hear(event);
  }

  async check(step: ReachedStep, stop: Stop): Promise<Freshness> {
    const subject = this.parts.fingerprinter.subjectOf(step);
    refuseWorkingFolder(subject.planned.command, subject.files);
    if (subject.outputs) this.sizeLimit = sizeLimitOf(step.env);
    if (this.parts.onlyLooks) return new StepCheck(subject, this.parts, stop).run();
    requireOwnPlace(subject.planned, subject.files, step.env);
    const stale = await staleInput(subject, this.parts.scanner, new Pace(stop));
    if (stale) this.parts.warn(stale);
    return notingOutputs(await new StepCheck(subject, this.parts, stop).run(), subject);
  }

  /** For a step whose fingerprint depends on others that have not run. */
  async whyAlready(step: ReachedStep, stop: Stop): Promise<string | undefined> {
    const { root = '', inputs = [], outputs = [] } = step.node.step.files ?? {};
    if ([root, ...inputs, ...outputs].some(isPending)) return undefined;
    return new StepCheck(this.parts.fingerprinter.subjectOf(step), this.parts, stop).whyAlready();
  }

  editedInputs(step: ReachedStep, stop: Stop): Promise<string | undefined> {
    const subject = attempt(() => this.parts.fingerprinter.subjectOf(step));
    return subject instanceof TicatError
      ? Promise.resolve(undefined)
      : new StepCheck(subject, this.parts, stop).editedInputs();
  }

  async fingerprint(step: ReachedStep, stop: Stop): Promise<string> {
    const { fingerprinter } = this.parts;
    return fingerprinter.of(fingerprinter.subjectOf(step), new Pace(stop)).then(({ value }) => value, neverTheSame);
  }

  async outputsDigest(step: ReachedStep, stop: Stop): Promise<string> {
    const { outputs } = this.parts.fingerprinter.subjectOf(step);
    return outputs ? this.parts.scanner.scan(outputs, new Pace(stop)).then(({ digest }) => digest, neverTheSame) : '';
  }

  async close(): Promise<void> {
    const { claims, store, warn } = this.parts;
    await this.sharing.close();
    // A run that has skipped everything has added nothing.
    if (!claims.hasHeldAny) return;
    try {
      claims.releaseAll();
      if (this.sizeLimit !== undefined) store.trim(this.sizeLimit);
      store.tidy();
    } catch (error) {
      const { code, message, at } = asTicatError(error);
      warn(failure(code, `the cache cannot be tidied: ${message}`, { at }));
    }
  }
}
