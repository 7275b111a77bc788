import { refusal, TicatError } from '../base/errors.js';
import type { Command } from '../command/command.js';
import type { Change } from '../env/env.js';
import type { Step } from '../flow/step.js';
import { identityOfStep, isSameStep, type StepIdentity } from './identity.js';
import { isInNamedPlace, isNeedId } from './step-ids.js';

/** What an earlier attempt did at one step. */
export interface DoneStep {
  /** A journal of version 1 has only the step as it was written, with its command's real path. */
  identity: StepIdentity | Step;
  /** For messages, with its secrets masked. */
  shown: string;
  /** `whole`: nothing of it runs again. `flow`: its steps are done too. `begun`: some of them are. */
  state: 'whole' | 'flow' | 'begun';
  /** Changes to the env on entering it, and at its end. */
  entry: Change[];
  exit: Change[];
  /** Its flow got no further than this, and `%err=ok` let that pass. */
  endsFlow: boolean;
  /** `%err=ok` has let its failure pass, so it has nothing to undo. */
  hasFailed?: boolean;
  /** What stands for it among the needs that are met. */
  needKey?: string;
}

function changedFlow(reason: string): TicatError {
  return refusal('flow-changed', `the flow has changed since it ran: ${reason}`, {
    hints: ['undo that edit, or leave out any key that you gave the retry; or run the flow anew'],
  });
}

export function stepAdded(commandPath: string, finishedFlow: string): TicatError {
  return changedFlow(`${commandPath} was added to ${finishedFlow}, which has finished`);
}

/** What a retry must not do again. A first attempt has an empty one. */
export class Replay {
  private readonly steps: Map<string, DoneStep>;
  private readonly unmet: Set<string>;

  /** `steps` are by their ids. */
  constructor(steps: ReadonlyMap<string, DoneStep> = new Map()) {
    this.steps = new Map(steps);
    this.unmet = new Set([...steps.keys()].filter((id) => !isInNamedPlace(id)));
  }

  /** What was done at this place. Refuses a step that is not the one that was done there. */
  match(id: string, step: Step, command: Command): (DoneStep & { identity: StepIdentity }) | undefined {
    const done = this.steps.get(id);
    if (!done) return undefined;
    this.unmet.delete(id);
    const identity = identityOfStep(step, command);
    const before = 'blocks' in done.identity ? done.identity : identityOfStep(done.identity, command);
    // A need's id is made from its args, some of which may come from a service that has been started again.
    if (identity && isNeedId(id) && done.identity.path === command.path) return { ...done, identity };
    if (identity && before && done.identity.path === command.path && isSameStep(identity, before))
      return { ...done, identity };
    const error = changedFlow(
      `"${done.shown}" has finished, and in its place is now a different call of ${command.path}`,
    );
    if (!('blocks' in done.identity))
      error.details.push('ticat 0.1.0 ran it, and may have read the same text otherwise');
    throw error;
  }

  has(id: string): boolean {
    return this.steps.has(id);
  }

  requireAllMet(): void {
    const [gone] = this.unmet;
    if (gone !== undefined) throw changedFlow(`"${this.steps.get(gone)?.shown}" has finished, and is no longer in it`);
  }

  /** The journal also has it among the needs that are met, which the run checks against what it finds. */
  forgetIfMet(id: string): void {
    if (this.steps.get(id)?.needKey !== undefined) this.forget(id);
  }

  /** For a flow that cannot go on from its middle. */
  forgetIfBegun(id: string): void {
    if (this.steps.get(id)?.state === 'begun') this.forget(id);
  }

  private forget(id: string): void {
    const hasSteps = this.steps.get(id)?.state !== 'whole';
    this.steps.delete(id);
    this.unmet.delete(id);
    if (hasSteps) this.forgetInside(id);
  }

  /** `%retry` starts a flow over, so what its steps had done no longer counts. */
  forgetInside(id: string): void {
    for (const other of this.steps.keys())
      if (other.startsWith(`${id}.`)) {
        this.steps.delete(other);
        this.unmet.delete(other);
      }
  }
}
