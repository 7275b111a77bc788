import { underUmask } from '../modes.js';
import path from 'node:path';
import { failure } from '../../../base/errors.js';
import { compareText } from '../../../base/text.js';
import { Unforeseen, type FileChange } from '../plan.js';
import { missing, type DiskEntry, type Files } from './real-files.js';

const MOST_LINKS = 40;

interface Planned extends DiskEntry {
  /** The change that writes it. */
  written?: { content: Buffer };
  /** The line of the rule that has git fill this folder. */
  filledBy?: number;
}

/**
 * The files as they will be once the changes foreseen so far are made. Rules see the host only through
 * this, so in a dry run each one meets what the rules above it would have left.
 */
export class Disk implements Files {
  /** Collects the paths that are looked at. */
  trail: string[] = [];
  private readonly planned = new Map<string, Planned>();
  /** The same paths, by their folder. */
  private readonly plannedIn = new Map<string, Set<string>>();
  /** The new modes of folders that keep their content. */
  private readonly modes = new Map<string, number>();
  private readonly folders = new Map<string, { entry: DiskEntry; way: string[]; notedIn?: string[] }>();

  constructor(private readonly below: Files) {}

  /** What is at an absolute path, with the links among its folders followed. */
  look(file: string): DiskEntry {
    return this.walk(file, false, 0);
  }

  /** Where a path leads, through every link. */
  follow(file: string): DiskEntry {
    return this.walk(file, true, 0);
  }

  entry(file: string): DiskEntry {
    if (this.trail.at(-1) !== file) this.trail.push(file);
    if (this.planned.size + this.modes.size === 0) return this.below.entry(file);
    const entry = this.entryBeforeModes(file);
    const mode = this.modes.get(file);
    return mode === undefined ? entry : { ...entry, mode };
  }

  private entryBeforeModes(file: string): DiskEntry {
    const above = this.plannedAbove(file);
    if (above?.filledBy !== undefined) throw new Unforeseen(above.filledBy);
    return this.planned.get(file) ?? (above ? missing(file) : this.below.entry(file));
  }

  content(entry: DiskEntry): Buffer {
    return this.planned.get(entry.path)?.written?.content ?? this.below.content(entry);
  }

  names(folder: DiskEntry): string[] {
    const own = this.planned.get(folder.path);
    if (own?.filledBy !== undefined) throw new Unforeseen(own.filledBy);
    const names = new Set(own ? [] : this.below.names(folder));
    for (const file of this.plannedIn.get(folder.path) ?? [])
      names[this.planned.get(file)!.kind === 'missing' ? 'delete' : 'add'](path.basename(file));
    return [...names].sort(compareText);
  }

  /** The paths that the foreseen changes touch. */
  touched(): Iterable<string> {
    return [...this.planned.keys(), ...this.modes.keys()];
  }

  foresee(change: FileChange): void {
    this.forget();
    if (change.kind === 'mode') return void this.modes.set(change.path, change.mode);
    this.modes.delete(change.path);
    const entry: Planned = missing(change.path);
    if (change.kind === 'write') Object.assign(entry, { kind: 'file', mode: change.mode, written: change });
    else if (change.kind === 'link') Object.assign(entry, { kind: 'link', target: change.target });
    else if (change.kind === 'folder') Object.assign(entry, { kind: 'folder', mode: change.mode ?? underUmask(0o777) });
    const parent = path.dirname(change.path);
    if (this.entry(parent).kind === 'missing') this.foresee({ kind: 'folder', path: parent });
    this.planned.set(change.path, entry);
    this.plannedIn.set(parent, (this.plannedIn.get(parent) ?? new Set<string>()).add(change.path));
  }

  /** To be called when the foreseen changes have been made, or given up. */
  reset(): void {
    for (const map of [this.planned, this.plannedIn, this.modes, this.folders]) map.clear();
  }

  /** To be called when the files below have changed. */
  forget(): void {
    this.folders.clear();
  }

  foreseeCheckout(folder: string, line: number): void {
    if (this.planned.get(folder)?.filledBy !== undefined) return;
    this.foresee({ kind: 'folder', path: folder });
    this.planned.get(folder)!.filledBy = line;
  }

  private plannedAbove(file: string): Planned | undefined {
    const parent = path.dirname(file);
    return parent === file ? undefined : (this.planned.get(parent) ?? this.plannedAbove(parent));
  }

  private walk(file: string, followLast: boolean, links: number): DiskEntry {
    if (file === '/' || file === '') return this.entry('/');
    const cut = file.lastIndexOf('/');
    const name = file.slice(cut + 1);
    const folder = this.folderAt(file.slice(0, cut), links);
    if (name === '' || name === '.') return folder;
    if (folder.kind !== 'folder' && folder.kind !== 'missing')
      throw failure('conflict', `${folder.path} is not a folder`, { hints: ['move it away, or correct the path'] });
    const prefix = folder.path === '/' ? '' : folder.path;
    const entry = this.entry(name === '..' ? path.dirname(folder.path) : `${prefix}/${name}`);
    if (entry.target === undefined || !followLast) return entry;
    if (links >= MOST_LINKS) throw failure('cycle', `${entry.path} is a loop of links`, { hints: ['remove the link'] });
    return this.walk(path.isAbsolute(entry.target) ? entry.target : `${prefix}/${entry.target}`, true, links + 1);
  }

  /** Most rules share their folders, so the way to each is worked out once. */
  private folderAt(folder: string, links: number): DiskEntry {
    let known = this.folders.get(folder);
    if (!known) {
      const outer = this.trail;
      this.trail = [];
      try {
        known = { entry: this.walk(folder, true, links), way: this.trail };
      } finally {
        this.trail = outer;
      }
      this.folders.set(folder, known);
    }
    if (known.notedIn !== this.trail) this.trail.push(...known.way);
    known.notedIn = this.trail;
    return known.entry;
  }
}
