import fs from 'node:fs';
import path from 'node:path';
import type { FSWatcher } from 'chokidar';
import { isFolder } from '../../base/files.js';
import { upFrom, type WatchedFiles } from './watched-files.js';

/** The folders to start from. A base's own folder is among those watched, so that the base may come and go. */
function anchorsOf(files: WatchedFiles, home: string): string[] {
  const anchorOf = (base: string): string => {
    const above = [...upFrom(base)];
    return above.includes(home) ? home : ([...upFrom(path.dirname(base))].find(isFolder) ?? '/');
  };
  const anchors = new Set(files.bases.map(anchorOf));
  return [...anchors].filter((anchor) => ![...upFrom(anchor)].slice(1).some((outer) => anchors.has(outer)));
}

/** The file that this process's output is sent to changes with each run. */
function isOwnOutput(stats: fs.Stats | undefined): boolean {
  return [1, 2].map((fd) => fs.fstatSync(fd)).some(({ dev, ino }) => stats?.ino === ino && stats.dev === dev);
}

/** A time in the future comes from another machine's clock, and says nothing. */
function hasChangedSince(stats: fs.Stats | undefined, since: number): boolean {
  return stats !== undefined && stats.ctimeMs > since && stats.ctimeMs <= Date.now() + 1;
}

export interface FileListener {
  onChange: (file: string) => void;
  onError: (error: unknown) => void;
}

/** Tells of changes to a set of files that may be exchanged, with no moment between two sets in which none is watched. */
export class FileWatcher {
  private watcher: FSWatcher | undefined;
  private signature: string | undefined;
  private turn = Promise.resolve();

  constructor(private readonly listener: FileListener) {}

  /**
   * `home` is the project's root, or the working folder. A file may have been read before it could be watched, so one
   * that is new to the set counts as changed if its time is after `since`.
   */
  watch(files: WatchedFiles, home: string, since: number): Promise<void> {
    return (this.turn = this.turn.then(() => this.exchange(files, home, since)).catch(this.listener.onError));
  }

  /** Resolves once the latest set is being watched. */
  settled(): Promise<void> {
    return this.turn;
  }

  async close(): Promise<void> {
    await this.turn;
    await this.watcher?.close();
  }

  private async exchange(files: WatchedFiles, home: string, since: number): Promise<void> {
    const { signature } = files;
    if (signature === this.signature) return;
    const { watch } = await import('chokidar');
    const onTheWay = new Set(files.bases.flatMap((base) => [...upFrom(base)]));
    const watcher = watch(anchorsOf(files, home), {
      ignored(file, stats) {
        if (onTheWay.has(file)) return false;
        return stats?.isFile() ? !files.has(file) : !files.mayHold(file);
      },
      ignorePermissionErrors: true,
      alwaysStat: true,
      // It would hide whole folders whose names look like an editor's files.
      atomic: false,
    });
    watcher.on('error', this.listener.onError);
    let isScanning = true;
    watcher.on('all', (event, file, stats) => {
      if (isScanning && event === 'add' && !hasChangedSince(stats, since)) return;
      if (!event.endsWith('Dir') && files.has(file) && !isOwnOutput(stats)) this.listener.onChange(file);
    });
    await new Promise<void>((resolve) => watcher.once('ready', resolve));
    isScanning = false;
    const earlier = this.watcher;
    [this.watcher, this.signature] = [watcher, signature];
    await earlier?.close();
  }
}
