// A need may be written with a key that another need of its graph writes. Its text then holds a placeholder until that one has run.
import type { KeyValues } from '../../base/key-values.js';
import { DELETE, type Change, type Env } from '../../env/env.js';
import { isPending, pendingKeys } from '../../flow/pending.js';
import type { Inherited } from '../nodes.js';

/** A copy of any data, with each placeholder in its strings replaced. */
export function withValues<T>(data: T, valueOf: (key: string) => string): T {
  if (typeof data === 'string') return data.replace(/\0([^\0]*)\0/g, (_, key: string) => valueOf(key)) as T;
  if (typeof data !== 'object' || data === null) return data;
  if (Array.isArray(data)) return data.map((item: unknown) => withValues(item, valueOf)) as T;
  // A step's template is its text as it was written, and stays the same object.
  const copy = ([name, item]: [string, unknown]): unknown[] => [
    name,
    name === 'template' ? item : withValues(item, valueOf),
  ];
  return Object.fromEntries(Object.entries(data).map(copy)) as T;
}

interface Write {
  change: Change;
  writer: string;
  /** The writer's place in its graph. Two that write one key are in order, so the later one counts. */
  rank: number;
}

/** What a need, and all that it has waited for, have written. */
export class NeedWrites {
  private constructor(private readonly byKey: ReadonlyMap<string, Write>) {}

  static of(parts: readonly NeedWrites[]): NeedWrites {
    const filled = parts.filter(({ byKey }) => byKey.size > 0);
    if (filled.length === 1) return filled[0]!;
    const byKey = new Map<string, Write>();
    for (const part of filled)
      for (const [key, write] of part.byKey) if (write.rank >= (byKey.get(key)?.rank ?? 0)) byKey.set(key, write);
    return new NeedWrites(byKey);
  }

  with(changes: readonly Change[], writer: string, rank: number): NeedWrites {
    if (changes.length === 0) return this;
    const byKey = new Map(this.byKey);
    for (const change of changes) {
      const key = change[2] === 'saved' ? `saved ${change[0]}` : change[0];
      // Changes are applied in the order in which they were last made.
      byKey.delete(key);
      byKey.set(key, { change, writer, rank });
    }
    return new NeedWrites(byKey);
  }

  has(key: string): boolean {
    return this.byKey.has(key);
  }

  applyTo(env: Env, except: readonly string[] = []): void {
    for (const { change, writer } of this.byKey.values()) if (!except.includes(change[0])) env.apply([change], writer);
  }
}

/** The env that a need starts from. `base` is that of the step whose graph it is in. */
export function envOfNeed(base: Env, inherited: Inherited, writes: NeedWrites): Env {
  const env = base.fork();
  writes.applyTo(env);
  const fill = (pairs: KeyValues): KeyValues =>
    pairs.flatMap((pair) => {
      if (!isPending(pair[1])) return [pair];
      // A value that is not there is one that this need does not read, or it would have waited for it.
      const isKnown = pendingKeys(pair[1]).every((key) => env.get(key) !== undefined);
      return isKnown ? [[pair[0], withValues(pair[1], (key) => env.get(key)!)] as const] : [];
    });
  const [entry, blocks] = [fill(inherited.entry), fill(inherited.blocks)];
  for (const [key, value] of entry) if (!writes.has(key)) env.set(key, value);
  // Needs run on this machine, also those of a step that is on another.
  const here: KeyValues = env.get('sys.target') === undefined ? [] : [['sys.target', DELETE]];
  return env.scoped('command', [...blocks, ...here]);
}
