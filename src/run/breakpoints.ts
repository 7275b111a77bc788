import { Stopped, type Stop } from '../base/stop.js';
import type { Control } from '../command/builtin.js';
import type { Env } from '../env/env.js';
import type { BoundStep } from '../plan/bind.js';
import type { PlanAction } from '../plan/plan.js';

export interface Pause {
  when: 'before' | 'after';
  /** Absent after the last step. */
  step?: BoundStep;
  chain: string[];
  hasSubflow: boolean;
  env: Env;
  stop: Stop;
}

export type Answer = 'continue' | 'over' | 'in' | 'skip' | 'quit';

export type AskAtPause = (pause: Pause) => Promise<Answer>;

/** Where a run should pause. */
export class Breakpoints {
  private readonly paths = { before: new Set<string>(), after: new Set<string>() };
  /** Pause before every step that is nested no deeper than this. */
  private steppingDepth = -1;
  /** A `break` step has been passed, and has not paused the run yet. */
  private isDue = false;

  /** The checks have refused any breakpoint if there is nobody to `ask`. */
  constructor(private readonly ask: AskAtPause | undefined) {}

  obey(control: Control & { kind: 'break' | 'stepping' }, depth: number): void {
    if (control.kind === 'stepping') this.steppingDepth = control.on ? depth : -1;
    else if (control.when === 'here') this.isDue = true;
    else for (const path of control.paths) this.paths[control.when].add(path);
  }

  /** Pauses before a step if that is due. True if the answer is to skip it. */
  async skipsAtPause({ step, origin: { chain }, subflow }: PlanAction, env: Env, stop: Stop): Promise<boolean> {
    if (!this.pausesAt('before', step.command.path, chain.length)) return false;
    const entered = env.fork();
    entered.apply(step.entry, step.command.path);
    return (
      (await this.pause({ when: 'before', step, chain, hasSubflow: subflow !== undefined, env: entered, stop })) ===
      'skip'
    );
  }

  async pauseAfter({ step, origin: { chain } }: PlanAction, env: Env, stop: Stop): Promise<void> {
    if (this.pausesAt('after', step.command.path, chain.length))
      await this.pause({ when: 'after', step, chain, hasSubflow: false, env, stop });
  }

  async pauseAtEnd(env: Env, stop: Stop): Promise<void> {
    if (this.isDue) await this.pause({ when: 'after', chain: [], hasSubflow: false, env, stop });
  }

  private pausesAt(when: Pause['when'], path: string, depth: number): boolean {
    return this.paths[when].has(path) || (when === 'before' && (this.isDue || depth <= this.steppingDepth));
  }

  private async pause(where: Pause): Promise<Answer> {
    const answer = (await this.ask?.(where)) ?? 'continue';
    if (answer === 'quit') throw new Stopped('interrupt', 'SIGINT', 'quit at a breakpoint');
    this.isDue = false;
    this.steppingDepth = answer === 'continue' ? -1 : answer === 'in' ? Infinity : where.chain.length;
    return answer;
  }
}
