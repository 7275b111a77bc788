import { refusal } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { Lacking } from './plan.js';

/** The value of a variable is not known: the shell code that gives it has not run, or has failed. */
export class NotWorkedOut extends Lacking {}

interface VariableState {
  /** What programs get; absent if it is unset. */
  value?: string;
  /** The line that is to give the value. Until it has, no rule can use the variable. */
  awaits?: number;
  /** An SH line set it, perhaps only for itself. */
  fromShell?: boolean;
}

let hostFacts: Record<string, string | undefined> | undefined;

/** The variables that the format's own tool gives every file. The environment stands over them. */
function factsOfHost(): Record<string, string | undefined> {
  if (hostFacts) return hostFacts;
  const os = process.getBuiltinModule('node:os');
  const hostname = os.hostname().replace(/\..*/, '').toLowerCase();
  return (hostFacts = { hostname, username: userName(), uname: os.type(), machine: os.machine() });
}

function userName(): string | undefined {
  try {
    return process.getBuiltinModule('node:os').userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return process.env.USER;
  }
}

const valueIn = (from: NodeJS.ProcessEnv, name: string): string | undefined =>
  Object.hasOwn(from, name) ? from[name] : undefined;

/** The process's environment, under what a rules file sets. */
export class Variables {
  private readonly own = new Map<string, VariableState>();
  /** A line that has not run, and may set any variable. */
  private openSince: number | undefined;

  constructor(
    private readonly inherited: NodeJS.ProcessEnv,
    private readonly outer?: Variables,
  ) {}

  set(name: string, value: string): void {
    this.own.set(name, { value });
  }

  setFromShell(name: string, value: string | undefined): void {
    const earlier = this.stateOf(name);
    const wasExported = earlier !== undefined && !earlier.fromShell;
    this.own.set(name, { value, fromShell: !wasExported });
  }

  /** It has no value until this line gives it one. */
  promise(name: string, line: number): void {
    this.own.set(name, { awaits: line });
  }

  /** This line may change it. Programs keep the earlier value, or a new PATH would take them all away. */
  doubt(name: string, line: number): void {
    this.own.set(name, { fromShell: true, ...this.stateOf(name), value: this.valueOf(name), awaits: line });
  }

  allowAny(line: number): void {
    this.openSince = line;
  }

  /** The line that has yet to give its value, if there is one. */
  awaitedLine(name: string): number | undefined {
    const unknownSince = this.valueOf(name) === undefined ? (this.outer ?? this).openSince : undefined;
    return this.stateOf(name)?.awaits ?? unknownSince;
  }

  /** Refuses a variable that is not set and never will be. */
  require(name: string): void {
    if (this.valueOf(name) !== undefined || this.awaitedLine(name) !== undefined) return;
    const known = Object.entries(this.environment()).flatMap(([other, value]) => (value === undefined ? [] : other));
    const guesses = didYouMean(
      `$${name}`,
      new Set([...known, ...this.allOwn().keys()].filter((other) => other !== name).map((other) => `$${other}`)),
    );
    throw refusal('missing-key', `$${name} is not set`, {
      hints: [...guesses, `set it on a line above: ENV ${name}=VALUE`, `for the text itself, write \\$${name}`],
    });
  }

  /** Throws if the value waits on a line above. */
  requireWorkedOut(name: string): void {
    const line = this.awaitedLine(name);
    if (line !== undefined) throw new NotWorkedOut(`needs $${name}, which line ${line} did not set`);
  }

  get(name: string): string {
    const value = this.valueOf(name);
    if (value === undefined || this.stateOf(name)?.awaits !== undefined) this.requireWorkedOut(name);
    if (value === undefined) this.require(name);
    return value!;
  }

  /** For the variables of one rule. */
  scope(): Variables {
    return new Variables(this.inherited, this);
  }

  /** The names that ENV lines and `*` rules set. */
  ownNames(): string[] {
    return [...this.allOwn()].filter(([, { fromShell }]) => !fromShell).map(([name]) => name);
  }

  environment(): NodeJS.ProcessEnv {
    const own = [...this.allOwn()].map(([name, { value }]) => [name, value] as const);
    return { ...factsOfHost(), ...this.inherited, ...Object.fromEntries(own) };
  }

  private allOwn(): Map<string, VariableState> {
    return new Map([...(this.outer?.own ?? []), ...this.own]);
  }

  private stateOf(name: string): VariableState | undefined {
    return this.own.get(name) ?? this.outer?.stateOf(name);
  }

  private valueOf(name: string): string | undefined {
    const state = this.stateOf(name);
    return state ? state.value : (valueIn(this.inherited, name) ?? valueIn(factsOfHost(), name));
  }
}
