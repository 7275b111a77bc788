// Cloning and updating git hubs, and the sub-repos that their hub.ticat lists.
import path from 'node:path';
import { failure, refusal, TicatError, type Location } from '../base/errors.js';
import { makePrivateFolder } from '../base/files.js';
import { cloneCheckout, isVacant } from '../base/git/clone.js';
import { describeUpdate, updateCheckout } from '../base/git/update.js';
import { maskUrls } from '../base/git/urls.js';
import { Stopped, type Stop } from '../base/stop.js';
import { stepHint } from '../flow/hints.js';
import { HUB_FILE, type HubFile } from '../meta/meta-file.js';
import { cloneFolderName, parseAddress, type Address } from './address.js';
import { readHubFile } from './hub-file.js';
import { removeClone } from './purge.js';
import type { HubRecord, Registry } from './registry.js';
import type { ScanMode } from './source.js';

export type SyncEvent =
  | { kind: 'starting' | 'cloned' | 'kept'; hub: HubRecord }
  | { kind: 'updated' | 'skipped'; hub: HubRecord; message: string }
  | { kind: 'failed'; error: TicatError };

/** One hub's turn. The list of hubs may change while git runs, so both steps are given the record as it is then. */
interface HubJob {
  folder: string;
  /** Whether a clone that is at the right ref is updated too. */
  pull: boolean;
  /** The hub to fetch; undefined to skip it. */
  choose(known: HubRecord | undefined): HubRecord | undefined;
  /** The user has asked for this record, so it replaces the one that is there. */
  isAdded?: boolean;
}

/** One pass over some git hubs. Each is visited once, so sub-repos that list each other end. */
export class GitSync {
  private readonly visited = new Set<string>();
  /** The sub-repos whose ref has changed in this pass. */
  private readonly moved = new Set<string>();

  constructor(
    private readonly registry: Registry,
    private readonly stop: Stop,
    private readonly report: (event: SyncEvent) => void,
  ) {}

  /** Adding a hub that is there already changes its settings, and turns it on. */
  add(address: Address, scan: ScanMode | undefined, defaultScan: ScanMode): Promise<void> {
    const folder = cloneFolderName(address);
    const choose = (known: HubRecord | undefined): HubRecord => ({
      kind: 'git',
      folder,
      url: known?.url ?? address.url,
      ref: address.ref ?? known?.ref,
      scan: scan ?? known?.scan ?? defaultScan,
      enabled: true,
    });
    return this.sync({ folder, pull: false, choose, isAdded: true });
  }

  /** A hub that fails is reported, and the others still get their turn. */
  async update(hubs: HubRecord[]): Promise<void> {
    const choose = (known: HubRecord | undefined): HubRecord | undefined => (known?.enabled ? known : undefined);
    for (const { folder } of hubs) await this.orReport(() => this.sync({ folder, pull: true, choose }));
  }

  private async sync(job: HubJob): Promise<void> {
    this.stop.throwIfRequested();
    if (this.visited.has(job.folder)) return;
    this.visited.add(job.folder);
    const synced = await this.registry.withClone(job.folder, this.stop, () => this.fetchAndRecord(job));
    if (!synced?.hub.enabled) return;
    const { hub, pulled } = synced;
    const root = this.registry.rootOf(hub);
    for (const repo of readHubFile(root).repos)
      await this.orReport(() => this.syncSubRepo(hub, repo, pulled), { file: `${root}/${HUB_FILE}`, line: repo.line });
  }

  private async fetchAndRecord(job: HubJob): Promise<{ hub: HubRecord; pulled: boolean } | undefined> {
    const known = this.registry.find(job.folder);
    const wanted = job.choose(known);
    if (!wanted) return undefined;
    const pulled = job.pull || wanted.ref !== known?.ref;
    const wasPurged = (): boolean => known !== undefined && !job.isAdded && !this.registry.find(job.folder);
    this.report({ kind: 'starting', hub: wanted });
    const event = await this.fetch(wanted, pulled || !known).catch((error: unknown) => {
      if (error instanceof Stopped || !wasPurged()) throw error;
    });
    const hub = await this.registry.edit((records) => {
      const current = records.find(({ folder }) => folder === job.folder);
      if (current && !job.isAdded) return Object.assign(current, { ref: wanted.ref, help: wanted.help });
      if (known && !job.isAdded) return undefined;
      records[current ? records.indexOf(current) : records.length] = wanted;
      return wanted;
    });
    if (hub && event) {
      this.report(event);
      return { hub, pulled };
    }
    if (event?.kind === 'cloned') await removeClone(this.registry.rootOf(wanted), this.stop);
    this.report({ kind: 'skipped', hub: wanted, message: `${maskUrls(wanted.url!)} was removed meanwhile` });
    return undefined;
  }

  private async fetch(hub: HubRecord, pull: boolean): Promise<SyncEvent> {
    const root = this.registry.rootOf(hub);
    const source = { url: hub.url!, ref: hub.ref };
    const access = { stop: this.stop };
    if (isVacant(root)) {
      makePrivateFolder(path.dirname(root));
      await cloneCheckout(source, root, access);
      return { kind: 'cloned', hub };
    }
    if (!pull) return { kind: 'kept', hub };
    const updated = await updateCheckout(source, root, access);
    return { kind: 'updated', hub, message: describeUpdate(maskUrls(source.url), updated) };
  }

  private async syncSubRepo(parent: HubRecord, repo: HubFile['repos'][number], pull: boolean): Promise<void> {
    const address = parseAddress(repo.address);
    if (/^file:/i.test(address.url) && !/^file:/i.test(parent.url!)) {
      throw refusal('unsafe', 'a hub from the network may not add a repo from this machine', {
        hints: [stepHint('if you trust it, add it yourself', 'hub.add', address.url)],
      });
    }
    const folder = cloneFolderName(address);
    const { url, ref } = address;
    const listed: HubRecord = {
      kind: 'git',
      folder,
      url,
      ref,
      scan: parent.scan,
      enabled: true,
      parent: parent.folder,
      help: repo.help,
    };
    const present = this.registry.find(folder);
    if (present) this.requireOneRef(present, listed);
    // A sub-repo that has had its turn gets another if its ref has just changed.
    if (present?.parent === parent.folder && present.ref !== ref && !this.moved.has(folder)) {
      this.moved.add(folder);
      this.visited.delete(folder);
    }
    const choose = (known: HubRecord | undefined): HubRecord | undefined => {
      if (known?.enabled === false) return undefined;
      return !known || known.parent === parent.folder ? listed : known;
    };
    await this.sync({ folder, pull, choose });
  }

  /** A repo has one clone, so two hubs cannot list it at two refs. One that the user added is at the user's ref. */
  private requireOneRef(present: HubRecord, listed: HubRecord): void {
    const other = present.parent === listed.parent ? undefined : this.registry.find(present.parent);
    if (!other?.enabled || !present.enabled || listed.ref === undefined || listed.ref === present.ref) return;
    const held = present.ref ?? 'its default branch';
    throw failure('conflict', `${maskUrls(other.url!)} lists this repo at ${held}, so it is not at ${listed.ref}`, {
      hints: [stepHint('to choose one for both', 'hub.add', `${maskUrls(listed.url!)}#${listed.ref}`)],
    });
  }

  private async orReport(work: () => Promise<void>, at?: Location): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof TicatError) || error instanceof Stopped) throw error;
      error.at ??= at;
      this.report({ kind: 'failed', error });
    }
  }
}
