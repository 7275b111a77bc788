import type { Change, Env } from '../env/env.js';
import type { PlanNode } from '../plan/plan.js';

/** The `%defer` of a step that has succeeded. */
export interface Cleanup {
  stepId: string;
  flow: PlanNode;
  /** With the step's blocks. */
  env: Env;
  /** What the step wrote, which a later step may have overwritten. */
  changes: readonly Change[];
}

/** Those of one flow. */
export class Cleanups {
  private readonly due: Cleanup[] = [];
  private hasEnded = false;

  constructor(private readonly outer?: Cleanups) {}

  /** A background step may outlast its flow, and is then undone with the flow around that. */
  add(cleanup: Cleanup): void {
    if (this.hasEnded && this.outer) this.outer.add(cleanup);
    else this.due.push(cleanup);
  }

  /** For a need that another step has met, which may have deferred its undoing too. */
  addOnce(cleanup: Cleanup): void {
    if (!this.has(cleanup.stepId)) this.add(cleanup);
  }

  private has(stepId: string): boolean {
    return this.due.some((other) => other.stepId === stepId) || (this.outer?.has(stepId) ?? false);
  }

  /** Ends the flow. The last one comes first. */
  take(): Cleanup[] {
    this.hasEnded = true;
    return this.due.splice(0).reverse();
  }
}
