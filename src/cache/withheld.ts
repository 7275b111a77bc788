// Outputs that hold a secret stay out of the cache, and so does what is made from them. A later run may not know the
// secret, since the step that fetched it is skipped, so the paths of those files are noted.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder, removeTree, writeAtomic } from '../base/files.js';
import { isPending } from '../flow/pending.js';
import { knownSteps, stepsBelow } from '../plan/nodes.js';
import type { ReachedStep } from '../run/skipping.js';
import { hasContent } from './entry.js';
import { FileSet } from './file-set.js';
import { readFile, type Pace } from './reading.js';
import type { Scanner } from './scanner.js';
import type { Store } from './store.js';
import type { Subject } from './subject.js';

/** Also where two chunks of the file share one. */
async function holdsSecret(file: string, secrets: readonly Buffer[], pace: Pace): Promise<boolean> {
  const longest = Math.max(...secrets.map(({ length }) => length));
  let tail: Buffer = Buffer.alloc(0);
  let hasFound = false;
  await readFile(file, pace, (chunk) => {
    const seam = Buffer.concat([tail, chunk.subarray(0, longest)]);
    hasFound ||= secrets.some((secret) => seam.includes(secret) || chunk.includes(secret));
    tail = Buffer.from(chunk.subarray(-longest));
  });
  return hasFound;
}

/** Those of its files that are still there. */
function readNote(note: string): string[] {
  try {
    return fs
      .readFileSync(note, 'utf8')
      .split('\0')
      .filter((file) => fs.existsSync(file));
  } catch {
    return [];
  }
}

/** The outputs of a step's needs, and of theirs. */
function outputsOfNeeds(step: ReachedStep): FileSet[] {
  const needs = new Set(step.needs);
  for (const need of needs) for (const further of need.needs) needs.add(further);
  const steps = [...needs].flatMap(({ node }) => [node.step, ...knownSteps(stepsBelow(node.subflow))]);
  return steps.flatMap(({ files }) =>
    files && ![files.outputRoot, ...files.outputs].some(isPending)
      ? [new FileSet(files.outputRoot, files.outputs)]
      : [],
  );
}

export class Withheld {
  private readonly note: string;

  constructor(
    private readonly store: Store,
    private readonly subject: Subject,
  ) {
    this.note = `${store.withheld}/${subject.key}`;
  }

  /** After a run: notes which of its outputs may hold a secret, and tells whether any does. */
  async update(secrets: string[], scanner: Scanner, pace: Pace): Promise<boolean> {
    const { subject } = this;
    const isDerived = this.readsWithheld();
    const needles = secrets.map((secret) => Buffer.from(secret));
    const outputs = isDerived || needles.length > 0 ? (await scanner.list(subject.results!, pace)).files() : [];
    const files: string[] = [];
    for (const { name } of outputs.filter(hasContent)) {
      const file = path.resolve(subject.files.outputRoot, name);
      if (!subject.isProtected(file) && (isDerived || (await holdsSecret(file, needles, pace)))) files.push(file);
    }
    if (files.length > 0) writeAtomic(this.note, files.join('\0'), { durable: false });
    else this.forget();
    return files.length > 0;
  }

  /** Its outputs hold no secret now. */
  forget(): void {
    removeTree(this.note);
  }

  private readsWithheld(): boolean {
    const { store, subject } = this;
    const others = listFolder(store.withheld).filter((name) => name !== subject.key);
    if (others.length === 0) return false;
    const sources = [subject.inputs, ...subject.otherInputs, ...subject.innerOutputs];
    const sets = [...sources.map(({ set }) => set), ...outputsOfNeeds(subject.step)];
    const isRead = (file: string): boolean => sets.some((set) => set.has(file));
    return others.some((name) => readNote(`${store.withheld}/${name}`).some(isRead));
  }
}
