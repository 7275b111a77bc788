import { asTicatError, failure } from '../base/errors.js';
import { sha256 } from '../base/sha256.js';
import type { ReachedStep } from '../run/skipping.js';
import { factsOf, type FactDigests, type RunFacts } from './facts.js';
import type { Listing } from './listing.js';
import { type Pace } from './reading.js';
import type { Scanner, Source } from './scanner.js';
import { Subject } from './subject.js';
import { inputsFromTargets } from './target-inputs.js';

/** Raised when the same facts come to mean other work. */
const RECIPE = 2;

export interface Scanned {
  source: Source;
  listing: Listing;
}

export interface Fingerprint {
  value: string;
  facts: FactDigests;
  /** Its own `inputs` come first. */
  inputs: Scanned[];
  needsOutputs: Scanned[];
  /** Why it does not cover all that a need depends on. */
  blindSpot?: string;
}

type NeedFingerprint = Pick<Fingerprint, 'value' | 'blindSpot'>;

export class Fingerprinter {
  /** A need has ended, so its fingerprint is worked out once, however many steps reach it. */
  private readonly ofNeeds = new WeakMap<ReachedStep, NeedFingerprint>();

  constructor(
    private readonly scanner: Scanner,
    private readonly run: RunFacts,
    private readonly dataFolder: string,
  ) {}

  subjectOf(step: ReachedStep): Subject {
    return new Subject(step, this.dataFolder);
  }

  /** Throws if one of its files cannot be read. */
  async of(subject: Subject, pace: Pace): Promise<Fingerprint> {
    try {
      return await this.compute(subject, pace);
    } catch (error) {
      throw asTicatError(error);
    }
  }

  private async compute(subject: Subject, pace: Pace): Promise<Fingerprint> {
    const facts = await factsOf(subject, this.run, pace);
    const scan = async (source: Source): Promise<Scanned> => ({
      source,
      listing: await this.scanner.scan(source, pace),
    });
    const inputs = [await scan(subject.inputs)];
    for (const source of subject.otherInputs) inputs.push(requireNoPipe(await scan(source)));
    for (const source of inputsFromTargets(subject)) inputs.push(await scan(source));

    const needsOutputs: Scanned[] = [];
    let blindSpot: string | undefined;
    for (const step of subject.step.needs) {
      const need = this.subjectOf(step);
      // The outputs of several targets are not in one place.
      const declared = need.innerSteps.some(({ target }) => target?.isOneOfSeveral) ? undefined : need.outputs;
      const whole = declared ? undefined : await this.ofNeed(need, pace);
      if (whole) facts.add(`the need ${need.name}`, whole.value);
      blindSpot ??= whole?.blindSpot;
      for (const source of declared ? [declared] : need.innerOutputs) {
        const outputs = await scan(source);
        needsOutputs.push(outputs);
        facts.add(`the outputs of ${need.name}`, outputs.listing.digest);
      }
    }
    const digests = facts.digests();
    const value = sha256(JSON.stringify([RECIPE, digests, inputs.map(({ listing }) => listing.digest)]));
    return { value, facts: digests, inputs, needsOutputs, blindSpot };
  }

  private async ofNeed(need: Subject, pace: Pace): Promise<NeedFingerprint> {
    const { command, done } = need.planned;
    // A retry does not plan the steps of a finished flow again.
    const isResumed = command.flow !== undefined && done !== undefined;
    const ownSpot = isResumed ? 'an earlier attempt ran its flow' : need.blindSpot;
    if (ownSpot !== undefined) return { value: '', blindSpot: `it needs ${need.name}, and ${ownSpot}` };
    const { value, blindSpot } = this.ofNeeds.get(need.step) ?? (await this.compute(need, pace));
    this.ofNeeds.set(need.step, { value, blindSpot });
    return { value, blindSpot };
  }
}

/** Such as the `<(...)` of a shell, which holds something else each time. */
function requireNoPipe(scanned: Scanned): Scanned {
  const { source, listing } = scanned;
  const isNamed = (name: string): boolean =>
    source.set.bases.some((base) => base === name || base.endsWith(`/${name}`));
  const pipe = listing.names.find((name, index) => listing.kindAt(index) === 'other' && isNamed(name));
  if (pipe === undefined || pipe === '/dev/null') return scanned;
  throw failure('io', `${pipe} is not a regular file`, { hints: ['keep its content in a file'] });
}
