import type { Job } from '../frame.js';

interface Waiter {
  weight: number;
  priority: number;
  grant: () => void;
}

/** The processes that may run at once. */
export class Jobs {
  /** The next one is last. */
  private readonly queue: Waiter[] = [];
  private free: number;
  private isDue = false;

  constructor(readonly count: number) {
    this.free = count;
  }

  /** For one series of steps. It holds nothing yet. */
  newJob(priority: number): Job {
    let held = 0;
    const give = (): void => {
      this.free += held;
      if (held > 0) this.grantSoon();
      held = 0;
    };
    const take = async (isAlone: boolean): Promise<void> => {
      const weight = isAlone ? this.count : 1;
      if (held >= weight) return;
      give();
      await new Promise<void>((grant) => this.enqueue({ weight, priority, grant }));
      held = weight;
    };
    return { take, give, priority };
  }

  private enqueue(waiter: Waiter): void {
    let [low, high] = [0, this.queue.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.queue[middle]!.priority > waiter.priority) low = middle + 1;
      else high = middle;
    }
    this.queue.splice(low, 0, waiter);
    this.grantSoon();
  }

  /** Not at once: the end of a step may first stop its graph, or make a need ready that is written earlier. */
  private grantSoon(): void {
    if (this.isDue) return;
    this.isDue = true;
    setImmediate(() => {
      this.isDue = false;
      for (let next = this.queue.at(-1); next && next.weight <= this.free; next = this.queue.at(-1)) {
        this.free -= next.weight;
        this.queue.pop()!.grant();
      }
    });
  }
}
