import { Env, type Change } from '../env/env.js';

/** What a background step is expected to write. */
export interface PromisedWrites {
  path: string;
  changes: readonly Change[];
}

/** The background steps that `bg.wait` would wait for, as the planner sees them. */
export class UnawaitedSteps {
  private steps: PromisedWrites[] = [];

  /** `running` lists those that a run has started before the node that is being planned. */
  constructor(private running: () => PromisedWrites[] = () => []) {}

  add(step: PromisedWrites): void {
    this.steps.push(step);
  }

  writerOf(key: string): string | undefined {
    return this.all().find(({ changes }) => changes.some(([written, value]) => written === key && value))?.path;
  }

  waitInto(env: Env): void {
    for (const { path, changes } of this.all()) env.apply(changes, path);
    this.steps = [];
    this.running = () => [];
  }

  private all(): PromisedWrites[] {
    return [...this.running(), ...this.steps];
  }
}
