import path from 'node:path';
import { failure } from '../../base/errors.js';
import { compareText } from '../../base/text.js';
import { Unforeseen, type FileChange } from '../plan.js';
import { missing, type Entry, type Files } from './real-files.js';

const MOST_LINKS = 40;

interface Planned extends Entry {
  content?: Buffer;
  /** The line of the rule that has git fill this folder. */
  filledBy?: number;
}

/**
 * The files as they will be once the changes foreseen so far are made. Rules see the host only through
 * this, so in a dry run each one meets what the rules above it would have left.
 */
export class Disk implements Files {
  /** Collects the paths that are looked at. */
  trail: Set<string> | undefined;
  private readonly planned = new Map<string, Planned>();

  constructor(private readonly below: Files) {}

  /** What is at an absolute path, with the links among its folders followed. */
  look(file: string): Entry {
    return this.walk(file, false, 0);
  }

  /** Where a path leads, through every link. */
  follow(file: string): Entry {
    return this.walk(file, true, 0);
  }

  entry(file: string): Entry {
    this.trail?.add(file);
    if (this.planned.size === 0) return this.below.entry(file);
    const above = this.plannedAbove(file);
    if (above?.filledBy !== undefined) throw new Unforeseen(above.filledBy);
    return this.planned.get(file) ?? (above ? missing(file) : this.below.entry(file));
  }

  content(entry: Entry): Buffer {
    return this.planned.get(entry.path)?.content ?? this.below.content(entry);
  }

  names(folder: Entry): string[] {
    const own = this.planned.get(folder.path);
    if (own?.filledBy !== undefined) throw new Unforeseen(own.filledBy);
    const names = new Set(own ? [] : this.below.names(folder));
    for (const { path: file, kind } of this.planned.values()) {
      if (path.dirname(file) === folder.path) names[kind === 'missing' ? 'delete' : 'add'](path.basename(file));
    }
    return [...names].sort(compareText);
  }

  /** The paths that the foreseen changes touch. */
  touched(): Iterable<string> {
    return this.planned.keys();
  }

  foresee(change: FileChange): void {
    const entry: Planned = missing(change.path);
    if (change.kind === 'write') Object.assign(entry, { kind: 'file', mode: change.mode, size: change.content.length, content: change.content });
    else if (change.kind === 'link') Object.assign(entry, { kind: 'link', target: change.target });
    else if (change.kind === 'folder') Object.assign(entry, { kind: 'folder', mode: change.mode ?? 0o755 });
    const parent = path.dirname(change.path);
    if (this.entry(parent).kind === 'missing') this.foresee({ kind: 'folder', path: parent });
    this.planned.set(change.path, entry);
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

  private walk(file: string, followLast: boolean, links: number): Entry {
    const names = file.split('/').filter((name) => name !== '' && name !== '.');
    let here = this.entry('/');
    for (const [index, name] of names.entries()) {
      if (here.kind !== 'folder' && here.kind !== 'missing') throw failure(`${here.path} is not a folder`, { hints: ['move it away, or correct the path'] });
      const folder = here.path === '/' ? '' : here.path;
      here = this.entry(name === '..' ? path.dirname(here.path) : `${folder}/${name}`);
      if (here.target !== undefined && (followLast || index < names.length - 1)) {
        if (links >= MOST_LINKS) throw failure(`${here.path} is a loop of links`, { hints: ['remove the link'] });
        here = this.walk(path.isAbsolute(here.target) ? here.target : `${folder}/${here.target}`, true, links + 1);
      }
    }
    return here;
  }
}
