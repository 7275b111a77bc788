import fs from 'node:fs';
import { isFolder, listFolder, makePrivateFolder, statIfAny, uniqueName } from '../base/files.js';
import { ModuleEnvFile } from '../env/module-env.js';

const OWN_FILES = /^(env|\.env-(exact|withheld|fetched)|\.stop|\.run-.*|journal\.jsonl|logs|\.branch-.*)$/;

/** The session folder that modules get as their first argument. It is made when the first of them runs. */
export class ModuleFolder {
  readonly envFile: ModuleEnvFile;
  private opened = false;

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
    makePrivateFolder(this.path);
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
    if (!this.opened || !this.parent || !fs.existsSync(this.path)) return;
    let madeFiles = false;
    for (const name of modulesFiles(this.path)) {
      const [own, shared] = [`${this.path}/${name}`, `${this.parent.path}/${name}`];
      if (fs.lstatSync(own).isSymbolicLink()) continue;
      madeFiles = true;
      if (moveUp(own, shared)) fs.symlinkSync(`../${name}`, own);
    }
    const isReferredTo =
      fs.existsSync(this.envFile.file) && fs.readFileSync(this.envFile.file, 'utf8').includes(`${this.path}/`);
    if (!madeFiles && !isReferredTo) fs.rmSync(this.path, { recursive: true, force: true });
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
