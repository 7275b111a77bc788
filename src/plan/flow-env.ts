import type { KeyValues } from '../base/key-values.js';
import { Env } from '../env/env.js';

/** How a flow's steps see the env. */
export interface FlowScope {
  /** The blocks before its first step. */
  blocks: KeyValues;
  /** Each step starts from the same env, and what it writes is dropped. */
  isolated: boolean;
}

/** The env of one flow, for the planner and the executor alike. */
export class FlowEnv {
  constructor(
    readonly env: Env,
    private isolated = false,
  ) {}

  /** That of a flow inside this one. Steps that only repeat together have no scope, and share this one. */
  inner(scope: FlowScope | undefined): FlowEnv {
    return scope ? new FlowEnv(this.env.scoped('flow', scope.blocks), scope.isolated) : this;
  }

  /** `flow.forest-mode`. */
  isolateLaterSteps(): void {
    this.isolated = true;
  }

  forStep(): Env {
    return this.isolated ? this.env.fork() : this.env;
  }

  fork(): FlowEnv {
    return new FlowEnv(this.env.fork(), this.isolated);
  }
}
