// The folders that lie elsewhere in each checkout. Where a value names one, what is hashed and stored has a mark instead.
import type { Change } from '../env/env.js';

export class Anchors {
  /** The longest first, since one may lie in another. */
  private readonly folders: [name: string, folder: string][];

  constructor(private readonly named: Record<string, string | undefined>) {
    const known = Object.entries(named).filter((pair): pair is [string, string] => (pair[1]?.length ?? 0) > 1);
    this.folders = known.sort(([, a], [, b]) => b.length - a.length);
  }

  portable(text: string): string {
    return this.folders.reduce((rest, [name, folder]) => markFolder(rest, folder, `\0\0${name}\0\0`), text);
  }

  /** The reverse of `portable`, for this checkout. */
  local(text: string): string {
    return text.replace(/\0\0(\w+)\0\0/g, (mark, name: string) => this.named[name] ?? mark);
  }
}

/** Only where it stands as a path: not in `/srv/app2`, nor in `http://host/srv/app`. */
function markFolder(text: string, folder: string, mark: string): string {
  return text.replaceAll(folder, (_, index: number) => {
    const isStart = /(^|[^\w./\0-]|(^|\s)-\w|file:\/\/)$/.test(text.slice(Math.max(0, index - 8), index));
    const isEnd = /^[\s/:;,"']?$/.test(text.charAt(index + folder.length));
    return isStart && isEnd ? mark : folder;
  });
}

export function mapValues(changes: readonly Change[], convert: (value: string) => string): Change[] {
  return changes.map(([key, value, ...kind]) => [key, value === null ? null : convert(value), ...kind]);
}
