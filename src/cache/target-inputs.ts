// The outputs of several targets do not come to their place, so a later step reads them from where they are, or not at all.
import path from 'node:path';
import { failure, type TicatError } from '../base/errors.js';
import { locate } from '../meta/spec.js';
import type { StepFiles } from '../plan/process-settings.js';
import type { Freshness } from '../run/skipping.js';
import { isApart, TargetOutputs } from '../sessions/target-outputs.js';
import { FileSet } from './file-set.js';
import type { Pace } from './reading.js';
import type { Scanner, Source } from './scanner.js';
import type { Subject } from './subject.js';

function mayRead(sources: readonly Source[], { root, outputs }: StepFiles): boolean {
  return new FileSet(root, outputs).bases.some((base) => sources.some(({ set }) => set.mayHold(base)));
}

function sourceOf({ outputRoot, outputs }: StepFiles, { home }: Subject): Source {
  return { set: new FileSet(outputRoot, outputs), role: 'inputs', home };
}

/** What earlier steps have made on its target, or on those of its flow, and may be sent there in place of files here. */
export function inputsFromTargets(subject: Subject): Source[] {
  const kept = new TargetOutputs(subject.env);
  if (!kept.exists) return [];
  const targets = new Map([subject.planned, ...subject.innerSteps].map(({ target }) => [target?.text, target]));
  const made = [...targets.values()].flatMap((target) => kept.madeFor(target)).filter(isApart);
  const sources = [subject.inputs, ...subject.otherInputs];
  return made.filter((files) => mayRead(sources, files)).map((files) => sourceOf(files, subject));
}

/** The warning for a step with an input that only other targets have made, or whose target's own has been replaced. */
export async function staleInput(subject: Subject, scanner: Scanner, pace: Pace): Promise<TicatError | undefined> {
  const { command, target } = subject.planned;
  const kept = new TargetOutputs(subject.env);
  if (!kept.exists) return undefined;
  const coming = [subject.files, ...subject.innerSteps.flatMap(({ files }) => files ?? [])];
  for (const files of kept.madeElsewhere(target, coming)) {
    if (!mayRead([subject.inputs], files)) continue;
    const { names } = await scanner.list(sourceOf(files, subject), pace);
    const name = names.find((each) => subject.inputs.set.has(path.resolve(files.root, each)));
    if (name === undefined) continue;
    return failure('conflict', `${command.path} does not get the ${name} that this run has made on several targets`, {
      at: locate(command, command.inputs?.[0]?.line),
      hints: [
        'it reads the copy here, if any: run it on the same targets, or make the file on only one',
        `theirs are in ${path.dirname(files.outputRoot)}`,
      ],
    });
  }
  const common = target && kept.madeFor(target).find((files) => files.replacesOwn && mayRead([subject.inputs], files));
  if (!common) return undefined;
  const message = `${command.path} gets the ${common.outputs[0]} that a later step has made for all, not each target's own`;
  return failure('conflict', message, {
    at: locate(command, command.inputs?.[0]?.line),
    hints: ['a need runs here, unless it has an `on` of its own; give it one, or put the steps in another order'],
  });
}

/** The same answer, which also notes in the session when the outputs are in place. */
export function notingOutputs(freshness: Freshness, { env, files, planned }: Subject): Freshness {
  const note = (): void => new TargetOutputs(env).note(files, planned.target);
  if (freshness.isFresh) {
    note();
    return freshness;
  }
  return {
    ...freshness,
    async finish(...args) {
      await freshness.finish(...args);
      note();
    },
  };
}
