// The services that are up, and who holds them.
import { interruptedBy } from '../../base/stop.js';
import { Service, type ServiceRequest } from './service.js';

export interface Wanted {
  /** Its command and args. */
  call: string;
  /** Differs if the service that is up would not do. */
  key: string;
  /** The services that it needs itself. */
  uses: readonly Service[];
}

interface Entry extends Wanted {
  service: Service;
  holds: number;
  /** The run that is going on has asked for it. */
  isUsed: boolean;
  stopped?: Promise<void>;
}

export class ServicePool {
  private readonly entries = new Map<Service, Entry>();

  /** `isWantedLater` tells whether a service that nobody holds should stay up. */
  constructor(private readonly isWantedLater: (call: string) => boolean) {}

  /** Starts the service unless it is up. The caller holds it until `release`. */
  async hold(wanted: Wanted, request: ServiceRequest): Promise<Service> {
    for (;;) {
      const alike = [...this.entries.values()].filter(({ call }) => call === wanted.call);
      const usable = alike.find((entry) => fits(entry, wanted));
      if (usable) {
        usable.holds++;
        usable.isUsed = true;
        return usable.service;
      }
      // An earlier one would hold on to its port.
      const outdated = alike.find(
        (entry) => (entry.stopped ?? entry.service.death) !== undefined || this.isIdle(entry),
      );
      if (!outdated) break;
      await this.stop(outdated);
    }
    const service = new Service(request);
    for (const other of wanted.uses) service.dependOn(other);
    const entry: Entry = { ...wanted, service, holds: 1, isUsed: true };
    this.entries.set(service, entry);
    service.ready.catch(() => this.stop(entry));
    return service;
  }

  async release(service: Service): Promise<void> {
    const entry = this.entries.get(service);
    if (!entry) return;
    entry.holds--;
    await this.stopIfUnwanted(entry);
  }

  /** Each after the services that need it. */
  async stopAll(): Promise<void> {
    await Promise.all([...this.entries.values()].map((entry) => this.stop(entry)));
  }

  /** After a run that got to its end, so that those are stopped which its flow no longer has. */
  async stopUnused(isComplete: boolean): Promise<void> {
    const entries = [...this.entries.values()];
    if (isComplete) await Promise.all(entries.filter(({ isUsed }) => !isUsed).map((entry) => this.stop(entry)));
    for (const entry of entries) entry.isUsed = false;
  }

  kill(): void {
    for (const service of this.entries.keys()) void service.stop(interruptedBy('SIGKILL'));
  }

  private usersOf({ service }: Entry): Entry[] {
    return [...this.entries.values()].filter(({ uses }) => uses.includes(service));
  }

  private isIdle(entry: Entry): boolean {
    return entry.holds === 0 && this.usersOf(entry).every((user) => this.isIdle(user));
  }

  private async stopIfUnwanted(entry: Entry): Promise<void> {
    if (entry.holds > 0 || this.usersOf(entry).length > 0 || this.isWantedLater(entry.call)) return;
    await this.stop(entry);
    for (const used of entry.uses.flatMap((service) => this.entries.get(service) ?? []))
      await this.stopIfUnwanted(used);
  }

  private stop(entry: Entry): Promise<void> {
    const stopInTurn = async (): Promise<void> => {
      await Promise.all(this.usersOf(entry).map((user) => this.stop(user)));
      await entry.service.stop();
      this.entries.delete(entry.service);
    };
    return (entry.stopped ??= stopInTurn());
  }
}

function fits({ key, uses, service, stopped }: Entry, wanted: Wanted): boolean {
  return key === wanted.key && !stopped && !service.death && uses.every((used) => wanted.uses.includes(used));
}

/** For `--watch`: a service stays up from one run to the next, until its fingerprint changes. */
export class KeptServices extends ServicePool {
  constructor() {
    super(() => true);
  }
}
