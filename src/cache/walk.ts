// Finds the files of a set, in an order that is the same everywhere.
import fs from 'node:fs';
import { errnoOf, failure } from '../base/errors.js';
import { isInside } from '../base/files.js';
import type { FileSet, Position } from './file-set.js';
import type { Pace } from './reading.js';

const MOST_NAMES = 2_000_000;

/**
 * Inputs are what a program would read: links are followed, and folders do not count themselves.
 * Outputs are what a restore must make again: links and folders are found as they are.
 */
export type Role = 'inputs' | 'outputs';

export interface WalkRequest {
  set: FileSet;
  role: Role;
  /** ticat's own folder, which changes in every run. It is entered only where a glob spells out its name. */
  dataFolder: string;
  pace: Pace;
  /** A folder comes before what is in it. */
  onFound: (file: string, stats: fs.Stats) => void;
  /** For the folders among inputs. */
  onFolder?: (folder: string, stats: fs.Stats) => void;
}

const IF_ANY = { throwIfNoEntry: false };

function unlessGone<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (/^(ENOENT|ENOTDIR|ELOOP)$/.test(errnoOf(error) ?? '')) return undefined;
    throw error;
  }
}

/** Of a repository among the outputs, only that it is there counts. Like a pipe, it is never read or cached. */
function withoutKind(stats: fs.Stats): fs.Stats {
  return Object.assign(stats, { mode: 0 });
}

class Walk {
  private seen = 0;

  constructor(private readonly request: WalkRequest) {}

  /** `folder` is '' for the top. `linkedFrom` has the real path of each folder where a link was followed on the way. */
  async visit(folder: string, position: Position, linkedFrom: string[]): Promise<void> {
    const { role, pace, onFound, dataFolder } = this.request;
    const spelled = new Set(position.spelledNames());
    for (const name of this.namesIn(folder, position, spelled)) {
      const inner = position.inner(name);
      if (!inner.isLive) continue;
      const file = `${folder}/${name}`;
      const isSpelled = spelled.has(name);
      if (!isSpelled && file === dataFolder) continue;
      const own = unlessGone(() => fs.lstatSync(file, IF_ANY));
      if (!own && inner.isInSet && name.includes('\uFFFD'))
        throw failure('io', 'this name is not UTF-8', { at: { file }, hints: ['rename it, or leave it out with !'] });
      if (!own) continue;
      if (name === '.git' && !isSpelled) {
        if (role === 'outputs' && inner.isInSet) onFound(file, withoutKind(own));
        continue;
      }

      const follows = own.isSymbolicLink() && (role === 'inputs' || (isSpelled && !inner.isInSet));
      const stats = (follows ? unlessGone(() => fs.statSync(file, IF_ANY)) : undefined) ?? own;
      const isFolder = stats.isDirectory();
      if (inner.isInSet && (role === 'outputs' || !isFolder)) onFound(file, stats);
      else if (inner.isInSet) this.request.onFolder?.(file, stats);
      if (!isFolder) continue;
      if (pace.isDue) await pace.rest();
      const chain = follows && !isSpelled ? chainThrough(file, folder, linkedFrom) : linkedFrom;
      if (chain) await this.visit(file, inner, chain);
    }
  }

  private namesIn(folder: string, position: Position, spelled: Set<string>): string[] {
    const names = position.isOpen ? (unlessGone(() => fs.readdirSync(folder || '/')) ?? []) : [...spelled];
    if ((this.seen += names.length) > MOST_NAMES)
      throw failure('limit', `its ${this.request.role} are over the limit of 2,000,000 names`, {
        hints: ['name fewer folders, or leave some out with !'],
      });
    return names.sort();
  }
}

/** Undefined for a link that leads back to where the walk has come from. */
function chainThrough(link: string, folder: string, linkedFrom: string[]): string[] | undefined {
  const chain = [...linkedFrom, fs.realpathSync.native(folder || '/')];
  const target = fs.realpathSync.native(link);
  return chain.some((earlier) => isInside(target, earlier)) ? undefined : chain;
}

export function walk(request: WalkRequest): Promise<void> {
  return new Walk(request).visit('', request.set.top, []);
}
