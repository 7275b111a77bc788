import { refusal } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { Lacking } from './plan.js';

/** The value of a variable is not known: the shell code that gives it has not run, or has failed. */
export class NotWorkedOut extends Lacking {}

/** The process's environment, under what a rules file sets. */
export class Variables {
  constructor(
    private readonly inherited: NodeJS.ProcessEnv,
    /** A number stands for the line that is to give the value. */
    private readonly own = new Map<string, string | number>(),
  ) {}

  set(name: string, value: string): void {
    this.own.set(name, value);
  }

  promise(name: string, line: number): void {
    this.own.set(name, line);
  }

  /** Refuses a variable that is not set and never will be. */
  require(name: string): string | number {
    const value = this.own.get(name) ?? (Object.hasOwn(this.inherited, name) ? this.inherited[name] : undefined);
    if (value !== undefined) return value;
    const guesses = didYouMean(
      `$${name}`,
      [...this.own.keys(), ...Object.keys(this.inherited)].map((known) => `$${known}`),
    );
    throw refusal('missing-key', `$${name} is not set`, {
      hints: [...guesses, `set it on a line above: ENV ${name}=VALUE`, `for the text itself, write \\$${name}`],
    });
  }

  get(name: string): string {
    const value = this.require(name);
    if (typeof value === 'number') throw new NotWorkedOut(`needs $${name}, which line ${value} did not set`);
    return value;
  }

  /** For the variables of one rule. */
  copy(): Variables {
    return new Variables(this.inherited, new Map(this.own));
  }

  /** The names that the file sets. */
  ownNames(): string[] {
    return [...this.own.keys()];
  }

  environment(): NodeJS.ProcessEnv {
    return {
      ...this.inherited,
      ...Object.fromEntries(
        [...this.own].map(([name, value]) => [name, typeof value === 'string' ? value : undefined]),
      ),
    };
  }
}
