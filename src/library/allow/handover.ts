// What a guard tells the ticat calls of its run's scripts.
import type { PlannedStep } from '../../plan/plan.js';
import type { ArgSpec } from '../../meta/spec.js';
import { SAY, type Say } from './influence.js';
import type { AllowList } from './list.js';
import type { ScriptLine } from './script-line.js';

/** Well under the limit for one process variable. */
const MOST_BYTES = 32 * 1024;

/** These are in many a script's own words, and can be neither a step nor code. */
const HARMLESS = /^(\d*|true|false)$/;

export interface Handed {
  allow: readonly string[];
  /** Absent if they are too long. */
  values?: string[];
}

export class Handover {
  private readonly values: Set<string>;

  constructor(
    private readonly list: AllowList,
    private readonly line?: ScriptLine,
  ) {
    this.values = new Set(line?.values);
  }

  /** For a step that the caller has written. */
  note({ bound }: PlannedStep, says: ReadonlyMap<ArgSpec, Say>): void {
    const given = bound.filter((arg) => arg.given && says.get(arg.spec) === SAY.text);
    for (const text of given.flatMap(({ value, words = [] }) => [value, ...words, words.join(' ')]))
      if (!HARMLESS.test(text.trim())) this.values.add(text.trim());
  }

  print(): string {
    const allow = this.list.patterns;
    const whole = JSON.stringify({ allow, values: [...this.values] } satisfies Handed);
    return Buffer.byteLength(whole) > MOST_BYTES || this.line?.isOverLimit ? JSON.stringify({ allow }) : whole;
  }
}
