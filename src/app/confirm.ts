// The `confirm` questions of one run.
import { refusal, type TicatError } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { Semaphore } from '../base/semaphore.js';
import type { Stop } from '../base/stop.js';
import { isPending } from '../flow/pending.js';
import { knownSteps } from '../plan/nodes.js';
import { everyStep, type Plan, type PlannedStep } from '../plan/plan.js';
import { Masks } from '../view/masks.js';
import { outputOf } from '../view/reporter.js';
import type { Setup } from './workspace.js';

function nobodyToAsk(path: string, question: string): TicatError {
  return refusal('no-terminal', `${path} asks "${question}", and there is no terminal to answer in`, {
    hints: [commandHint('to answer yes, put this flag first', '--yes', '...')],
  });
}

export class Confirmations {
  private readonly answered = new Set<string>();
  /** Steps that run side by side must not ask at once. */
  private readonly turns = new Semaphore(1);

  constructor(
    private readonly setup: Setup,
    private readonly stop: Stop,
  ) {}

  /** Asks what the plan asks and has not been answered in this run. Throws unless each answer is yes. */
  async require(plan: Plan): Promise<void> {
    if (this.setup.yes) return;
    for (const step of knownSteps(everyStep(plan))) {
      const { question } = step;
      if (question !== undefined) await this.turns.run(() => this.ask(step, question, plan));
    }
  }

  private async ask({ id, command: { path } }: PlannedStep, question: string, { env }: Plan): Promise<void> {
    const [byText, byPlace] = [`${path} asks ${question}`, `${path} at ${id}`];
    if (this.answered.has(byPlace)) return;
    if (!this.answered.has(byText)) {
      const { terminal } = this.setup;
      const shown = new Masks(env.secrets, outputOf(terminal, env).display).message(question);
      const isConfirmed = await this.answerTo(path, shown);
      this.stop.throwIfRequested();
      if (!isConfirmed) throw refusal('declined', `${path} was not confirmed`);
    }
    this.answered.add(byText);
    // The answer holds for whatever a module will write into the question.
    if (isPending(question)) this.answered.add(byPlace);
  }

  private async answerTo(path: string, question: string): Promise<boolean> {
    const { setup, stop } = this;
    if (setup.confirm) return setup.confirm({ path, question }, stop);
    if (!setup.terminal.canPrompt) throw nobodyToAsk(path, question);
    const { confirm } = await import('../view/prompt.js');
    return confirm(`${path}: ${question}`, stop);
  }
}
