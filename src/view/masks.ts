import { MASK, type Secrets } from '../base/secrets.js';
import { showPending } from '../flow/pending.js';
import type { StepArg } from '../plan/bind.js';
import type { Display } from './display.js';

/** Gives values as they may be printed: masked, unless `display.sensitive` is on. */
export class Masks {
  constructor(
    private readonly secrets: Secrets,
    private readonly display: Pick<Display, 'sensitive'>,
  ) {}

  value(name: string, value: string): string {
    return this.display.sensitive ? showPending(value) : this.secrets.maskValue(name, showPending(value));
  }

  /** For `env.value`, which prints weak secrets. */
  requestedValue(name: string, value: string): string {
    return this.display.sensitive ? value : this.secrets.maskStrong(name, value);
  }

  arg({ name, value, secret }: Pick<StepArg, 'name' | 'value' | 'secret'>): string {
    return secret && value !== '' && !this.display.sensitive ? MASK : this.value(name, value);
  }

  message(text: string): string {
    return this.display.sensitive ? showPending(text) : this.secrets.maskMessage(showPending(text));
  }

  /** In code, `token=$(...)` holds no secret, so only those that are known are masked. */
  code(text: string): string {
    return this.display.sensitive ? text : this.secrets.maskKnown(text);
  }

  /** The words of a rest arg. */
  words({ name, words = [], secret }: StepArg): string[] {
    return words.map((value) => this.message(this.arg({ name, value, secret })));
  }

  /** `name=value` words: the args that were given, then with `withDefaults` the others that have a value. */
  argWords(args: readonly StepArg[], withDefaults: boolean): string[] {
    const shown = [
      ...args.filter(({ given }) => given),
      ...args.filter(({ given, value }) => withDefaults && !given && value !== ''),
    ];
    return [
      ...shown.filter(({ words }) => !words).map((arg) => `${arg.name}=${readable(this.arg(arg))}`),
      ...shown.filter(({ words }) => words).flatMap((arg) => ['--', ...this.words(arg).map(readable)]),
    ];
  }
}

/** Quoted where the eye would otherwise lose its ends. */
export function readable(value: string): string {
  return /^[^\s'"]+$/.test(value)
    ? value
    : value.includes("'") || value.includes('\n')
      ? JSON.stringify(value)
      : `'${value}'`;
}
