import type { TicatError } from '../base/errors.js';
import type { Change } from '../env/env.js';
import type { RunningStep } from '../run/events.js';
import { displayOf, type Display, type Screen } from './display.js';
import { oneLine } from './layout.js';
import { Masks } from './masks.js';
import { dim } from './style.js';

/** Words about a running step, as its own env wants them shown. Most events print nothing, so it looks only when asked. */
export class StepView {
  private known: Display | undefined;

  constructor(
    readonly step: RunningStep,
    private readonly screen: Screen,
  ) {}

  get display(): Display {
    return (this.known ??= displayOf(this.screen, this.step.env));
  }

  get masks(): Masks {
    return new Masks(this.step.env.secrets, this.display);
  }

  text(text: string): string {
    return oneLine(this.masks.message(text));
  }

  /** Its name, and where it runs. */
  title(name = this.step.command.path): string {
    const { target } = this.step;
    return target ? `${name} on ${this.text(target.isOneOfSeveral ? target.label : target.text)}` : name;
  }

  /** An error's message names the step, but not the target. */
  problem(error: TicatError | undefined): string {
    const { target } = this.step;
    return `${target?.isOneOfSeveral ? `on ${target.label}, ` : ''}${this.masks.message(error?.message ?? '')}`;
  }

  /** What it wrote, under `display.verbose`. */
  changes(changes: Change[]): string[] {
    if (changes.length === 0 || !this.display.verbose) return [];
    return changes.map(([key, value]) => dim(`      ${key} = ${this.masks.value(key, value ?? '--')}`));
  }
}
