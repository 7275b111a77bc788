// The folder on a target in which a step with files works: a part of the tree here, with only its inputs in it.
import path from 'node:path';
import { refusal } from '../base/errors.js';
import { isInside, statIfAny } from '../base/files.js';
import { shortHash } from '../base/sha256.js';
import { FileSet } from '../cache/file-set.js';
import type { StepFiles } from '../plan/process-settings.js';
import type { Target } from '../plan/targets.js';
import type { ModuleRun } from '../run/transport.js';
import { archiveOf, type Member } from './archive.js';
import { shellWords, type FarShell } from './far-shell.js';
import { requireDone } from './faults.js';
import type { PackedHub } from './hubs.js';
import { findInputs, type InputSearch } from './inputs.js';
import type { ScratchHistory } from './scratch-history.js';
import { upload } from './upload.js';

const digestOf = (data: unknown): string => shortHash(JSON.stringify(data), 16);

function commonFolder(paths: string[]): string {
  let folder = paths[0]!;
  while (!paths.every((each) => isInside(folder, each))) folder = path.dirname(folder);
  return folder;
}

/** A script would name such a file by a path that leads elsewhere on the target. */
function requireMovable({ root, inputs = [], outputs }: StepFiles, { text, isOneOfSeveral }: Target): void {
  const leavesRoot = (pattern: string): boolean =>
    new FileSet(root, [pattern]).bases.some((base) => !isInside(root, base));
  const fixed = [...inputs, ...outputs].find((pattern) => /^(\/|~\/)/.test(pattern) && leavesRoot(pattern));
  if (fixed !== undefined)
    throw refusal('bad-command', `${fixed} cannot travel to or from ${text}, since it is an absolute path`, {
      hints: [`write inputs and outputs as paths from ${root}`],
    });
  const shared = isOneOfSeveral ? outputs.find(leavesRoot) : undefined;
  if (shared !== undefined)
    throw refusal('bad-command', `the output ${shared} cannot come back from several targets`, {
      hints: [`keep outputs inside the working folder, ${root}`],
    });
}

/** Whether other modules may work on the same files: those of a flow that declares them. */
export function sharesFiles({ step: { command } }: ModuleRun): boolean {
  return command.flow !== undefined || !(command.inputs ?? command.outputs);
}

export class Scratch {
  /** The same for all the modules of one flow with files. */
  readonly name: string;
  /** The folder here that it stands for. */
  readonly anchor: string;
  readonly outputs: FileSet;
  readonly inputs: FileSet;

  /** `hub` is given for a module, which needs its neighbours too. */
  constructor(
    readonly files: StepFiles,
    readonly target: Target,
    private readonly hub?: PackedHub,
    /** Each module has a job of its own, so the whole folder comes back, to go on to the next. */
    readonly isCarried = false,
  ) {
    requireMovable(files, target);
    this.inputs = new FileSet(files.root, files.inputs ?? []);
    this.outputs = new FileSet(files.root, files.outputs);
    this.anchor = commonFolder([files.root, hub?.root ?? files.root, ...this.inputs.bases, ...this.outputs.bases]);
    this.name = `work-${digestOf([files, this.anchor])}`;
  }

  /** Where a path under the anchor is on the target. */
  farPath(shell: FarShell, file: string): string {
    return path.join(shell.folders.own, this.name, path.relative(this.anchor, file));
  }

  /** An arg that names one of the step's files by its absolute path names the copy there. */
  farValue(shell: FarShell, value: string): string {
    const isOwn = value.startsWith('/') && isInside(this.anchor, value);
    return isOwn && (this.inputs.has(value) || this.outputs.has(value)) ? this.farPath(shell, value) : value;
  }

  /** `history` is that of the flow's earlier modules. */
  async fill(shell: FarShell, history: ScratchHistory | undefined, search: InputSearch): Promise<void> {
    const { stop } = search;
    const doing = 'it took in the inputs';
    const folder = this.farPath(shell, this.anchor);
    const inputs = await this.listInputs(search);
    const sent = shell.scratches.get(this.name);
    const { carried, returned = [] } = history ?? {};
    const stamps = sent ?? new Set(carried?.stamps);
    const isEmpty = !sent && !carried;
    shell.scratches.set(this.name, stamps);
    if (!sent) {
      const start = `rm -rf ${shellWords([folder])} && mkdir -p ${shellWords([this.farPath(shell, this.files.root)])}`;
      requireDone(await shell.ask(`${start}; _t_finish $?`, {}, stop), this.target, doing);
    }
    if (carried) requireDone(await upload(shell, carried, folder, stop), this.target, doing);
    if (this.hub && !stamps.has(this.hub.hash)) {
      requireDone(
        await shell.ask(`${this.copyOfHub(shell, this.hub, isEmpty)}; _t_finish $?`, {}, stop),
        this.target,
        doing,
      );
      stamps.add(this.hub.hash);
    }
    // What an earlier module has changed there stays, unless it has changed here too.
    const isNew = ({ source, stats }: Member): boolean => stamps.size < stamps.add(`${stats.ctimeMs} ${source}`).size;
    const members = [...inputs.filter(isNew), ...(isEmpty ? this.membersOf(returned) : [])];
    if (members.length > 0)
      requireDone(await upload(shell, await archiveOf(members, false), folder, stop), this.target, doing);
  }

  /** Defines the function that prints all that may be an output. Undefined if nothing comes back. */
  packingCode(shell: FarShell): string | undefined {
    if (!this.isCarried && this.files.outputs.length === 0) return undefined;
    const bases = this.isCarried ? [this.anchor] : this.outputs.bases;
    const outermost = bases.filter((base) => !bases.some((other) => other !== base && isInside(other, base)));
    const names = outermost.map((base) => `./${path.relative(this.anchor, base)}`);
    const packing = `_t_pack ${shellWords([this.farPath(shell, this.anchor), ...names])}`;
    return `_t_packs=${this.isCarried ? 'always' : '1'} && _t_outputs() { ${packing}; }`;
  }

  /** Without the outputs of an earlier run, which would pass for new ones. */
  private copyOfHub(shell: FarShell, { root, hash, members }: PackedHub, isEmpty: boolean): string {
    const copy = this.farPath(shell, root);
    const stale = members.filter(({ source, stats }) => isEmpty && stats.isFile() && this.outputs.has(source));
    return [
      `mkdir -p ${shellWords([copy])}`,
      `cp -RP ${shellWords([`${shell.hubs.get(hash)}/.`, copy])}`,
      ...stale.map(({ source }) => `rm -f ${shellWords([this.farPath(shell, source)])}`),
    ].join(' && ');
  }

  private async listInputs(search: InputSearch): Promise<Member[]> {
    const found = await findInputs(this.inputs, search);
    const holders = new Set([this.anchor, ...[...found.keys()].map((file) => path.dirname(file))]);
    // A folder that holds something is made on the way to that.
    const sent = [...found].filter(([file]) => !holders.has(file));
    return sent.map(([file, input]) => ({ ...input, name: path.relative(this.anchor, file) }));
  }

  private membersOf(outputs: Iterable<string>): Member[] {
    const { root, outputRoot } = this.files;
    return [...outputs].flatMap((output) => {
      const source = path.join(outputRoot, output);
      const stats = statIfAny(source);
      return stats ? [{ name: path.relative(this.anchor, path.join(root, output)), source, stats }] : [];
    });
  }
}
