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

/** One hub's turn. Another ticat may change the list of hubs while it waits, or while git runs. */
interface HubJob {
  folder: string;
  /** Whether a clone that is at the right ref is updated too. */
  pull: boolean;
  /** The hub to fetch; undefined to skip it. */
  choose(known: HubRecord | undefined): HubRecord | undefined;
}

/** Stores what a job has changed, and only that. Undefined if the hub has been purged since `known` was read. */
function store(records: HubRecord[], known: HubRecord | undefined, wanted: HubRecord): HubRecord | undefined {
  const current = records.find(({ folder }) => folder === wanted.folder);
  if (!current && known) return undefined;
  if (!current) {
    records.push(wanted);
    return wanted;
  }
  const fields = Object.keys({ ...known, ...wanted }) as (keyof HubRecord)[];
  const changed = fields.filter((field) => wanted[field] !== known?.[field]);
  return Object.assign(current, Object.fromEntries(changed.map((field) => [field, wanted[field]])));
}

/** One pass over some git hubs. Each is visited once, so sub-repos that list each other end. */
export class GitSync {
  private readonly visited = new Set<string>();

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
    return this.sync({ folder, pull: false, choose });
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
    if (!synced) return;
    const { hub, pulled } = synced;
    const root = this.registry.rootOf(hub);
    for (const repo of readHubFile(root).repos) {
      if (!this.registry.find(hub.folder)?.enabled) return;
      await this.orReport(() => this.syncSubRepo(hub, repo, pulled), { file: `${root}/${HUB_FILE}`, line: repo.line });
    }
  }

  private async fetchAndRecord(job: HubJob): Promise<{ hub: HubRecord; pulled: boolean } | undefined> {
    const known = this.registry.find(job.folder);
    const wanted = job.choose(known);
    if (!wanted) return undefined;
    const pulled = job.pull || wanted.ref !== known?.ref;
    const wasPurged = (): boolean => known !== undefined && !this.registry.find(job.folder);
    this.report({ kind: 'starting', hub: wanted });
    const event = await this.fetch(wanted, pulled || !known).catch((error: unknown) => {
      if (error instanceof Stopped || !wasPurged()) throw error;
    });
    const hub = await this.registry.edit((records) => store(records, known, wanted));
    if (hub && event) {
      this.report(event);
      return { hub, pulled };
    }
    await removeClone(this.registry.rootOf(wanted), this.stop);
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
    // It has a turn of its own, in which the hub that it belongs to may change its ref.
    if (present && present.parent !== parent.folder && pull) return;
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
