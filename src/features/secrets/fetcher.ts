import { Semaphore } from '../../base/semaphore.js';
import type { FetchedSecret, SecretReference, Secrets } from '../../base/secrets.js';
import { Stopped, unlessStopped, type Stop } from '../../base/stop.js';
import { whileAsking } from '../../view/asking.js';
import { fetchSecret, type FetchContext } from './fetch.js';

/** Runs each command once, however many steps ask and whenever they do, and one at a time, since each may prompt. */
export class Fetcher {
  private readonly turns = new Semaphore(1);
  /** The fetches that have been asked for and have not ended. */
  private readonly underWay = new Map<string, Promise<FetchedSecret>>();

  constructor(
    private readonly secrets: Secrets,
    private readonly context: FetchContext,
  ) {}

  async valueOf(key: string, reference: SecretReference, stop: Stop): Promise<string> {
    const { command, isProjects } = reference;
    const known = this.secrets.fetched.find(
      (other) => !other.isForeign && other.command === command && other.isProjects === isProjects,
    );
    if (known) return known.value;
    const name = `${isProjects} ${command}`;
    const shared = this.underWay.get(name);
    try {
      return (await (shared ? unlessStopped(shared, stop) : this.start(name, key, reference, stop))).value;
    } catch (error) {
      // The timeout of the step that asked first is not this step's.
      if (shared && error instanceof Stopped && !stop.reason) return this.valueOf(key, reference, stop);
      throw error;
    }
  }

  private start(name: string, key: string, reference: SecretReference, stop: Stop): Promise<FetchedSecret> {
    const fetching = this.turns
      .run(() => whileAsking(() => fetchSecret(key, reference, this.context, stop)))
      .then((secret) => {
        this.secrets.addFetched(secret);
        return secret;
      })
      .finally(() => this.underWay.delete(name));
    this.underWay.set(name, fetching);
    return fetching;
  }
}
