// Which outputs of a session lie apart, in `on/LABEL/`. It is kept there, since a retry must know it too.
import fs from 'node:fs';
import { listFolder, makeFolder, MIB, readTextIfAny, writeAtomic } from '../base/files.js';
import { shortHash } from '../base/sha256.js';
import type { Env } from '../env/env.js';
import type { StepFiles } from '../plan/process-settings.js';
import type { Target } from '../plan/targets.js';

/** The list of what any target has made. Each target also has its own. */
const ANY = 'any';

export const isApart = ({ root, outputRoot }: StepFiles): boolean => outputRoot !== root;

/** The same for one step's outputs on any target. */
export const outputsKeyOf = ({ root, outputs }: StepFiles): string => JSON.stringify([root, outputs]);

/** By its text, as labels depend on the rest of a list. */
function listNameOf(target: Target | undefined): string {
  return shortHash(target?.text ?? 'local', 32);
}

interface Made extends StepFiles {
  /** They were made for all, after the target had made its own. */
  replacesOwn?: boolean;
}

export class TargetOutputs {
  /** Absent until a step has had outputs on several targets, and so in most runs. */
  readonly exists: boolean;
  private readonly folder: string;

  constructor(env: Env) {
    this.folder = `${env.get('session')}/on/.made`;
    this.exists = env.get('session') !== undefined && fs.existsSync(this.folder);
  }

  /** The files of the steps that have made outputs for this target. Of two that cover a path, the later counts. */
  madeFor(target: Target | undefined): Made[] {
    return this.read(listNameOf(target));
  }

  /** Those that only other targets have made. `coming` are those that this one is about to make. */
  madeElsewhere(target: Target | undefined, coming: readonly StepFiles[]): StepFiles[] {
    const own = new Set([...this.madeFor(target), ...coming].map(outputsKeyOf));
    return this.read(ANY).filter((files) => isApart(files) && !own.has(outputsKeyOf(files)));
  }

  /** For a step whose outputs are in place. From one target or from here, they count for all. */
  note(files: StepFiles, target: Target | undefined): void {
    if (files.outputs.length === 0) return;
    if (target?.isOneOfSeveral) makeFolder(this.folder);
    const ofTarget = (): string[] => [listNameOf(target), ...(isApart(files) ? [ANY] : [])];
    for (const name of target?.isOneOfSeveral ? ofTarget() : this.listNames()) {
      const earlier = this.read(name);
      const replaced = earlier.find((other) => outputsKeyOf(other) === outputsKeyOf(files));
      const replacesOwn = !target?.isOneOfSeveral && replaced && (isApart(replaced) || replaced.replacesOwn);
      const list: Made[] = [...earlier.filter((other) => other !== replaced), { ...files, replacesOwn }];
      writeAtomic(`${this.folder}/${name}`, JSON.stringify(list), { durable: false });
    }
  }

  private listNames(): string[] {
    return fs.existsSync(this.folder) ? listFolder(this.folder).filter((name) => /^\w+$/.test(name)) : [];
  }

  private read(name: string): Made[] {
    return JSON.parse(readTextIfAny(`${this.folder}/${name}`, 64 * MIB) ?? '[]') as Made[];
  }
}
