import { isFolder } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { count } from '../base/text.js';
import { contentOf, listConflicts } from '../hub/browse.js';
import type { Catalog } from '../hub/catalog.js';
import type { SyncEvent } from '../hub/git-hubs.js';
import { hubHelp } from '../hub/hub-file.js';
import { scanAllHint } from '../hub/lookup-errors.js';
import type { Registry } from '../hub/registry.js';
import type { HubSource } from '../hub/source.js';
import { reportError } from '../view/errors.js';
import { hubLines, hubName, troubleLines, type HubJson } from '../view/hubs.js';
import type { Output } from '../view/output.js';

/** Says what the hubs hold and what is amiss with them, wherever they come from. */
export class HubReport {
  constructor(
    private readonly catalog: Catalog,
    private readonly registry: Registry,
  ) {}

  list(out: Output, query: string): Promise<void> {
    const hubs = this.describeAll().filter(({ json }) =>
      query
        .toLowerCase()
        .split(/\s+/)
        .every((word) => `${json.name} ${json.folder} ${json.help}`.toLowerCase().includes(word)),
    );
    if (hubs.length === 0)
      out.note(query === '' ? commandHint('no hubs yet; add one', 'hub.add.local', 'path=FOLDER') : 'no hub matches');
    return out.show(
      hubs.map(({ json }) => json),
      () => hubs.flatMap(({ json, source }) => hubLines(json, scanAllHint(source), out.display)),
    );
  }

  /** After the hubs at these roots were added or turned on. */
  announce(out: Output, verb: string, roots: string[]): void {
    this.catalog.close();
    for (const { json, source } of this.describeAll().filter(
      (hub) => hub.source.project === undefined && roots.includes(hub.source.root),
    )) {
      out.note(`${verb} ${hubName(json, out.display)}: ${json.enabled ? count(json.commands, 'command') : 'disabled'}`);
      out.tell(...troubleLines(json, scanAllHint(source), out.display));
    }
  }

  syncEvent(out: Output, event: SyncEvent): void {
    out.status('');
    if (event.kind === 'failed') return reportError(out, event.error);
    const { name } = this.registry.sourceOf(event.hub);
    if (event.kind === 'starting') out.status(`fetching ${name}`.slice(0, out.width - 1));
    else if ('message' in event) out.note(event.message);
  }

  private describeAll(): { json: HubJson; source: HubSource }[] {
    const records = this.registry.list();
    const conflicts = listConflicts(this.catalog);
    const open = this.catalog.everything().hubs;
    const disabled = records.filter(({ enabled }) => !enabled).map((record) => this.registry.sourceOf(record));
    return [
      ...open.map((hub) => ({ source: hub.source, hub })),
      ...disabled.map((source) => ({ source, hub: undefined })),
    ].map(({ source, hub }) => {
      const record =
        source.project === undefined ? records.find((other) => this.registry.rootOf(other) === source.root) : undefined;
      const parent = records.find(({ folder }) => folder === record?.parent);
      const json: HubJson = {
        name: source.name,
        origin: source.origin,
        project: source.project ?? null,
        folder: source.root,
        ref: record?.ref ?? null,
        scan: source.scan,
        enabled: hub !== undefined,
        present: isFolder(source.root),
        help: source.commandsFile?.help ?? (hubHelp(source.root) || (record?.help ?? '')),
        parent: parent ? this.registry.sourceOf(parent).name : null,
        ...(hub ? contentOf(hub) : { commands: 0, passedOver: 0, brokenFiles: [] }),
        conflicts: conflicts
          .filter(({ hubs }) => hub && hubs.includes(source.name))
          .map(({ kind, path, files }) => ({ kind, path, files })),
      };
      return { json, source };
    });
  }
}
