// Which files make a flow run again. It reads nothing from the disk.
import path from 'node:path';
import { isInside } from '../../base/files.js';
import { FileSet } from '../../cache/file-set.js';
import { isPending } from '../../flow/pending.js';
import type { StepFiles } from '../../plan/process-settings.js';

/** A path, then each folder above it. */
export function* upFrom(file: string): Generator<string> {
  for (let at = file; at !== '/'; at = path.dirname(at)) yield at;
  yield '/';
}

/** Sets by where they start, so that a path is tried on few of them. */
class FileSets {
  readonly byBase = new Map<string, FileSet[]>();
  readonly keys = new Set<string>();

  /** Undefined if it is there already. */
  add(root: string, patterns: string[], owner?: unknown): FileSet | undefined {
    const key = JSON.stringify([root, patterns, owner]);
    if (this.keys.has(key)) return undefined;
    this.keys.add(key);
    const set = new FileSet(root, patterns);
    for (const base of set.bases) {
      if (!this.byBase.has(base)) this.byBase.set(base, []);
      this.byBase.get(base)!.push(set);
    }
    return set;
  }

  some(file: string, test: (set: FileSet) => boolean): boolean {
    for (const base of upFrom(file)) if (this.byBase.get(base)?.some(test)) return true;
    return false;
  }
}

/** Swap and backup files, which an editor writes while nothing has been saved. */
const EDITORS_FILE = /\/\.[^/]*\.sw[a-px]$|~$|\/\.subl[^/]*\.tmp$/;

/** The inputs of a step with outputs. */
interface OwnInputs {
  all: FileSet;
  /** Those that it rewrites in place, as a formatter does. People edit them too. */
  rewritten: FileSet;
}

function ownInputsOf(root: string, inputs: string[], outputs: FileSet): OwnInputs {
  const isRewritten = (pattern: string): boolean =>
    pattern.startsWith('!') ||
    outputs.patterns.includes(pattern) ||
    new FileSet(root, [pattern]).bases.some((base) => outputs.has(base));
  return { all: new FileSet(root, inputs), rewritten: new FileSet(root, inputs.filter(isRewritten)) };
}

export class WatchedFiles {
  /** Ticatfiles, meta files, scripts and dotenv files. */
  readonly commandFiles = new Set<string>();
  private readonly inputs = new FileSets();
  private readonly outputs = new FileSets();
  private readonly ownInputs = new Map<FileSet, OwnInputs>();
  /** Set by any run, so that one which is refused keeps what the last has watched. */
  dataFolder: string | undefined;

  /** Patterns that still wait for a value are left for later. */
  addStep({ root, inputs = [], outputs, outputRoot }: StepFiles): void {
    if (isPending(root)) return;
    const known = (patterns: string[]): string[] => patterns.filter((pattern) => !isPending(pattern));
    this.inputs.add(root, known(inputs));
    const made = this.outputs.add(outputRoot, known(outputs), [root, inputs]);
    if (made) this.ownInputs.set(made, ownInputsOf(root, known(inputs), made));
  }

  addInputs(root: string, patterns: string[]): void {
    this.inputs.add(root, patterns);
  }

  /** The files and folders under which all of it lies. They need not exist. */
  get bases(): string[] {
    return [...new Set([...this.commandFiles, ...this.inputs.byBase.keys()])];
  }

  get hasInputs(): boolean {
    return this.inputs.byBase.size > 0;
  }

  /** Differs whenever other files would have to be watched. */
  get signature(): string {
    return JSON.stringify([[...this.commandFiles], [...this.inputs.keys], [...this.outputs.keys]]);
  }

  has(file: string): boolean {
    if (this.outputs.some(file, (set) => set.has(file) && !this.ownInputs.get(set)!.all.has(file))) return false;
    const isInput = (set: FileSet): boolean =>
      !this.isOffLimits(file, set) && set.has(file) && (!EDITORS_FILE.test(file) || set.spells(file));
    return this.commandFiles.has(file) || this.inputs.some(file, isInput);
  }

  mayHold(folder: string): boolean {
    return this.inputs.some(folder, (set) => !this.isOffLimits(folder, set) && set.mayHold(folder));
  }

  /** A change to it during a run is taken for that run's work. */
  isOutput(file: string): boolean {
    return this.outputs.some(file, (set) => set.has(file) && !this.ownInputs.get(set)!.rewritten.has(file));
  }

  /** Git's and ticat's own folders change all the time. They count only for a glob that leads into them by name. */
  private isOffLimits(file: string, { bases }: FileSet): boolean {
    const { dataFolder } = this;
    const isData = dataFolder !== undefined && isInside(dataFolder, file);
    const folder = isData ? dataFolder : /^.*\/\.git(?=\/|$)/s.exec(file)?.[0];
    return folder !== undefined && !bases.some((base) => isInside(folder, base));
  }
}
