// Holds the entries of visibility files against the commands that there are.
import { formatLocation, type Location, type TicatError } from '../../base/errors.js';
import { isFolder } from '../../base/files.js';
import { didYouMean } from '../../base/suggest.js';
import { IndexedHub, type Source } from '../../hub/indexed-hub.js';
import type { HubSource } from '../../hub/source.js';
import { NameTree } from '../../tree/tree.js';
import type { Activated, Guarded } from './activate.js';
import { idleGuard } from './guards.js';
import { commandTest } from './patterns.js';
import type { Entry } from './rules.js';

interface MaskFinding {
  entry: Entry;
  error?: TicatError;
  warning?: string;
}

/** One line may stand in several places, through a shared file. It is reported only if it does nothing in all of them. */
export class MaskAudit {
  private readonly hubs = new Map<string, IndexedHub>();
  private readonly trees = new Map<string, NameTree<Source>>();
  private readonly working = new Set<string>();
  private readonly findings = new Map<string, MaskFinding>();

  constructor(
    private readonly cacheFolder: string,
    /** The builtins, and the hubs that are in every domain. */
    private readonly outside: Source[],
  ) {}

  /** Throws for a frozen index that is stale. */
  inspect({ hubs, guarded }: Activated): void {
    for (const hub of hubs) this.open(hub);
    for (const place of guarded) {
      const { mask, keywords, use, allowed } = place.rules;
      for (const entry of mask) this.judge(entry, () => this.maskFinding(entry, place));
      for (const entry of [...keywords, ...use, ...(allowed?.entries ?? [])])
        this.judge(entry, () => packageFinding(entry, place));
    }
  }

  report(): { errors: TicatError[]; warnings: { message: string; at: Location }[] } {
    const findings = [...this.findings.values()];
    return {
      errors: findings.flatMap(({ error }) => error ?? []),
      warnings: findings.flatMap(({ entry, warning }) => (warning ? [{ message: warning, at: entry.at }] : [])),
    };
  }

  close(): void {
    for (const hub of this.hubs.values()) hub.close();
  }

  private judge(entry: Entry, find: () => MaskFinding | undefined): void {
    const line = formatLocation(entry.at);
    if (this.working.has(line)) return;
    const finding = find();
    if (!finding) {
      this.working.add(line);
      this.findings.delete(line);
    } else if (!finding.error || !this.findings.has(line)) this.findings.set(line, finding);
  }

  private maskFinding(entry: Entry, place: Guarded): MaskFinding | undefined {
    const { pattern } = entry;
    const isDomain = place.repo === undefined;
    // An atom, or a name for a repo that is not fetched yet, cannot be held against anything.
    if (entry.isAtom) return packageFinding(entry, place);
    if (place.hubs.some(({ root }) => !isFolder(root))) return undefined;
    const tree = this.treeOf(place.hubs, isDomain);
    if (masksAny(entry, tree) || (place.hasPackages && !isDomain)) return undefined;

    const guesses = didYouMean(
      pattern,
      [...tree.descendants('')].map(({ path }) => path),
    );
    const isGlob = /[*?[{]/.test(pattern);
    const isElsewhere = !isDomain && masksAny(entry, this.treeOf([], true));
    // A domain's entry may be meant for a package or another machine's hub, and a glob for commands yet to come.
    if (isDomain || ((isGlob || entry.isShared) && !isElsewhere))
      return { entry, warning: guesses[0] && `${pattern} masks no command; ${guesses[0]}` };
    const hint = guesses[0] ?? "to mask a builtin or another hub's command, list it in the package.mask of a domain";
    return { entry, error: idleGuard(pattern, entry, `[${place.repo}] has no such command`, hint) };
  }

  private open(source: HubSource): IndexedHub | undefined {
    if (!isFolder(source.root)) return undefined;
    const id = idOf(source);
    const hub = this.hubs.get(id) ?? new IndexedHub(source, this.cacheFolder);
    this.hubs.set(id, hub);
    hub.checkAll();
    return hub;
  }

  private treeOf(sources: HubSource[], withOutside: boolean): NameTree<Source> {
    const id = [withOutside, ...sources.map(idOf)].join('\n');
    const hubs = sources.flatMap((source) => this.open(source) ?? []);
    const tree = this.trees.get(id) ?? new NameTree('commands', withOutside ? [...this.outside, ...hubs] : hubs);
    this.trees.set(id, tree);
    return tree;
  }
}

function idOf({ root, scan, index }: HubSource): string {
  return JSON.stringify([root, scan, index]);
}

function masksAny(entry: Entry, tree: NameTree<Source>): boolean {
  if (!/[*?[{]/.test(entry.pattern)) {
    const { rest, rivals } = tree.lookup(entry.pattern);
    return rest.length === 0 || rivals.length > 0;
  }
  for (const { path } of tree.descendants('')) if (commandTest(path, tree.abbrsAlong(path))(entry)) return true;
  return false;
}

function packageFinding(entry: Entry, { repo, hasPackages }: Guarded): MaskFinding | undefined {
  if (repo === undefined || hasPackages) return undefined;
  if (entry.isShared) return { entry };
  const why = `it is about packages, and [${repo}] has only commands`;
  return { entry, error: idleGuard(entry.pattern, entry, why, 'name this file in a domain or a packages repo') };
}
