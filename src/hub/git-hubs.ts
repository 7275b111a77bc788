// Cloning and updating git hubs, and the sub-repos that their hub.ticat lists.
import { attempt, refusal, TicatError } from '../base/errors.js';
import { isFolder, readTextIfAny } from '../base/files.js';
import { Stopped, type Stop } from '../base/stop.js';
import { stepHint } from '../flow/hints.js';
import { HUB_FILE, META_FILE_LIMIT, parseHubFile, type HubFile } from '../meta/meta-file.js';
import { cloneFolderName, parseAddress, type Address } from './address.js';
import { cloneRepo, updateRepo } from './git.js';
import type { HubRecord, Registry } from './registry.js';
import type { ScanMode } from './source.js';

export type SyncEvent =
  | { kind: 'starting' | 'cloned' | 'kept'; hub: HubRecord }
  | { kind: 'updated'; hub: HubRecord; from: string; to: string }
  | { kind: 'failed'; error: TicatError };

export function readHubFile(root: string): HubFile {
  return parseHubFile(readTextIfAny(`${root}/${HUB_FILE}`, META_FILE_LIMIT) ?? '');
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
  async add(address: Address, scan: ScanMode | undefined, defaultScan: ScanMode): Promise<HubRecord> {
    const folder = cloneFolderName(address);
    const known = this.registry.list().find((record) => record.folder === folder);
    const hub: HubRecord = {
      kind: 'git',
      folder,
      url: known?.url ?? address.url,
      ref: address.ref ?? known?.ref,
      scan: scan ?? known?.scan ?? defaultScan,
      enabled: true,
    };
    await this.sync(hub, hub.ref !== known?.ref);
    return hub;
  }

  /** A hub that fails is reported, and the others still get their turn. */
  async update(hubs: HubRecord[]): Promise<void> {
    for (const hub of hubs) await this.orReport(() => this.sync(hub, true));
  }

  private async sync(hub: HubRecord, pull: boolean): Promise<void> {
    if (this.visited.has(hub.folder)) return;
    this.visited.add(hub.folder);
    const root = this.registry.rootOf(hub);
    const remote = { url: hub.url ?? '', ref: hub.ref };
    this.report({ kind: 'starting', hub });
    if (!isFolder(root)) {
      await cloneRepo(remote, root, this.stop);
      this.report({ kind: 'cloned', hub });
    } else {
      this.report(
        pull ? { kind: 'updated', hub, ...(await updateRepo(remote, root, this.stop)) } : { kind: 'kept', hub },
      );
    }
    await this.registry.put(hub);
    for (const repo of readHubFile(root).repos)
      await this.orReport(() => this.syncSubRepo(hub, repo, pull), { file: `${root}/${HUB_FILE}`, line: repo.line });
  }

  private async syncSubRepo(parent: HubRecord, repo: HubFile['repos'][number], pull: boolean): Promise<void> {
    const address = parseAddress(repo.address);
    if (address.url.startsWith('file:') && !parent.url?.startsWith('file:')) {
      throw refusal('unsafe', 'a hub from the network may not add a repo from this machine', {
        hints: [stepHint('if you trust it, add it yourself', 'hub.add', address.url)],
      });
    }
    const folder = cloneFolderName(address);
    const known = this.registry.list().find((record) => record.folder === folder);
    if (known?.enabled === false) return;
    const isOwnChild = !known || known.parent === parent.folder;
    await this.sync(
      isOwnChild
        ? {
            kind: 'git',
            folder,
            url: address.url,
            ref: address.ref,
            scan: parent.scan,
            enabled: true,
            parent: parent.folder,
            help: repo.help,
          }
        : known,
      pull,
    );
  }

  private async orReport(work: () => Promise<void>, at?: TicatError['at']): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!(error instanceof TicatError) || error instanceof Stopped) throw error;
      error.at ??= at;
      this.report({ kind: 'failed', error });
    }
  }
}

/** What a hub says it is for; a file that cannot be read says nothing. */
export function hubHelp(root: string): string {
  const file = attempt(() => readHubFile(root));
  return file instanceof TicatError ? '' : file.help;
}
