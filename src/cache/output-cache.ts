// Keeps a step's outputs, and brings them back: from this machine's entries, or from the shared cache.
import fs from 'node:fs';
import path from 'node:path';
import { asTicatError, attempt, errnoOf, failure, TicatError } from '../base/errors.js';
import { isInside } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { Stopped, type Stop } from '../base/stop.js';
import type { Change } from '../env/env.js';
import { mapValues } from './anchors.js';
import {
  badEntry,
  contentSize,
  Entry,
  entryStart,
  hasContent,
  MANIFEST_LIMIT,
  readManifest,
  type Manifest,
} from './entry.js';
import { sharingFault } from './limits.js';
import type { Listing } from './listing.js';
import { touch } from './litter.js';
import { keepCopies, MadeFiles } from './made-files.js';
import { entryFilesOf, pack } from './pack.js';
import { Pace } from './reading.js';
import { linkInTheWay, moveIntoPlace, placeFiles, planRestore, stage, type RestorePlan } from './restore.js';
import type { Scanner } from './scanner.js';
import type { Sharing } from './sharing.js';
import { formatSize, SIZE_KEY, sizeLimitOf } from './size.js';
import type { Store } from './store.js';
import type { Subject } from './subject.js';

/** One fingerprint of a step with outputs. */
export interface Result {
  subject: Subject;
  fingerprint: string;
  /** The outputs as they are now. */
  outputs: Listing;
  stop: Stop;
}

export type Restoring =
  /** `hasChanged` is false if the outputs were right already. */
  | { changes: Change[]; hasChanged: boolean }
  /** There is an entry, and this keeps it from being used. */
  | { obstacle: string };

function depthOf({ home, files }: Subject): number {
  const isBelow = files.root !== home && isInside(home, files.root);
  return isBelow ? path.relative(home, files.root).split('/').length : 0;
}

export class OutputCache {
  constructor(
    private readonly store: Store,
    private readonly scanner: Scanner,
    private readonly sharing: Sharing,
    private readonly warn: (problem: TicatError) => void,
  ) {}

  /** Brings the shared cache's entry to this machine, if there is a sound one. */
  async fetch({ subject, fingerprint, stop }: Result): Promise<boolean> {
    const url = this.sharing.urlFor(subject.env);
    if (url === undefined) return false;
    return this.sharing.fetch(url, fingerprint, stop, async (file) => {
      const entry = Entry.open(file, fingerprint);
      try {
        const { manifest } = entry;
        const fault = sharingFault(manifest, depthOf(subject));
        if (fault !== undefined) throw badEntry(fault);
        placeFiles(manifest.files, subject.results!);
        const values = mapValues(manifest.changes, (value) => subject.anchors.local(value));
        if (values.some(([, value]) => value?.includes('\0'))) throw badEntry('one of its values holds a NUL');
        const pace = new Pace(stop);
        for (const each of manifest.files.filter(hasContent)) await entry.read(each, pace);
      } finally {
        entry.close();
      }
    });
  }

  /** Undefined if there is no entry. `onChange` is called before the outputs are touched; without it, they are not. */
  async restore(result: Result, onChange?: () => void): Promise<Restoring | undefined> {
    const { subject, fingerprint } = result;
    let entry: Entry | undefined;
    try {
      const file = this.store.entryFile(fingerprint);
      if (!fs.existsSync(file)) return undefined;
      entry = Entry.open(file, fingerprint);
      if (onChange) touch(file);
      return await this.restoreFrom(entry, result, onChange);
    } catch (thrown) {
      if (thrown instanceof Stopped) throw thrown;
      // Another run has just dropped it.
      if (!entry && errnoOf(thrown) === 'ENOENT') return undefined;
      const { code, message, at } = asTicatError(thrown);
      const what = code === 'damaged' ? 'its entry in the cache is damaged' : 'its outputs cannot be restored';
      this.warn(failure(code, `${subject.name} must run, since ${what}: ${message}`, { at }));
      return { obstacle: what };
    } finally {
      entry?.close();
    }
  }

  /** `isStillValid` is asked once the outputs are packed. The run has succeeded, so trouble here is only a warning. */
  async save(result: Result, changes: Change[], isStillValid: () => boolean): Promise<void> {
    const { subject, fingerprint, outputs, stop } = result;
    const { name: command, env, files } = subject;
    try {
      const manifest = { fingerprint, command, changes, files: entryFilesOf(subject, outputs) };
      requireRoom(manifest, sizeLimitOf(env));
      await this.store.withDraft(async (draft) => {
        const isPacked = await pack({ manifest, root: files.outputRoot, draft, pace: new Pace(stop) });
        if (!isPacked || !isStillValid()) return;
        this.store.keep(draft, fingerprint);
        this.sharing.push(env, fingerprint, command, sharingFault(manifest, depthOf(subject)));
      });
    } catch (thrown) {
      if (thrown instanceof Stopped) throw thrown;
      const { code, message, at, hints } = asTicatError(thrown);
      this.warn(failure(code, `the outputs of ${command} are not cached: ${message}`, { at, hints }));
    }
  }

  /** For a skipped step, whose entry may be from a run that did not upload. */
  shareKept(subject: Subject, fingerprint: string): void {
    if (!this.sharing.wants(subject.env, fingerprint)) return;
    const manifest = attempt(() => readManifest(this.store.entryFile(fingerprint), fingerprint));
    if (manifest instanceof TicatError) return;
    this.sharing.push(subject.env, fingerprint, subject.name, sharingFault(manifest, depthOf(subject)));
  }

  private async restoreFrom(
    entry: Entry,
    { subject, outputs, stop }: Result,
    onChange?: () => void,
  ): Promise<Restoring> {
    const { files, changes } = entry.manifest;
    const pace = new Pace(stop);
    const plan = planRestore(subject, placeFiles(files, subject.results!), outputs);
    const link = linkInTheWay(plan, subject.files.outputRoot) ?? (await this.staleLink(subject, plan, pace));
    if (link !== undefined) return { obstacle: `its outputs cannot be restored through the link ${link}` };
    const hasChanged = plan.added.size + plan.removed.size > 0;
    if (!onChange) return { changes, hasChanged };
    await this.store.withDraft(async (folder) => {
      const staged = await stage(entry, plan.added, folder, pace);
      this.rescue(subject, plan);
      onChange();
      moveIntoPlace(plan, staged);
    });
    return { changes, hasChanged };
  }

  /** A link of the entry that would not lead to what it did after the run. */
  private async staleLink(subject: Subject, { added }: RestorePlan, pace: Pace): Promise<string | undefined> {
    for (const [file, { name, target, sha256 }] of added) {
      if (target === undefined) continue;
      const digest = await this.scanner.digestThrough(subject.results!, file, target, pace);
      if (digest !== undefined && digest !== sha256) return name;
    }
    return undefined;
  }

  /** Keeps copies of the files that a restore is about to replace, and that no run has left so. */
  private rescue(subject: Subject, plan: RestorePlan): void {
    const lost = plan.removed.size > 0 ? new MadeFiles(this.store, subject).lostBy(plan) : [];
    if (lost.length === 0) return;
    const loss = `restoring the outputs of ${subject.name} removes or overwrites what no run left there`;
    this.warn(keepCopies(lost, subject.files.outputRoot, this.store, loss));
  }
}

function requireRoom(manifest: Manifest, limit: number): void {
  const { length } = entryStart(manifest);
  if (length > MANIFEST_LIMIT) throw failure('limit', 'they are too many files');
  const size = length + contentSize(manifest.files);
  if (size <= limit) return;
  throw failure('limit', `they take ${formatSize(size)}, and the cache keeps to ${formatSize(limit)}`, {
    hints: [commandHint('to give it more room', SIZE_KEY, 'SIZE', ':', 'env.save')],
  });
}
