import fs from 'node:fs';
import { attempt, TicatError } from '../../base/errors.js';
import { isInside, readText, statIfAny } from '../../base/files.js';
import {
  commandPathOf,
  HUB_FILE,
  isFlowFile,
  isMetaFile,
  META_FILE_LIMIT,
  parseCommandFile,
  subjectOf,
} from '../../meta/meta-file.js';
import type { ParsedMeta } from '../../meta/fields.js';
import { emptySpec } from '../../meta/spec.js';
import { summarize } from '../../tree/summary.js';
import { listWithDrafts, type Drafts } from '../drafts.js';
import { readHubFile } from '../hub-file.js';
import { hashListing, listHubFolder, settledStamp, stampOf, UNSETTLED, type Listing } from '../listing.js';
import { readHeader } from '../load.js';
import type { FileRecord, Scan } from '../scan.js';
import type { HubSource } from '../source.js';

function readRecord(
  root: string,
  file: string,
  hasScript: boolean,
  stats?: fs.Stats,
): Pick<FileRecord, 'commands' | 'broken'> {
  const text = attempt(() => readText(`${root}/${file}`, META_FILE_LIMIT, stats));
  if (text instanceof TicatError)
    return { commands: [{ ...summarize(emptySpec(commandPathOf(file))), runs: true }], broken: true };
  return recordOf(parseCommandFile(text, file), hasScript);
}

function recordOf(metas: ParsedMeta[], hasScript: boolean): Pick<FileRecord, 'commands' | 'broken'> {
  const parsed = metas.filter(({ spec }) => spec.path !== '');
  const commands = parsed.map(({ spec }) => summarize(spec, hasScript));
  return parsed.some(({ problems }) => problems.some(({ fatal }) => fatal)) ? { commands, broken: true } : { commands };
}

interface ScannedHub extends Pick<HubSource, 'root' | 'scan' | 'unmarkedFolders' | 'headers' | 'drafts'> {
  /** For a folder that is only guessed to be a hub: after this many folders, those with no marker are left out. */
  mostFolders?: number;
}

class Scanner {
  readonly scan: Required<Scan> = { headers: false, watched: [], folders: [], files: [], skipped: [] };
  /** Where links have led already. Following each only once keeps a web of them from multiplying. */
  private readonly linkTargets = new Set<string>();
  private readonly flowFiles = new Set<string>();
  private readonly unmarkedFolders: Set<string>;

  constructor(
    private readonly hub: ScannedHub,
    private readonly known: ReadonlyMap<string, FileRecord>,
    private readonly knownWatched: ReadonlyMap<string, string>,
  ) {
    this.unmarkedFolders = new Set(hub.unmarkedFolders);
    this.scan.headers = hub.headers === true || this.asksForHeaders();
  }

  private asksForHeaders(): boolean {
    const now = Date.now();
    const stats = statIfAny(`${this.hub.root}/${HUB_FILE}`);
    if (!stats && !this.hub.drafts?.has(HUB_FILE)) return false;
    this.scan.watched.push([HUB_FILE, settledStamp(stats, now)]);
    const hubFile = attempt(() => readHubFile(this.hub.root, this.hub.drafts));
    return !(hubFile instanceof TicatError) && hubFile.headers;
  }

  /** Folders with no marker are walked too: a flow file counts wherever it lies. */
  walk(folder: string, unmarked?: string): void {
    const prefix = folder === '' ? '' : `${folder}/`;
    const absolute = `${this.hub.root}/${folder}`;
    const stamp = settledStamp(statIfAny(absolute), Date.now());
    const listing = this.list(absolute, prefix);
    this.scan.folders.push([folder, listing.hasLinks ? UNSETTLED : stamp, hashListing(listing)]);

    for (const { name, hasScript } of listing.files) {
      if (folder === '' && name.toLowerCase() === HUB_FILE) continue;
      if (unmarked === undefined || isFlowFile(name)) this.addFile(prefix + name, hasScript);
      else this.scan.skipped.push([prefix + name, unmarked]);
    }
    for (const name of listing.scripts ?? []) this.addScript(prefix + name, unmarked);
    const marked = new Set(listing.files.filter(({ name }) => isMetaFile(name)).map(({ name }) => subjectOf(name)));
    for (const { name, isLink } of listing.folders) {
      if (isLink && !this.mayFollow(absolute, name)) continue;
      const isSearched = this.hub.scan === 'all' || marked.has(name) || this.unmarkedFolders.has(prefix + name);
      if (!isSearched && this.scan.folders.length >= (this.hub.mostFolders ?? Infinity)) continue;
      this.walk(prefix + name, unmarked ?? (isSearched ? undefined : prefix + name));
    }
  }

  private list(absolute: string, prefix: string): Listing {
    const listing = listHubFolder(absolute, this.scan.headers);
    const isFile = (name: string): boolean => statIfAny(`${absolute}/${name}`)?.isFile() === true;
    return this.hub.drafts ? listWithDrafts(listing, prefix, this.hub.drafts, isFile) : listing;
  }

  private mayFollow(folder: string, link: string): boolean {
    const target = fs.realpathSync(`${folder}/${link}`);
    const leadsUp = isInside(target, fs.realpathSync(folder)) || isInside(target, fs.realpathSync(this.hub.root));
    if (leadsUp || this.linkTargets.has(target)) return false;
    this.linkTargets.add(target);
    return true;
  }

  private addScript(file: string, unmarked: string | undefined): void {
    const now = Date.now();
    const stats = statIfAny(`${this.hub.root}/${file}`);
    const known = this.known.get(file);
    if (known?.stamp === stampOf(stats) && unmarked === undefined) return void this.scan.files.push(known);
    const stamp = settledStamp(stats, now);
    const header = this.knownWatched.get(file) === stampOf(stats) ? undefined : readHeader(this.hub.root, file);
    if (!header) this.scan.watched.push([file, stamp]);
    else if (unmarked !== undefined) this.scan.skipped.push([file, unmarked]);
    else this.scan.files.push({ file, stamp, hasScript: true, ...recordOf([header], true) });
  }

  private addFile(file: string, hasScript: boolean): void {
    const now = Date.now();
    const stats = statIfAny(`${this.hub.root}/${file}`);
    if (isFlowFile(file)) {
      // Seen again through a linked folder, a flow would conflict with itself.
      const identity = `${stats?.dev}.${stats?.ino}.${commandPathOf(file)}`;
      if (this.flowFiles.has(identity)) return;
      this.flowFiles.add(identity);
    }
    const known = this.known.get(file);
    if (known?.stamp === stampOf(stats) && known.hasScript === hasScript) this.scan.files.push(known);
    else
      this.scan.files.push({
        file,
        stamp: settledStamp(stats, now),
        hasScript,
        ...readRecord(this.hub.root, file, hasScript, stats),
      });
  }
}

/** Reads a hub. A file that is unchanged since `earlier` is not read again. */
export function scanHub(hub: ScannedHub, earlier?: Scan): Scan {
  const scanner = new Scanner(
    hub,
    new Map(earlier?.files.map((record) => [record.file, record])),
    new Map(earlier?.watched),
  );
  scanner.walk('');
  return scanner.scan;
}

/** A scan with what the drafts say in place of what their files do. It looks at nothing on disk. */
export function withDrafts(scan: Scan, drafts: Drafts): Scan {
  const files = scan.files.map((record) => {
    const { file, hasScript } = record;
    const text = drafts.get(file);
    if (text === undefined) return record;
    const metas = text.length > META_FILE_LIMIT ? [] : parseCommandFile(text, file);
    return { file, stamp: UNSETTLED, hasScript, ...recordOf(metas, hasScript) };
  });
  return { ...scan, files };
}
