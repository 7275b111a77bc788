import fs from 'node:fs';
import { attempt } from '../base/errors.js';
import { isFolder, listFolder, makePrivateFolder, removeTree, statIfAny, uniqueName } from '../base/files.js';
import { ModuleEnvFile } from '../env/module-env.js';

const OWN_FILES = /^(env|\.env-(exact|withheld|fetched)|\.stop|\.run-.*|journal\.jsonl|logs|\.branch-.*)$/;

/** The session folder that modules get as their first argument. It is made when the first of them runs. */
export class ModuleFolder {
  readonly envFile: ModuleEnvFile;
  private opened = false;
  private readonly openBranches = new Set<string>();
  /** Emptied folders of branches that have ended. To remove one takes longer than a short step, so the next branch gets it. */
  private readonly spares: string[] = [];

  constructor(
    readonly path: string,
    private readonly parent?: ModuleFolder,
  ) {
    this.envFile = new ModuleEnvFile(path);
  }

  /** For steps that run beside or inside another. They need an env file of their own, and see the session's other files through links. */
  branch(): ModuleFolder {
    return new ModuleFolder(`${this.path}/.branch-${uniqueName()}`, this);
  }

  open(): string {
    if (this.opened) return this.path;
    const shared = this.parent?.open();
    if (!this.parent?.lendFolder(this.path)) makePrivateFolder(this.path);
    for (const name of shared === undefined ? [] : modulesFiles(shared))
      fs.symlinkSync(`../${name}`, `${this.path}/${name}`);
    this.opened = true;
    return this.path;
  }

  /** After a kill: hands up the files of the branches that never ended, the oldest first. */
  rejoinAbandoned(): void {
    const paths = listFolder(this.path)
      .filter((name) => name.startsWith('.branch-'))
      .map((name) => `${this.path}/${name}`);
    const changedAt = (path: string): number => statIfAny(path)?.mtimeMs ?? 0;
    for (const path of paths.sort((a, b) => changedAt(a) - changedAt(b))) {
      const branch = new ModuleFolder(path, this);
      branch.opened = true;
      branch.rejoinAbandoned();
      branch.rejoin();
    }
  }

  /** Hands the files that a branch made up to its parent. Links stay behind, since the env may hold their paths. */
  rejoin(): void {
    const { parent } = this;
    if (!this.opened || !parent) return;
    if (fs.existsSync(this.path) && this.handUp(parent)) parent.keepAsSpare(this.path);
    parent.openBranches.delete(this.path);
    if (parent.openBranches.size === 0) for (const spare of parent.spares.splice(0)) removeTree(spare);
  }

  /** True if nothing in it is needed any more. */
  private handUp(parent: ModuleFolder): boolean {
    let madeFiles = false;
    for (const name of modulesFiles(this.path)) {
      const [own, shared] = [`${this.path}/${name}`, `${parent.path}/${name}`];
      if (fs.lstatSync(own).isSymbolicLink()) continue;
      madeFiles = true;
      if (moveUp(own, shared)) fs.symlinkSync(`../${name}`, own);
    }
    const isReferredTo =
      fs.existsSync(this.envFile.file) && fs.readFileSync(this.envFile.file, 'utf8').includes(`${this.path}/`);
    return !madeFiles && !isReferredTo;
  }

  /** For a branch that opens. False if it must make its own. */
  private lendFolder(path: string): boolean {
    this.openBranches.add(path);
    const spare = this.spares.pop();
    return spare !== undefined && !attempt(() => fs.renameSync(spare, path));
  }

  private keepAsSpare(folder: string): void {
    // Under a new name, so that nothing that its step left running can write to it.
    const spare = this.branch().path;
    fs.renameSync(folder, spare);
    for (const name of fs.readdirSync(spare)) removeTree(`${spare}/${name}`);
    this.spares.push(spare);
  }
}

function modulesFiles(folder: string): string[] {
  return fs.readdirSync(folder).filter((name) => !OWN_FILES.test(name));
}

/** Folders are merged, and of two files the newer stays. False if a file meets a folder, and so something is left behind. */
function moveUp(own: string, shared: string): boolean {
  const [mine, theirs] = [fs.lstatSync(own), fs.lstatSync(shared, { throwIfNoEntry: false })];
  if (theirs && mine.isDirectory() !== isFolder(shared)) return false;
  if (theirs && mine.isDirectory()) {
    const stayed = fs.readdirSync(own).filter((name) => !moveUp(`${own}/${name}`, `${shared}/${name}`));
    if (stayed.length > 0) return false;
    fs.rmdirSync(own);
  } else if (theirs && theirs.mtimeMs > mine.mtimeMs && !theirs.isSymbolicLink()) fs.unlinkSync(own);
  else fs.renameSync(own, shared);
  return true;
}
