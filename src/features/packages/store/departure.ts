import { foldersAbove, parentOf } from '../format/paths.js';
import type { Installed } from './records.js';
import { TreeSurvey } from './survey.js';
import type { Transaction } from './transaction.js';

/** The files of a package that is being removed or replaced, as far as they are still its own. */
export class Departure {
  /** The fingerprint that each has unless the user edited it. */
  readonly files: Map<string, string>;

  constructor(
    readonly installed: Installed,
    private readonly transaction: Transaction,
  ) {
    this.files = new Map(installed.files);
  }

  /** What the package's own scripts do to its files is no edit by the user. */
  async withOwnChanges(runScripts: () => Promise<void>): Promise<void> {
    const before = this.survey();
    const intact = [...this.files].filter(([file, expected]) => before.state(file, expected) === 'intact');
    await runScripts();
    const after = this.survey();
    for (const [file, expected] of intact) this.files.set(file, after.fingerprint(file) || expected);
  }

  /** Removes the chosen files. Edited ones stay, in the tree and in `files`. */
  removeFiles(isChosen: (file: string) => boolean): void {
    const survey = this.survey();
    const intact: string[] = [];
    for (const [file, expected] of this.files) {
      const state = isChosen(file) ? survey.state(file, expected) : undefined;
      if (state === 'intact') intact.push(file);
      if (state === 'intact' || state === 'missing') this.files.delete(file);
    }
    this.transaction.remove(intact);
  }

  /** Removes the chosen folders of the package, if they are empty. */
  removeFolders(isChosen: (folder: string) => boolean): void {
    const { files, folders } = this.installed;
    const survey = this.survey();
    const all = new Set([...foldersAbove([...files.keys(), ...folders]), ...folders]);
    this.transaction.removeFoldersIfEmpty([...all].filter((folder) => isChosen(folder) && survey.isFolder(folder)));
  }

  /** Clears the paths where a file becomes a folder, or a folder a file. */
  makeRoom(newFiles: ReadonlyMap<string, unknown>, newFolders: ReadonlySet<string>): void {
    const isAtOrBelowFile = (name: string): boolean =>
      name !== '' && (newFiles.has(name) || isAtOrBelowFile(parentOf(name)));
    this.removeFiles((file) => newFolders.has(file) || isAtOrBelowFile(parentOf(file)));
    this.removeFolders(isAtOrBelowFile);
  }

  private survey(): TreeSurvey {
    return new TreeSurvey(this.transaction.root);
  }
}
