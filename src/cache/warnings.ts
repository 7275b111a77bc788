// The warnings about one step's files.
import { asTicatError, failure, type TicatError } from '../base/errors.js';
import { Stopped } from '../base/stop.js';
import { locate } from '../meta/spec.js';
import type { Subject } from './subject.js';

export class Warnings {
  constructor(
    private readonly subject: Subject,
    private readonly warn: (problem: TicatError) => void,
  ) {}

  /** The step itself may not need that file, so it is left to run. */
  async unlessUnreadable<T>(look: () => Promise<T>): Promise<T | undefined> {
    try {
      return await look();
    } catch (error) {
      if (error instanceof Stopped) throw error;
      return void this.of('cannot be skipped', asTicatError(error));
    }
  }

  of(outcome: string, { code, message, at }: TicatError): void {
    this.warn(failure(code, `${this.subject.name} ${outcome}: ${message}`, { at }));
  }

  ofNoInputs(): void {
    const { name, files } = this.subject;
    this.ofInputs(`no file matches the inputs of ${name}`, `its paths start from ${files.root}`);
  }

  ofMadeInput(file: string): void {
    const message = `${this.subject.name} makes ${file}, which is also one of its inputs, so its next call runs it again`;
    this.ofInputs(message, 'leave its outputs out of its inputs with !');
  }

  private ofInputs(message: string, hint: string): void {
    const { command } = this.subject.planned;
    this.warn(failure('bad-value', message, { at: locate(command, command.inputs?.[0]?.line), hints: [hint] }));
  }
}
