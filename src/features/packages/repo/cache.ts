import fs from 'node:fs';
import path from 'node:path';
import { attempt, failure, TicatError } from '../../../base/errors.js';
import { listFolder, makePrivateFolder, removeTree, uniqueName, writeAtomic } from '../../../base/files.js';
import { commandHint } from '../../../base/hints.js';
import { maskUrl } from '../../../base/http.js';
import { withLock } from '../../../base/lock.js';
import { sendSignal } from '../../../base/process/identity.js';
import { sha256, shortHash } from '../../../base/sha256.js';
import { Stopped } from '../../../base/stop.js';
import { splitLines } from '../../../base/text.js';
import { sha256Of } from '../archive/digest.js';
import { stage, type Staged } from '../archive/stage.js';
import { archiveName, label, type Release } from '../format/release.js';
import { quote, readData, texts } from '../format/sexp.js';
import type { PackageTask } from '../task.js';
import { parseSums, printSums, specifiersIn, SUMS, type Specifiers } from './index-file.js';
import type { Repository } from './list.js';
import { download, fileIn } from './location.js';

export interface Fetched {
  specifiers: Specifiers;
  sums: Map<string, string>;
  /** The keys that the signature was checked against, if it was. */
  keys?: string[];
}

/** A flat folder: the downloaded archives with their origins, `.packages` with each repository's index, and each one's sums. */
export class PackageCache {
  private readonly folder: string;
  private readonly sums = new Map<string, Map<string, string>>();

  constructor(dataCache: string) {
    this.folder = path.join(dataCache, 'packages');
  }

  /** By location. Anything but what `changeIndexes` writes counts as missing, and is fetched again. */
  readIndexes(): Map<string, Specifiers> {
    const indexes = new Map<string, Specifiers>();
    let open: [location: string, specifiers: Specifiers] | undefined;
    for (const line of splitLines(this.read('.packages'))) {
      if (open && line === '))') indexes.set(...open);
      const specifier = open && specifiersIn(line.trim())?.[0];
      if (open && specifier) open[1].push(specifier);
      else open = startOfIndex(line);
    }
    return indexes;
  }

  /** Undefined forgets a repository. Those that are not named stay, since another domain may use them. */
  async changeIndexes(changes: Map<string, Fetched | undefined>): Promise<void> {
    if (changes.size === 0) return;
    await withLock(this.path('.lock'), () => {
      const indexes = this.readIndexes();
      for (const [location, fetched] of changes) {
        if (fetched?.keys || fetched?.sums.size)
          writeAtomic(this.path(sumsName(location)), sealOf(fetched.keys) + printSums(fetched.sums));
        else removeTree(this.path(sumsName(location)));
        this.sums.delete(location);
        if (fetched) indexes.set(location, fetched.specifiers);
        else indexes.delete(location);
      }
      const pairs = [...indexes].map(
        ([location, specifiers]) =>
          `(${quote(location)} . (\n${specifiers.map((specifier) => `  ${specifier}\n`).join('')}))\n`,
      );
      writeAtomic(this.path('.packages'), pairs.join(''), { durable: false });
    });
  }

  /** False if the repository has keys, and what is cached of it was not checked against them. */
  isTrusted({ location, keys }: Repository): boolean {
    return !keys || this.read(sumsName(location)).startsWith(sealOf(keys));
  }

  sumsOf({ location, keys }: Repository): Map<string, string> {
    let sums = this.sums.get(location);
    if (!sums) {
      const text = this.read(sumsName(location));
      sums = parseSums(text.startsWith(sealOf(keys)) ? text : '');
      this.sums.set(location, sums);
    }
    return sums;
  }

  /** The repository that a cached archive was downloaded from, if it is one of these. */
  originOf(release: Release, repositories: Repository[]): Repository | undefined {
    const id = this.read(originName(archiveName(release)));
    return repositories.find(({ location }) => idOf(location) === id);
  }

  has(release: Release): boolean {
    return fs.existsSync(this.path(archiveName(release)));
  }

  /** Stages a release from the cache, or else from its repository. Only a download that passes every check is kept. */
  async stage(
    release: Release,
    repository: Repository | undefined,
    folder: string,
    task: PackageTask,
  ): Promise<Staged> {
    const name = archiveName(release);
    const cached = this.path(name);
    if (!repository) return stageChecked(release, cached, undefined, cached, folder, task);
    const { location } = repository;
    const sum = this.sumFor(name, repository, task);
    // Two repositories may each have a package of their own under one name and version.
    const isTheirs = sum !== undefined || ['', idOf(location)].includes(this.read(originName(name)));
    try {
      if (isTheirs && this.has(release)) return await stageChecked(release, cached, sum, cached, folder, task);
    } catch (error) {
      if (!(error instanceof TicatError) || error instanceof Stopped) throw error;
      removeTree(folder);
    }
    const draft = this.newDraft();
    try {
      await download(location, name, draft, task);
      const staged = await stageChecked(release, draft, sum, maskUrl(fileIn(location, name)), folder, task);
      removeTree(cached);
      writeAtomic(this.path(originName(name)), idOf(location), { durable: false });
      fs.renameSync(draft, cached);
      return staged;
    } finally {
      removeTree(draft);
    }
  }

  private sumFor(name: string, repository: Repository, task: PackageTask): string | undefined {
    const sums = this.sumsOf(repository);
    const sum = sums.get(name.normalize());
    if (sum !== undefined) return sum;
    const at = { file: maskUrl(fileIn(repository.location, SUMS)) };
    if (repository.keys)
      throw failure('unsafe', `${name} is not signed: it has no checksum here`, {
        at,
        hints: ['whoever keeps the repository has to publish it with sign=KEY'],
      });
    if (sums.size > 0) task.warn(`${name} has no checksum here, so it is not checked`, at);
    return undefined;
  }

  private newDraft(): string {
    makePrivateFolder(this.folder);
    for (const name of listFolder(this.folder)) {
      const pid = /^\.download-(\d+)-/.exec(name)?.[1];
      if (pid && !sendSignal(Number(pid), 0)) removeTree(this.path(name));
    }
    return this.path(`.download-${uniqueName()}`);
  }

  private read(name: string): string {
    return fs.existsSync(this.path(name)) ? fs.readFileSync(this.path(name), 'utf8') : '';
  }

  private path(name: string): string {
    return path.join(this.folder, name);
  }
}

const idOf = (location: string): string => shortHash(location, 16);
const sumsName = (location: string): string => `.sums-${idOf(location)}`;
/** The first line of sums that were signed. It is in their file, so that neither is ever replaced without the other. */
const sealOf = (keys: string[] | undefined): string => (keys ? `# signed by ${sha256(keys.join())}\n` : '');
const originName = (archive: string): string => `.origin-${archive}`;

function startOfIndex(line: string): [string, Specifiers] | undefined {
  const data = /^\(".*" \. \($/.test(line) ? attempt(() => readData(line.slice(1, -4), '')) : [];
  const [location] = data instanceof TicatError ? [] : texts(data);
  return location === undefined ? undefined : [location, []];
}

/** `source` is what errors call the archive. */
async function stageChecked(
  release: Release,
  archive: string,
  sum: string | undefined,
  source: string,
  folder: string,
  task: PackageTask,
): Promise<Staged> {
  const hints = [commandHint('if the repository was corrected since', 'pkg.update'), 'otherwise tell whoever keeps it'];
  const actual = sum && sha256Of(archive);
  if (actual !== sum)
    throw failure('damaged', `its SHA-256 checksum differs from the one in ${SUMS}`, {
      at: { file: source },
      details: [`listed ${sum}`, `found  ${actual}`],
      hints,
    });
  const staged = await stage(archive, folder, task.stop).catch((error: unknown) => {
    if (error instanceof TicatError && error.at?.file.startsWith(archive))
      error.at = { ...error.at, file: source + error.at.file.slice(archive.length) };
    throw error;
  });
  if (label(staged.manifest) !== label(release))
    throw failure('damaged', `the archive holds ${label(staged.manifest)} instead`, { at: { file: source }, hints });
  return staged;
}
