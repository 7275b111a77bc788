import { formatLocation, TicatError } from '../../base/errors.js';

/** Where mistakes go. A run stops at the first; a check notes each one and carries on. */
export class Faults {
  private readonly noted = new Map<string, TicatError>();

  constructor(private readonly mode: 'stop' | 'collect') {}

  add(error: TicatError): void {
    if (this.mode === 'stop') throw error;
    // A section is made once for each of its users, so one mistake turns up many times.
    this.noted.set(`${error.at ? formatLocation(error.at) : ''} ${error.message}`, error);
  }

  /** The result of `work`; undefined if it failed and mistakes are being collected. */
  async guard<T>(work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof TicatError)) throw error;
      this.add(error);
      return undefined;
    }
  }

  /** Guards the work on each item in turn, and joins the results. */
  async each<A, B>(items: Iterable<A>, work: (item: A) => B[] | Promise<B[]>): Promise<B[]> {
    const results: B[][] = [];
    for (const item of items) results.push((await this.guard(() => work(item))) ?? []);
    return results.flat();
  }

  get all(): TicatError[] {
    return [...this.noted.values()];
  }
}
