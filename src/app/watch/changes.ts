import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { statIfAny } from '../../base/files.js';
import { pause, type Stop } from '../../base/stop.js';

/** A burst has ended when nothing has changed for this long. */
const QUIET_MS = 120;
/** Files that never rest still get their run. */
const LONGEST_BURST_MS = 3000;
/** News of what a run has written may come this long after it. */
const ECHO_MS = 300;

async function contentOf(file: string): Promise<string> {
  const hash = createHash('sha256');
  try {
    if (!statIfAny(file)?.isFile()) return 'no file';
    await pipeline(fs.createReadStream(file), hash);
    return hash.digest('hex');
  } catch {
    return 'unreadable';
  }
}

/** A file that has changed while each of the last `runs` runs was going. */
interface Rewrite {
  content: string;
  runs: number;
}

/** Gathers changes, and hands them out a burst at a time. */
export class Changes {
  /** When each was last heard of. */
  private readonly pending = new Map<string, number>();
  private lastAt = 0;
  private wake: (() => void) | undefined;
  private rewrites = new Map<string, Rewrite>();

  add(file: string): void {
    this.lastAt = performance.now();
    this.pending.set(file, this.lastAt);
    this.wake?.();
  }

  /** Call as a run ends. Waits for changes, which may have come during that run, except to its outputs. */
  async next(isOutput: (file: string) => boolean, stop: Stop): Promise<string[]> {
    const endedAt = Date.now() + 1;
    const runEnd = performance.now() + ECHO_MS;
    const rewrites = new Map<string, Rewrite>();
    for (;;) {
      const changed: string[] = [];
      for (const [file, at] of await this.burst(stop)) {
        const stats = statIfAny(file);
        const isLater = stats ? stats.ctimeMs > endedAt : at > runEnd;
        if (!isLater && isOutput(file)) continue;
        if (at > runEnd || (await this.isNews(file, rewrites))) changed.push(file);
      }
      if (changed.length === 0) continue;
      this.rewrites = rewrites;
      return changed;
    }
  }

  /** A file that has changed during each of this many runs in a row. */
  restless(runs: number): string | undefined {
    return [...this.rewrites].find(([, rewrite]) => rewrite.runs === runs)?.[0];
  }

  /** A step may write its input again with each run. If that leaves what the last run left, another would only do the same. */
  private async isNews(file: string, rewrites: Map<string, Rewrite>): Promise<boolean> {
    const earlier = this.rewrites.get(file);
    const content = await contentOf(file);
    const isNews = content !== earlier?.content;
    rewrites.set(file, { content, runs: isNews ? (earlier?.runs ?? 0) + 1 : 0 });
    return isNews;
  }

  private async burst(stop: Stop): Promise<[string, number][]> {
    stop.throwIfRequested();
    if (this.pending.size === 0) await this.firstChange(stop);
    const deadline = performance.now() + LONGEST_BURST_MS;
    for (let left = QUIET_MS; left > 0; left = Math.min(this.lastAt + QUIET_MS, deadline) - performance.now())
      await pause(left, stop);
    const burst = [...this.pending];
    this.pending.clear();
    return burst;
  }

  private firstChange(stop: Stop): Promise<void> {
    return new Promise((resolve, reject) => {
      const unlisten = stop.onRequest(reject);
      this.wake = () => resolve(unlisten());
    });
  }
}
