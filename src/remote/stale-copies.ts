// A script here that declares no inputs may read any file, also an old copy of what several targets have just made.
import type fs from 'node:fs';
import path from 'node:path';
import { failure, type TicatError } from '../base/errors.js';
import { FileSet } from '../cache/file-set.js';
import { Pace } from '../cache/reading.js';
import { walk } from '../cache/walk.js';
import type { ModuleRun } from '../run/transport.js';
import { outputsKeyOf, TargetOutputs } from '../sessions/target-outputs.js';

export class StaleCopies {
  private readonly seen = new Set<string>();

  constructor(
    private readonly dataFolder: string,
    private readonly warn: (problem: TicatError) => void,
  ) {}

  /** Once for each step's outputs. The cache has a closer look at a step with inputs. */
  async warnBefore({ step: { command, env, target }, files: own, stop }: ModuleRun): Promise<void> {
    const kept = new TargetOutputs(env);
    // As one of several, this machine makes its own.
    if (!kept.exists || command.inputs || target?.isOneOfSeveral) return;
    for (const files of kept.madeElsewhere(target, own ? [own] : [])) {
      if (this.seen.size === this.seen.add(outputsKeyOf(files)).size) continue;
      let copy: string | undefined;
      const onFound = (file: string, stats: fs.Stats): void => void (copy ??= stats.isFile() ? file : undefined);
      const set = new FileSet(files.root, files.outputs);
      await walk({ set, role: 'outputs', dataFolder: this.dataFolder, pace: new Pace(stop), onFound });
      if (copy === undefined) continue;
      const message = `${command.path} runs here, where ${path.relative(files.root, copy)} is not what the targets have made`;
      this.warn(failure('conflict', message, { hints: [`theirs are in ${path.dirname(files.outputRoot)}`] }));
    }
  }
}
