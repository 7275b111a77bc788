// A retry does not repeat a step that has finished, but says so if what that step worked from has changed.
import { failure } from '../../base/errors.js';
import type { Stop } from '../../base/stop.js';
import { onlyGathers } from '../../plan/plan.js';
import type { MetNeed } from '../events.js';
import type { RunServices } from '../action.js';
import type { ReachedStep, Skipping } from '../skipping.js';

export class PassedSteps {
  /** For a need that has another result than in an earlier attempt, or rests on such a one: the name of that one. */
  private readonly changed = new WeakMap<ReachedStep, string>();
  private readonly warned = new Set<string>();

  constructor(private readonly services: RunServices) {}

  /** For a need that has run. */
  noteResult(reached: ReachedStep, key: string, { outputs, fingerprint }: MetNeed): void {
    const earlier = this.services.metNeeds?.get(key);
    if (earlier && (earlier.outputs ?? earlier.fingerprint) !== (outputs ?? fingerprint))
      this.changed.set(reached, reached.node.step.command.path);
  }

  /** For a need that an earlier attempt has met. */
  checkNeeds(reached: ReachedStep): void {
    const { step } = reached.node;
    const cause = reached.needs.map((need) => this.changed.get(need)).find(Boolean);
    if (cause === undefined) return;
    this.changed.set(reached, cause);
    if (!onlyGathers(step)) this.warn(reached, `it needs ${cause}, whose result has changed`);
  }

  /** For any finished step with inputs. */
  async checkInputs(reached: ReachedStep, skipping: Skipping, stop: Stop): Promise<void> {
    const edited = await skipping.editedInputs(reached, stop);
    if (edited !== undefined) this.warn(reached, `its inputs have changed: ${edited}`);
  }

  /** Once for all the targets of a step. */
  private warn({ node }: ReachedStep, reason: string): void {
    const message = `${node.step.command.path} has finished and is not repeated, though ${reason}`;
    if (this.warned.has(message)) return;
    this.warned.add(message);
    const problem = failure('stale', message, { hints: ['to have it run again, run the flow anew'] });
    this.services.emit({ kind: 'warning', problem });
  }
}
