import { refusal } from '../base/errors.js';
import { emptyCommand, type Command } from '../command/command.js';
import { joinPath } from '../meta/names.js';
import { claimsToAbbreviation, resolveName } from '../tree/conflicts.js';
import type { CommandMask, NameSpace } from '../tree/names.js';
import { abbrsOf, NameTree, type Claim, type Lookup, type TreeNode } from '../tree/tree.js';
import { BuiltinNames, type Builtins } from './builtin-names.js';
import { IndexedHub, type Source } from './indexed-hub.js';
import { loadCommandFile, usableCommand, type LoadedCommand } from './load.js';
import { contested, masked, unknownCommand } from './lookup-errors.js';
import type { HubSource } from './source.js';

interface Opened {
  builtins: BuiltinNames;
  hubs: IndexedHub[];
  trees: Record<NameSpace, NameTree<Source>>;
  files: Map<string, LoadedCommand[]>;
  specs: Map<string, Command>;
  keys: Map<string, string>;
}

/** The one tree of builtins and hubs. It trusts the hubs' indexes only as far as it has checked the files behind an answer. */
export class Catalog {
  /** Goes up whenever earlier answers may have been out of date. */
  revision = 0;
  private opened: Opened | undefined;

  constructor(
    private readonly builtins: Builtins,
    private readonly listHubs: () => HubSource[],
    private readonly cacheFolder: string,
  ) {}

  resolve(typed: string): Command {
    let spec = this.state.specs.get(typed);
    if (!spec) {
      spec = this.load(this.node(typed));
      this.state.specs.set(typed, spec);
    }
    return spec;
  }

  /** Throws an error with suggestions for a path that names nothing. */
  node(typed: string): TreeNode<Source> {
    const found = this.lookup('commands', typed);
    if (found.rivals.length > 0) throw this.contestedAbbreviation(found);
    if (found.node && found.rest.length === 0) return found.node;
    const { trees, builtins } = this.everything();
    const { node, rest } = trees.commands.lookup(typed, builtins.fallback);
    if (node && rest.length === 0) return node;
    throw unknownCommand(typed, found, this.everything());
  }

  load(node: TreeNode<Source>): Command {
    const { holders, maskedAt } = resolveName(node);
    const [holder] = holders;
    if (!holder) throw masked(node.path, maskedAt);
    if (holders.length > 1) throw contested(`${node.path} is defined more than once`, holders);
    const { source, entry } = holder;
    const spec =
      entry.kind === 'branch'
        ? emptyCommand(node.path)
        : source instanceof BuiltinNames
          ? source.load(entry)
          : this.loadFromHub(source, entry.file, node.path);
    return { ...spec, abbrs: [abbrsOf(node)] };
  }

  /** Segments that no meta file declares stay as they were typed. */
  realKey(typed: string): string {
    let key = this.state.keys.get(typed);
    if (key === undefined) {
      const found = this.lookup('keys', typed);
      key = found.rivals.length > 0 ? this.settleKeyRivals(found) : found.rest.reduce(joinPath, found.path);
      this.state.keys.set(typed, key);
    }
    return key;
  }

  providersOf(key: string): string[] {
    const commands = this.everything().hubs.flatMap((hub) =>
      hub.scan().files.flatMap((record) => record.commands.filter(({ path }) => !hub.maskedBy?.(path))),
    );
    return commands
      .filter(({ provides }) => provides.includes(key))
      .map(({ path }) => path)
      .sort();
  }

  /** For completion, where speed counts for more than the latest edit. */
  unchecked(): Opened['trees'] {
    return this.state.trees;
  }

  /** A path for a new command: its branches may be typed with abbreviations, and its own name stays. */
  realPathFor(typed: string): string {
    const dot = typed.lastIndexOf('.');
    if (dot < 0) return typed;
    const { path, rest } = this.lookup('commands', typed.slice(0, dot));
    return [...rest, typed.slice(dot + 1)].reduce(joinPath, path);
  }

  /** For browsing: every file has been checked. */
  everything(): Pick<Opened, 'builtins' | 'hubs' | 'trees'> {
    const { builtins, hubs } = this.state;
    if (hubs.filter((hub) => hub.checkAll()).length > 0) this.start(builtins, hubs);
    return this.state;
  }

  /** A second catalog with one more hub, which replaces the others' commands where they meet. */
  withCandidate(hub: HubSource): Catalog {
    const ranked = (source: HubSource, rank: number): HubSource => ({
      ...source,
      overlay: { group: 'candidate', rank },
    });
    return new Catalog(this.builtins, () => [ranked(hub, Infinity), ...this.listHubs().map(ranked)], this.cacheFolder);
  }

  /** Forgets all that it knows. It opens again when it is next used, and so sees hubs that were changed. */
  close(): void {
    for (const hub of this.opened?.hubs ?? []) hub.close();
    this.opened = undefined;
  }

  private get state(): Opened {
    if (this.opened) return this.opened;
    // A folder that is both in the configuration and added by hand is one hub, and the first has the say.
    const sources = this.listHubs().filter(
      ({ root }, index, all) => all.findIndex((other) => other.root === root) === index,
    );
    return this.start(
      new BuiltinNames(this.builtins, this.withAbbrs(this.builtins.maskedBy)),
      sources.map(
        (source) => new IndexedHub({ ...source, maskedBy: this.withAbbrs(source.maskedBy) }, this.cacheFolder),
      ),
    );
  }

  /** A mask may use any spelling that can be typed, and only the whole tree knows those. */
  private withAbbrs(mask: CommandMask | undefined): CommandMask | undefined {
    return mask && ((path) => mask(path, this.state.trees.commands.abbrsAlong(path)));
  }

  private start(builtins: BuiltinNames, hubs: IndexedHub[]): Opened {
    if (this.opened) this.revision++;
    const trees = {
      commands: new NameTree<Source>('commands', [builtins, ...hubs]),
      keys: new NameTree<Source>('keys', hubs),
    };
    return (this.opened = { builtins, hubs, trees, files: new Map(), specs: new Map(), keys: new Map() });
  }

  private lookup(space: NameSpace, typed: string): Lookup<Source> {
    const found = this.state.trees[space].lookup(typed);
    const isCurrent = ({ source, entry }: Claim<Source>): boolean =>
      source instanceof BuiltinNames || source.isCurrent([entry.file, entry.stamp]);
    return found.rest.length === 0 && found.evidence.every(isCurrent)
      ? found
      : this.everything().trees[space].lookup(typed);
  }

  private loadFromHub(hub: IndexedHub, file: string, path: string): Command {
    const absolute = `${hub.source.root}/${file}`;
    const commands = this.state.files.get(absolute) ?? loadCommandFile(hub.source, file);
    this.state.files.set(absolute, commands);
    const command = commands.find((loaded) => loaded.command.path === path);
    if (!command)
      throw refusal('not-found', `${path} left this file while ticat was running`, {
        at: { file: absolute },
        hints: ['run it again'],
      });
    return usableCommand(command, () => this.state.trees.commands.children(path).length > 0);
  }

  private contestedAbbreviation({ rivals, rest: [abbr = ''] }: Lookup<Source>): Error {
    const paths = rivals.map(({ path }) => path);
    return contested(
      `"${abbr}" is short for both ${paths.join(' and ')}`,
      claimsToAbbreviation(rivals, abbr),
      `type the full name: ${paths.join(' or ')}`,
    );
  }

  // Unrelated hubs often shorten a first segment alike; the rest of the key then tells which is meant.
  private settleKeyRivals(found: Lookup<Source>): string {
    const meanings = found.rivals.map(({ path }) =>
      this.state.trees.keys.lookup([path, ...found.rest.slice(1)].join('.')),
    );
    const [only, ...others] = meanings.filter(({ rest }) => rest.length === 0);
    if (!only || others.length > 0) throw this.contestedAbbreviation(found);
    return only.path;
  }
}
