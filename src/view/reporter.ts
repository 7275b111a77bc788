import fs from 'node:fs';
import type { TicatError } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import type { Stream } from '../base/stream.js';
import { someOf } from '../base/text.js';
import type { Env } from '../env/env.js';
import type { RunEvent, RunningStep } from '../run/events.js';
import { displayOf, type Screen } from './display.js';
import { reportError, type Fact } from './errors.js';
import { Masks } from './masks.js';
import { Output } from './output.js';
import { shortPath } from './paths.js';
import type { Progress } from './progress.js';
import { Relay } from './relay.js';
import { dim } from './style.js';

export interface Terminal {
  screen: Screen;
  write: (stream: Stream, data: string | Uint8Array) => void;
  /** Stdout and stderr lead to the same place. */
  mergesOutput: boolean;
  /** `write` leads to this process's own stdout and stderr, so a module may write there itself. */
  ownsOutput: boolean;
  /** What modules read: this process's stdin unless given. */
  stdin?: 'ignore' | number;
  /** A person can be asked. */
  canPrompt: boolean;
}

export function outputOf({ screen, write }: Terminal, env?: Env): Output {
  return new Output(displayOf(screen, env), write);
}

export interface SessionLinks {
  id: string;
  logFileOf: (stepId: string) => string;
}

/** Shows a run to the person who started it. */
export class Reporter {
  private readonly relay: Relay;
  /** Where each error arose: the first step to end with it. */
  private readonly origins = new Map<TicatError, RunningStep>();
  private readonly quietErrors = new Set<TicatError>();

  constructor(
    private readonly terminal: Terminal,
    private readonly env: Env,
    private readonly progress: Progress | undefined,
  ) {
    this.relay = new Relay(terminal.write, terminal.mergesOutput);
  }

  show(event: RunEvent): void {
    if (event.kind === 'output') return this.relay.output(event.step, event.stream, event.data);
    if (event.kind === 'warning')
      return reportError(this.output(this.env), event.problem, { secrets: this.env.secrets, isWarning: true });
    if (event.kind === 'waiting')
      return this.output(this.env).note(dim(`waiting for ${someOf(event.steps)} in the background`));
    if (event.kind === 'replanned') return this.progress?.replace(event.earlier, event.node);
    if (event.kind === 'step-end') {
      this.relay.stepEnded(event.step);
      if (event.error && !this.origins.has(event.error)) this.origins.set(event.error, event.step);
      if (event.error && event.step.command.quietError) this.quietErrors.add(event.error);
    }
    if (
      event.kind !== 'step-start' &&
      event.kind !== 'action-start' &&
      event.kind !== 'step-retry' &&
      event.kind !== 'step-end'
    )
      return;
    if (!this.progress) return;
    const out = this.output(event.step.env);
    out.note(...this.progress.linesFor(event, out));
  }

  finish(errors: TicatError[], session: SessionLinks | undefined): void {
    this.relay.flush();
    const out = this.output(this.env);
    const [first] = errors;
    const loud = errors.filter((error) => !this.quietErrors.has(error));
    if (!first || (loud.includes(first) && first.exitCode !== 141)) out.note(...(this.progress?.summary(first) ?? []));
    for (const error of loud) {
      const step = this.origins.get(error);
      const log = step && session?.logFileOf(step.id);
      const facts: Fact[] = [];
      const args = step && new Masks(step.env.secrets, out.display).argWords(step.args, false);
      if (step && (session || step.chain.length > 0))
        facts.push(['step', [step.command.path, ...(args ?? [])].join(' ')]);
      if (log !== undefined && fs.existsSync(log)) facts.push(['log', shortPath(log, out.display)]);
      if (session && error === first)
        facts.push(['retry', out.hintText(commandHint('', 'sessions.retry', session.id))]);
      reportError(out, error, { secrets: this.env.secrets, facts });
    }
  }

  /** ticat's own lines start on a line of their own, whatever a module has left unfinished. */
  private output(env: Env): Output {
    return new Output(displayOf(this.terminal.screen, env), (stream, text) => {
      this.relay.startLine();
      this.terminal.write(stream, text);
    });
  }
}
