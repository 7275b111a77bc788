// The hubs and projects on disk, kept in memory, with the editor's unsaved text laid over them.
import path from 'node:path';
import { open } from '../../app/invoke.js';
import type { Setup, Workspace } from '../../app/workspace.js';
import { attempt, TicatError } from '../../base/errors.js';
import { fileOverLimit, readText } from '../../base/files.js';
import { defaultScan } from '../../builtins/hub.js';
import type { Commands } from '../../command/command.js';
import type { Catalog } from '../../hub/catalog.js';
import { withNames } from '../../hub/drafts.js';
import type { NamedScan } from '../../hub/index-file.js';
import { IndexedHub } from '../../hub/indexed-hub.js';
import type { ProjectState } from '../../hub/project-names.js';
import type { Scan } from '../../hub/scan.js';
import { scanHub, withDrafts } from '../../hub/scanning/scanner.js';
import type { HubSource } from '../../hub/source.js';
import { LiftedCommands } from '../../plan/lift.js';
import { ticatfilesIn, type FoundProject } from '../../project/find.js';
import { Project } from '../../project/project.js';
import { TICATFILE_LIMIT } from '../../project/stored.js';
import { DraftTicatfile } from './draft-ticatfile.js';
import { guessRoot, hubOf, projectOf } from './homes.js';
import { isTicatfile, type OpenFile } from './open-file.js';

/** Up to this many files, looking at all of them again is quick enough for every keystroke. */
const FEW_FILES = 500;
/** A stray meta file in a home folder must not have all of that searched. */
const MOST_GUESSED_FOLDERS = 500;

/** What an open file would see if all were saved. */
export interface FileView {
  own: OpenFile;
  workspace: Workspace;
  catalog: Catalog;
  commands: Commands;
  project?: Project;
  ticatfile?: DraftTicatfile;
  /** Absent for a Ticatfile that cannot be used at all. */
  hub?: IndexedHub;
  /** Its path inside the hub. */
  name: string;
}

interface KnownHub {
  /** The look at the disk that `onDisk` is from. */
  look: number;
  onDisk: Scan;
  scanned: NamedScan;
}

function withoutFault(project: Project): ProjectState {
  return { needsLocking: project.needsLocking, fault: undefined, isTrusted: () => project.isTrusted() };
}

export class Overlay {
  /** By URI. */
  readonly files = new Map<string, OpenFile>();
  private look = 0;
  /** By the root of their project, like `ticatfiles`. */
  private readonly workspaces = new Map<string, Promise<Workspace>>();
  private readonly ticatfiles = new Map<string, DraftTicatfile>();
  private readonly hubs = new Map<string, KnownHub>();

  constructor(private readonly setup: Setup) {}

  private get isSmall(): boolean {
    const scans = [...this.hubs.values()].map(({ onDisk }) => onDisk);
    const sizes = scans.map(({ files, folders, watched = [] }) => files.length + folders.length + watched.length);
    return sizes.reduce((sum, size) => sum + size, 0) <= FEW_FILES;
  }

  /** The next view looks at the disk again, and reads the configuration and the saved env. */
  distrustDisk(): void {
    this.workspaces.clear();
    this.distrustHubs();
  }

  /** As much of that as is quick. */
  distrustSmallHubs(): void {
    if (this.isSmall) this.distrustHubs();
  }

  private distrustHubs(): void {
    if (![...this.hubs.values()].some(({ look }) => look === this.look)) return;
    // No open file has used these for a while.
    for (const [key, { look }] of this.hubs) if (look < this.look - 1) this.hubs.delete(key);
    this.look++;
  }

  /** A fault of a Ticatfile makes all its commands unusable. With `isLenient` they can still be looked up. */
  async viewOf(own: OpenFile, isLenient = false): Promise<FileView> {
    const found = projectOf(own, [...this.files.values()], this.setup.project);
    const workspace = await this.workspaceOf(found);
    const draft = found && this.ticatfileOf(found);
    const ticatfile = draft instanceof TicatError ? undefined : draft;
    const project = found && new Project(found, workspace.data, draft);
    const { maskedBy } = workspace.configuration;
    const sources = [
      ...(project?.hubs() ?? []).map((hub) => ({ ...hub, maskedBy })),
      ...workspace.catalog.listHubs().filter((hub) => hub.project === undefined),
    ].map((hub) => (hub.commandsFile ? { ...hub, scanned: ticatfile?.scanned } : this.overlaid(hub, workspace)));

    const added = hubOf(own, sources);
    const source = added ?? (isTicatfile(own.file) ? undefined : this.guessedHub(own, workspace));
    const known = workspace.catalog.withHubs(() => sources, project && isLenient ? withoutFault(project) : project);
    const catalog = source && !added ? known.withCandidate(source) : known;
    const hub = catalog.everything().hubs.find((each) => each.source.scanned === source?.scanned);
    const name = (source && own.nameIn(source.root)) ?? path.basename(own.file);
    return { own, workspace, catalog, commands: new LiftedCommands(catalog), project, ticatfile, hub, name };
  }

  private workspaceOf(found: FoundProject | undefined): Promise<Workspace> {
    const root = found && ticatfilesIn(found.root).length > 0 ? found.root : '';
    let opening = this.workspaces.get(root);
    if (!opening) {
      opening = open({ ...this.setup, project: root || false, onlyPeeks: true }).then((workspace) => {
        workspace.catalog.close();
        return workspace;
      });
      this.workspaces.set(root, opening);
    }
    return opening;
  }

  private ticatfileOf({ root, file }: FoundProject): DraftTicatfile | TicatError {
    const unsaved = [...this.files.values()].find(({ paths }) => paths.includes(file));
    const text = unsaved?.text ?? attempt(() => readText(file, TICATFILE_LIMIT));
    if (text instanceof TicatError) return text;
    if (text.length > TICATFILE_LIMIT) return fileOverLimit(file, TICATFILE_LIMIT);
    const earlier = this.ticatfiles.get(root);
    const draft = earlier?.text === text ? earlier : new DraftTicatfile(text, path.basename(file), earlier);
    this.ticatfiles.set(root, draft);
    return draft;
  }

  private guessedHub(own: OpenFile, workspace: Workspace): HubSource {
    const root = guessRoot(own, [...this.files.values()]);
    const hub: HubSource = {
      name: root,
      origin: 'local',
      root,
      scan: defaultScan(workspace.env),
      index: { file: null },
    };
    return this.overlaid(hub, workspace, MOST_GUESSED_FOLDERS);
  }

  private overlaid(hub: HubSource, workspace: Workspace, mostFolders?: number): HubSource {
    const drafts = new Map<string, string>();
    for (const file of this.files.values()) {
      const name = isTicatfile(file.file) ? undefined : file.nameIn(hub.root);
      if (name !== undefined) drafts.set(name, file.text);
    }
    const key = `${hub.project} ${hub.scan} ${hub.root}`;
    const known = this.hubs.get(key);
    const earlier = known?.onDisk ?? (hub.index?.file === null ? undefined : indexedScan(hub, workspace));
    const isCurrent = known?.look === this.look;
    const onDisk = isCurrent ? known.onDisk : scanHub({ ...hub, drafts, mostFolders }, earlier);
    const scanned = withNames(withDrafts(onDisk, drafts), known?.scanned);
    this.hubs.set(key, { look: this.look, onDisk, scanned });
    return { ...hub, drafts, scanned };
  }
}

/** Spares reading the files that have not changed since the last run. */
function indexedScan(hub: HubSource, { data }: Workspace): Scan | undefined {
  const indexed = attempt(() => new IndexedHub(hub, data.cache));
  if (indexed instanceof TicatError) return undefined;
  const scan = indexed.scan();
  indexed.close();
  return scan;
}
