import { Env, type EnvWatcher, type Setting } from '../env/env.js';

/** What one node of a plan took from the env. Modules may write any key, so the run looks again before it trusts the node. */
export class Assumptions implements EnvWatcher {
  /** Null for a key that the node wrote before it read it. */
  private readonly seen = new Map<string, Setting | undefined | null>();
  private isComplete = true;

  read(key: string, setting: Setting | undefined): void {
    if (!this.seen.has(key)) this.seen.set(key, setting);
  }

  readAll(): void {
    this.markIncomplete();
  }

  wrote(key: string): void {
    if (!this.seen.has(key)) this.seen.set(key, null);
  }

  /** The node rests on something that cannot be compared, so it is always planned again. */
  markIncomplete(): void {
    this.isComplete = false;
  }

  /** Those that the node found in the env, or looked for. */
  keys(): string[] {
    return [...this.seen].filter(([, assumed]) => assumed !== null).map(([key]) => key);
  }

  holdIn(env: Env): boolean {
    for (const [key, assumed] of this.seen) {
      if (assumed === null) continue;
      const actual = env.setting(key);
      if (actual?.value !== assumed?.value || Boolean(actual?.byModule) !== Boolean(assumed?.byModule)) return false;
    }
    return this.isComplete;
  }
}
