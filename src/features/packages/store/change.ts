import type { Staged } from '../archive/stage.js';
import { foldersOf, type Phase } from '../format/packing.js';
import { label } from '../format/release.js';
import { runPhase, scriptsToRepeat, tryPhase, type ScriptedPackage } from '../scripts/phase.js';
import { concerning, type PackageTask } from '../task.js';
import { refuseClashes } from './clashes.js';
import { Departure } from './departure.js';
import { placeFiles, type Occupant } from './place.js';
import type { Installed, Records } from './records.js';
import { TreeSurvey } from './survey.js';
import type { Transaction } from './transaction.js';

export interface Arrival extends Pick<Installed, 'explicit' | 'pinned' | 'origin' | 'use'> {
  staged: Staged;
}

export interface TreeChange {
  /** Dependents before what they need. Versions that are being replaced are among them. */
  leaving: Installed[];
  /** Dependencies before what needs them. */
  arriving: Arrival[];
  scripts: boolean;
  /** A file that no package owns may be moved out of the way, and so may an edit to the same version. */
  force: boolean;
}

/** Changes the files of the tree, and returns the records that describe the result. */
export async function applyChange(
  transaction: Transaction,
  before: Records,
  change: TreeChange,
  task: PackageTask,
): Promise<Map<string, Installed>> {
  transaction.endUnpacking();
  const after = new Map(before);
  for (const { manifest } of change.leaving) after.delete(manifest.name);
  const staying = [...after.values()];
  refuseClashes(
    staying,
    change.arriving.map(({ staged }) => staged),
  );

  const changer = new Changer(transaction, change, staying, task);
  for (const departure of changer.departures)
    await concerning(`cannot remove ${label(departure.installed.manifest)}`, () => changer.remove(departure));
  for (const arrival of change.arriving) {
    const { manifest } = arrival.staged;
    after.set(manifest.name, await concerning(`cannot install ${label(manifest)}`, () => changer.add(arrival)));
  }
  changer.reportEdits();
  return after;
}

const hasPhase = ({ scripts }: ScriptedPackage, phase: Phase): boolean =>
  scripts.some((script) => script.phase === phase);

/** A version that is replaced stays usable while scripts run, and then each of its files is swapped for the new one. */
class Changer {
  readonly departures: Departure[];
  private readonly claimedFolders: Set<string>;
  /** Edited files that stay in place of a new version's. */
  private readonly keptEdits: { file: string; departure: Departure }[] = [];

  constructor(
    private readonly transaction: Transaction,
    private readonly change: TreeChange,
    staying: Installed[],
    private readonly task: PackageTask,
  ) {
    this.departures = change.leaving.map((installed) => new Departure(installed, transaction));
    this.claimedFolders = new Set(staying.flatMap(({ folders }) => folders));
  }

  async remove(departure: Departure): Promise<void> {
    const { manifest, use, scripts } = departure.installed;
    const isUpgrade = this.change.arriving.some(({ staged }) => staged.manifest.name === manifest.name);
    const scripted = { manifest, use, scripts: this.change.scripts ? scripts : [], isUpgrade };
    if (hasPhase(scripted, 'pre-deinstall'))
      await departure.withOwnChanges(() => runPhase('pre-deinstall', scripted, this.transaction, this.task));
    if (!isUpgrade) {
      departure.removeFiles(() => true);
      await runPhase('post-deinstall', scripted, this.transaction, this.task);
      departure.removeFolders((folder) => !this.claimedFolders.has(folder));
    } else if (hasPhase(scripted, 'post-deinstall')) {
      await this.finishReplaced(departure, scripted);
    }
  }

  async add({ staged, ...facts }: Arrival): Promise<Installed> {
    const { manifest, packing } = staged;
    const earlier = this.departures.find(({ installed }) => installed.manifest.name === manifest.name);
    const scripts = this.change.scripts ? packing.scripts : [];
    const scripted = { manifest, use: facts.use, scripts, isUpgrade: earlier !== undefined };
    if (earlier) await this.prepareReplacement(earlier, scripted);
    else await runPhase('pre-install', scripted, this.transaction, this.task);
    const kept = this.swapFiles(staged, earlier);
    const files = staged.fingerprints;
    const shipped = new Map<string, string>();
    if (hasPhase(scripted, 'post-install')) {
      await runPhase('post-install', scripted, this.transaction, this.task);
      // What the package's own script did to its files is no edit by the user.
      const survey = new TreeSurvey(this.transaction.root);
      for (const [file, original] of files) {
        const now = kept.has(file) ? original : survey.fingerprint(file);
        if (now === undefined) files.delete(file);
        else if (now !== '' && now !== original) {
          files.set(file, now);
          shipped.set(file, original);
        }
      }
    }
    const deinstallScripts = scripts.filter(({ phase }) => phase.endsWith('deinstall'));
    return { ...facts, manifest, files, shipped, folders: [...packing.folders.keys()], scripts: deinstallScripts };
  }

  reportEdits(): void {
    const survey = new TreeSurvey(this.transaction.root);
    const left = this.departures.flatMap((departure) =>
      [...departure.files.keys()].map((file) => ({ file, departure })),
    );
    for (const { file, departure } of [...this.keptEdits, ...left]) {
      if (survey.stats(file))
        this.task.report({ kind: 'kept', release: departure.installed.manifest, file: this.transaction.full(file) });
    }
  }

  /** A post-deinstall script finds only those files gone that no new version has. */
  private async finishReplaced(departure: Departure, scripted: ScriptedPackage): Promise<void> {
    departure.removeFiles((file) => !this.isArriving(file));
    await departure.withOwnChanges(() =>
      this.runBesideOldFiles('post-deinstall', scripted, () => departure.removeFiles(() => true)),
    );
  }

  private async prepareReplacement(earlier: Departure, scripted: ScriptedPackage): Promise<void> {
    await this.runBesideOldFiles('pre-install', scripted, () => {
      earlier.removeFiles(() => true);
      earlier.removeFolders((folder) => !this.claimedFolders.has(folder));
    });
  }

  /** A script may count on the old version being gone, as `rmdir` and `mkdir` do. One that fails gets that, and a second try. */
  private async runBesideOldFiles(phase: Phase, scripted: ScriptedPackage, removeOld: () => void): Promise<void> {
    const failed = await tryPhase(phase, scripted, this.transaction, this.task);
    if (!failed) return;
    this.task.warn(
      `${label(scripted.manifest)}: @${failed.script.keyword} failed, and runs again with the old files removed`,
    );
    removeOld();
    const scripts = scriptsToRepeat(scripted.scripts, failed.script);
    await runPhase(phase, { ...scripted, scripts }, this.transaction, this.task);
  }

  /** Returns the edited files that stay in force. */
  private swapFiles(staged: Staged, earlier: Departure | undefined): Set<string> {
    if (this.departures.length === 0)
      return placeFiles(this.transaction, staged, () => (this.change.force ? 'save' : 'refuse'), this.task);
    const { files } = staged.packing;
    const folders = foldersOf(staged.packing);
    // A file may pass from one package to another.
    const givers = this.departures.filter((departure) => departure.files.size > 0 || departure === earlier);
    for (const departure of givers) departure.makeRoom(files, folders);
    const ownerOf = (file: string): Departure | undefined => givers.find((departure) => departure.files.has(file));
    const kept = placeFiles(
      this.transaction,
      staged,
      (file, present) => this.occupant(staged, file, present, ownerOf(file)),
      this.task,
    );
    for (const file of kept) this.keptEdits.push({ file, departure: ownerOf(file)! });
    for (const departure of givers)
      for (const file of departure.files.keys()) if (files.has(file) || folders.has(file)) departure.files.delete(file);
    for (const folder of staged.packing.folders.keys()) this.claimedFolders.add(folder);
    earlier?.removeFiles((file) => !this.isArriving(file));
    earlier?.removeFolders((folder) => !this.claimedFolders.has(folder) && !folders.has(folder));
    return kept;
  }

  private occupant(staged: Staged, file: string, present: string, owner: Departure | undefined): Occupant {
    const { force } = this.change;
    if (!owner) return force ? 'save' : 'refuse';
    if (present === owner.files.get(file) && staged.fingerprints.has(file)) return 'replace';
    const { manifest, files, shipped } = owner.installed;
    const isRepair = force && label(manifest) === label(staged.manifest);
    const isSameInBoth = staged.fingerprints.get(file) === (shipped.get(file) ?? files.get(file));
    return isSameInBoth && !isRepair && present !== '' ? 'keep' : 'save';
  }

  private isArriving(file: string): boolean {
    return this.change.arriving.some(({ staged }) => staged.packing.files.has(file));
  }
}
