// The claims of one run's steps, and the failures that `%err=ok` has let pass.
import { isPartOf } from '../plan/step-ids.js';
import type { RunEvent } from '../run/events.js';
import type { Claim } from './records.js';

/** Both are kept by step id. */
export class Claims {
  private readonly held = new Map<string, Claim[]>();
  private readonly tolerated = new Map<string, string>();
  hasHeldAny = false;

  hold(stepId: string, claims: Claim[]): void {
    this.held.set(stepId, claims);
    this.hasHeldAny = true;
  }

  release(stepId: string): void {
    for (const claim of this.held.get(stepId) ?? []) claim.release();
    this.held.delete(stepId);
  }

  releaseAll(): void {
    for (const stepId of this.held.keys()) this.release(stepId);
  }

  hear(event: RunEvent): void {
    if (event.kind === 'step-start') this.tolerated.delete(event.step.id);
    else if (event.kind === 'step-end' || event.kind === 'step-retry') this.release(event.step.id);
    if (event.kind === 'step-end' && event.result === 'tolerated')
      this.tolerated.set(event.step.id, event.step.command.path);
    // A need that is met shares the result of the step that met it.
    const shared = event.kind === 'need-met' && (this.tolerated.get(event.by) ?? this.failureIn(event.by));
    if (shared) this.tolerated.set(event.id, shared);
  }

  /** The command of a step that has failed in this one's flow. */
  failureIn(stepId: string): string | undefined {
    for (const [id, command] of this.tolerated) if (id !== stepId && isPartOf(id, stepId)) return command;
    return undefined;
  }
}
