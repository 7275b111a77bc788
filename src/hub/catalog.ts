import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { emptyCommand, type Command, type Commands } from '../command/command.js';
import { joinPath } from '../meta/names.js';
import { claimsToAbbreviation, resolveName } from '../tree/conflicts.js';
import type { CommandMask, NameSpace } from '../tree/names.js';
import { abbrsOf, NameTree, type Claim, type Lookup, type TreeNode } from '../tree/tree.js';
import { BuiltinNames, type Builtins } from './builtin-names.js';
import type { LoadedCommand } from './commands-file.js';
import { IndexedHub, type Source } from './indexed-hub.js';
import { loadCommandFile, usableCommand } from './load.js';
import { loadLookupErrors } from './on-demand.js';
import { commandNode, outOfReach, settleSharedName, type ProjectState } from './project-names.js';
import type { HubSource } from './source.js';

type Trees = Record<NameSpace, NameTree<Source>>;

/** `trees` has every name. The others are those of the project alone, and all but those. */
export type Scope = 'trees' | 'projects' | 'users';

interface Opened extends Record<Scope, Trees> {
  builtins: BuiltinNames;
  hubs: IndexedHub[];
  /** The commands of each file that has been read, by their paths. */
  files: Map<string, Map<string, LoadedCommand>>;
  /** By scope and typed name, like `keys`. */
  specs: Map<string, Command>;
  keys: Map<string, string>;
}

function treesOf(sources: Source[]): Trees {
  return { commands: new NameTree('commands', sources), keys: new NameTree('keys', sources) };
}

function isSameHub(one: HubSource, other: HubSource): boolean {
  return one.root === other.root && one.commandsFile?.name === other.commandsFile?.name;
}

/** The one tree of builtins and hubs. It trusts the hubs' indexes only as far as it has checked the files behind an answer. */
export class Catalog {
  /** Goes up whenever earlier answers may have been out of date. */
  revision = 0;
  private opened: Opened | undefined;
  private readonly usersCommands: Commands = {
    resolve: (typed) => this.resolveIn('users', typed),
    realKey: (typed) => this.realKey(typed, 'users'),
    providersOf: (key) => this.providersOf(key),
  };

  constructor(
    private readonly builtins: Builtins,
    readonly listHubs: () => HubSource[],
    private readonly cacheFolder: string,
    private readonly project?: ProjectState,
  ) {}

  resolve(typed: string): Command {
    return this.resolveIn('trees', typed);
  }

  withoutProject(): Commands {
    return this.project ? this.usersCommands : this;
  }

  /** Throws an error with suggestions for a path that names nothing. */
  node(typed: string, scope: Scope = 'trees'): TreeNode<Source> {
    const found = this.lookup('commands', typed, scope);
    if (found.rivals.length > 0) throw this.contestedAbbreviation(found);
    if (found.node && found.rest.length === 0) return found.node;
    const { builtins, hubs } = this.everything();
    const { node, rest } = this.state.users.commands.lookup(typed, builtins.fallback);
    if (node && rest.length === 0) return node;
    if (scope === 'trees' && this.project?.fault) throw this.project.fault;
    if (scope === 'users' && commandNode(this.state.projects.commands.lookup(typed))) throw outOfReach(typed);
    const error = loadLookupErrors().unknownCommand(typed, found, { hubs, trees: this.state[scope] });
    if (scope !== 'users' && this.project?.needsLocking)
      error.hints.unshift(commandHint('it may be in a hub of [repos] that is not fetched yet', 'hub.lock'));
    throw error;
  }

  load(node: TreeNode<Source>): Command {
    const { holders, maskedAt } = resolveName(node);
    const [holder] = holders;
    if (!holder) throw loadLookupErrors().masked(node.path, maskedAt);
    if (holders.length > 1) throw loadLookupErrors().contested(`${node.path} is defined more than once`, holders);
    const { source, entry } = holder;
    if (this.project?.fault && !source.isBuiltin && source.source.project !== undefined) throw this.project.fault;
    const spec =
      entry.kind === 'branch'
        ? emptyCommand(node.path)
        : source instanceof BuiltinNames
          ? source.load(entry)
          : this.loadFromHub(source, entry.file, node.path);
    return { ...spec, abbrs: [abbrsOf(node)] };
  }

  /** Segments that no meta file declares stay as they were typed. */
  realKey(typed: string, scope: Scope = 'trees'): string {
    let key = this.state.keys.get(`${scope} ${typed}`);
    if (key === undefined) {
      const found = this.lookup('keys', typed, scope);
      key = found.rivals.length > 0 ? this.settleKeyRivals(found, scope) : found.rest.reduce(joinPath, found.path);
      this.state.keys.set(`${scope} ${typed}`, key);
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
  unchecked(scope: Scope = 'trees'): Trees {
    return this.state[scope];
  }

  /** A path for a new command: its branches may be typed with abbreviations, and its own name stays. */
  realPathFor(typed: string): string {
    const dot = typed.lastIndexOf('.');
    if (dot < 0) return typed;
    const { path, rest } = this.lookup('commands', typed.slice(0, dot));
    return [...rest, typed.slice(dot + 1)].reduce(joinPath, path);
  }

  /** For browsing: every file has been checked. */
  everything(): Pick<Opened, 'builtins' | 'hubs' | Scope> {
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
    return new Catalog(
      this.builtins,
      () => [ranked(hub, Infinity), ...this.listHubs().map(ranked)],
      this.cacheFolder,
      this.project,
    );
  }

  /** A second catalog, with another project in the place of this one's. */
  withProject(project: ProjectState, hubs: HubSource[]): Catalog {
    const listHubs = (): HubSource[] => [...hubs, ...this.listHubs().filter((hub) => hub.project === undefined)];
    return this.withHubs(listHubs, project);
  }

  /** A second catalog, of the same builtins and other hubs. */
  withHubs(listHubs: () => HubSource[], project?: ProjectState): Catalog {
    return new Catalog(this.builtins, listHubs, this.cacheFolder, project);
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
      (source, index, all) =>
        all.findIndex((other) => isSameHub(source, other) && source.project === other.project) === index,
    );
    return this.start(
      new BuiltinNames(this.builtins, this.withAbbrs(this.builtins.maskedBy)),
      sources.map(
        (source) =>
          new IndexedHub({ ...source, maskedBy: this.withAbbrs(source.maskedBy, source.project) }, this.cacheFolder),
      ),
    );
  }

  /** A mask may use any spelling that can be typed, and only the whole tree knows those. */
  private withAbbrs(mask: CommandMask | undefined, project?: string): CommandMask | undefined {
    const scope = project === undefined ? 'users' : 'trees';
    return mask && ((path) => mask(path, this.state[scope].commands.abbrsAlong(path)));
  }

  private start(builtins: BuiltinNames, hubs: IndexedHub[]): Opened {
    if (this.opened) this.revision++;
    const projectHubs = hubs.filter(({ source }) => source.project !== undefined);
    const userHubs = hubs.filter(({ source }) => source.project === undefined);
    const others = userHubs.filter((hub) => !projectHubs.some(({ source }) => isSameHub(source, hub.source)));
    const users = treesOf([builtins, ...userHubs]);
    const trees = projectHubs.length > 0 ? treesOf([builtins, ...projectHubs, ...others]) : users;
    const scopes = { trees, users, projects: treesOf(projectHubs) };
    return (this.opened = { builtins, hubs, ...scopes, files: new Map(), specs: new Map(), keys: new Map() });
  }

  private resolveIn(scope: Scope, typed: string): Command {
    let spec = this.state.specs.get(`${scope} ${typed}`);
    if (!spec) {
      spec = (scope === 'trees' ? this.resolveApart(typed) : undefined) ?? this.load(this.node(typed, scope));
      this.state.specs.set(`${scope} ${typed}`, spec);
    }
    return spec;
  }

  /** Asks the project and the user's hubs one by one, so that neither's names change what the other's mean. */
  private resolveApart(typed: string): Command | undefined {
    if (!this.project) return undefined;
    // A miss checks every file, which only the side that may have the name is worth.
    const mayBeProjects = commandNode(this.state.projects.commands.lookup(typed)) !== undefined;
    const projects = mayBeProjects ? commandNode(this.lookup('commands', typed, 'projects')) : undefined;
    const users = commandNode(this.lookup('commands', typed, 'users', projects !== undefined));
    if (projects && users) return settleSharedName({ typed, projects, users }, this.project, (node) => this.load(node));
    const only = projects ?? users;
    return only && this.load(only);
  }

  private lookup(space: NameSpace, typed: string, scope: Scope = 'trees', mayMiss = false): Lookup<Source> {
    const found = this.state[scope][space].lookup(typed);
    const isCurrent = ({ source, entry }: Claim<Source>): boolean =>
      source instanceof BuiltinNames || source.isCurrent([entry.file, entry.stamp]);
    if ((mayMiss || found.rest.length === 0) && found.evidence.every(isCurrent)) return found;
    this.everything();
    return this.state[scope][space].lookup(typed);
  }

  private loadFromHub(hub: IndexedHub, file: string, path: string): Command {
    hub.requireVersion();
    const absolute = `${hub.source.root}/${file}`;
    const { commandsFile, project } = hub.source;
    const place = `${project} ${absolute} ${commandsFile ? path : ''}`;
    let commands = this.state.files.get(place);
    if (!commands) {
      const all = commandsFile?.load(path) ?? loadCommandFile(hub.source, file);
      commands = new Map(all.toReversed().map((loaded) => [loaded.command.path, loaded]));
      this.state.files.set(place, commands);
    }
    const command = commands.get(path);
    if (!command)
      throw refusal('not-found', `${path} left this file while ticat was running`, {
        at: { file: absolute },
        hints: ['run it again'],
      });
    return usableCommand(command, () => this.state.trees.commands.children(path).length > 0);
  }

  private contestedAbbreviation({ rivals, rest: [abbr = ''] }: Lookup<Source>): Error {
    const paths = rivals.map(({ path }) => path);
    return loadLookupErrors().contested(
      `"${abbr}" is short for both ${paths.join(' and ')}`,
      claimsToAbbreviation(rivals, abbr),
      `type the full name: ${paths.join(' or ')}`,
    );
  }

  // Unrelated hubs often shorten a first segment alike; the rest of the key then tells which is meant.
  private settleKeyRivals(found: Lookup<Source>, scope: Scope): string {
    const meanings = found.rivals.map(({ path }) =>
      this.state[scope].keys.lookup([path, ...found.rest.slice(1)].join('.')),
    );
    const [only, ...others] = meanings.filter(({ rest }) => rest.length === 0);
    if (!only || others.length > 0) throw this.contestedAbbreviation(found);
    return only.path;
  }
}
