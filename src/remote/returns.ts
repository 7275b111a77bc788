// Takes in the outputs of a module that has succeeded on a target.
import type fs from 'node:fs';
import path from 'node:path';
import { peekAtDataFolder } from '../base/data-folder.js';
import { failure, type TicatError } from '../base/errors.js';
import { fileOf } from '../command/command.js';
import { FileSet } from '../cache/file-set.js';
import { keepCopies, notMade } from '../cache/made-files.js';
import { Pace } from '../cache/reading.js';
import { Store } from '../cache/store.js';
import { locate } from '../meta/spec.js';
import { knownSteps } from '../plan/nodes.js';
import { everyStep, type Plan } from '../plan/plan.js';
import type { StepFiles } from '../plan/process-settings.js';
import type { ModuleRun } from '../run/transport.js';
import { outputsKeyOf, TargetOutputs } from '../sessions/target-outputs.js';
import type { Download } from './download.js';
import { findLeftovers, removeLeftover } from './leftovers.js';
import { missingOutput, placeOutputs } from './outputs.js';
import { sharesFiles, type Scratch } from './scratch.js';

export class Returns {
  private readonly began = Date.now();
  private readonly declared = new Map<string, StepFiles>();
  /** The meta files and scripts of the run's commands. */
  private readonly ownFiles = new Set<string | undefined>();

  constructor(
    private readonly dataFolder: string,
    private readonly warn: (problem: TicatError) => void,
  ) {}

  notePlan(plan: Plan): void {
    for (const { command, files } of knownSteps(everyStep(plan))) {
      this.ownFiles.add(command.at?.file).add(fileOf(command));
      if (files?.outputs.length) this.declared.set(outputsKeyOf(files), files);
    }
  }

  /** `returned` has what came back from this scratch folder before, and is brought up to date. */
  async take(module: ModuleRun, scratch: Scratch, download: Download, returned: Set<string>): Promise<void> {
    const { step, stop } = module;
    const { command } = step;
    const { files, target } = scratch;
    const arrivals = download.finish();
    const missing = missingOutput(arrivals, files);
    if (missing !== undefined && !sharesFiles(module))
      throw failure('missing-output', `${command.path} did not make its output ${missing} on ${target.text}`, {
        at: locate(command, command.outputs?.[files.outputs.indexOf(missing)]?.line),
        hints: ['fix its script, or its outputs line: there, it starts in a folder that holds only its inputs'],
      });
    const isSpared = this.sparing(module, scratch, returned);
    // Until a flow has made something for each of its outputs, the old ones stay.
    const leftovers =
      missing === undefined
        ? await findLeftovers({ files, arrivals, isSpared, dataFolder: this.dataFolder, stop })
        : [];
    const placed = placeOutputs(arrivals, files, download);
    await this.rescue(leftovers, module, scratch);
    for (const file of leftovers) removeLeftover(file);
    for (const file of placed) returned.add(file);
    // The next step of a flow may read them, before that flow has ended.
    if (sharesFiles(module) && placed.length > 0) new TargetOutputs(step.env).note(files, target);
  }

  /** A leftover may be someone's work, unless it is in the session's folder. */
  private async rescue(leftovers: string[], { step, stop }: ModuleRun, { files, target }: Scratch): Promise<void> {
    const { root, outputRoot, outputs } = files;
    if (leftovers.length === 0 || outputRoot !== root) return;
    const store = new Store(peekAtDataFolder(this.dataFolder));
    const lost = await notMade(leftovers, new FileSet(root, outputs), store, new Pace(stop));
    if (lost.length === 0) return;
    const loss = `${step.command.path} removes from its outputs here what it did not make on ${target.text}`;
    this.warn(keepCopies(lost, root, store, loss));
    store.tidy();
  }

  /** Inputs stay, and so does the work of the run's other steps. */
  private sparing(
    module: ModuleRun,
    { files, inputs }: Scratch,
    returned: ReadonlySet<string>,
  ): (file: string, stats: fs.Stats) => boolean {
    // A step of the same flow may have been skipped, with its outputs as an earlier run left them.
    const others = sharesFiles(module) ? [...this.declared].filter(([key]) => key !== outputsKeyOf(files)) : [];
    const sets = [inputs, ...others.map(([, { root, outputs }]) => new FileSet(root, outputs))];
    return (file, { ctimeMs }) => {
      if (this.ownFiles.has(file) || sets.some((set) => set.has(file))) return true;
      return ctimeMs >= this.began && !returned.has(path.relative(files.root, file));
    };
  }
}
