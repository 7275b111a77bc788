// Who has a name that both the project and the user have.
import { refusal, type TicatError } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import type { Command } from '../command/command.js';
import { resolveName } from '../tree/conflicts.js';
import type { Lookup, TreeNode } from '../tree/tree.js';
import { claimFile, type Source } from './indexed-hub.js';

export interface ProjectState {
  /** Some of its git hubs may be missing. */
  readonly needsLocking: boolean;
  /** Why none of its commands can be used. */
  readonly fault: TicatError | undefined;
  isTrusted(): boolean;
}

export const TRUST_HINT = commandHint("to let this project's commands win", 'hub.trust');

/** The node that was found, if there is a command to call there. A masked builtin still keeps its name. */
export function commandNode({ node, rest }: Lookup<Source>): TreeNode<Source> | undefined {
  if (!node || rest.length > 0) return undefined;
  const isCommand = isBuiltin(node) || resolveName(node).holders[0]?.entry.kind === 'leaf';
  return isCommand ? node : undefined;
}

function isBuiltin({ claims }: TreeNode<Source>): boolean {
  return claims.some(({ source, entry }) => source.isBuiltin && entry.kind === 'leaf');
}

function filesOf(node: TreeNode<Source>): string[] {
  return resolveName(node).holders.map(claimFile);
}

export function hasBuiltinName({ path, at }: Pick<Command, 'path' | 'at'>): TicatError {
  return refusal('conflict', `${path} is a builtin's name, so the project's ${path} can only be a need`, {
    at,
    hints: [`rename it, for example to project.${path}`],
  });
}

export function outOfReach(typed: string): TicatError {
  return refusal('unknown-command', `"${typed}" is a command of the project, which your own hubs cannot call`, {
    hints: ['call it on the command line, or from the Ticatfile'],
  });
}

export interface SharedName {
  typed: string;
  projects: TreeNode<Source>;
  users: TreeNode<Source>;
}

function sharedNameError({ typed, projects, users }: SharedName): TicatError {
  const owner = isBuiltin(users) ? 'the builtin' : 'your';
  const fullNames = [...new Set([projects.path, users.path])].filter((path) => path !== typed);
  return refusal('conflict', `"${typed}" is both the project's ${projects.path} and ${owner} ${users.path}`, {
    details: [...filesOf(projects), ...(isBuiltin(users) ? [] : filesOf(users))].map((file) => ({ at: { file } })),
    hints: [
      ...(projects.path === users.path ? [] : [`type the full name: ${fullNames.join(' or ')}`]),
      TRUST_HINT,
      commandHint(`for ${isBuiltin(users) ? 'the builtin' : 'your own'}`, '--no-project', 'COMMAND'),
    ],
  });
}

/** Throws unless one of the two has the better claim. */
export function settleSharedName(
  name: SharedName,
  project: ProjectState,
  load: (node: TreeNode<Source>) => Command,
): Command {
  const { typed, projects, users } = name;
  const withWarning = (warning: TicatError): Command => {
    const command = load(users);
    return { ...command, warnings: [...(command.warnings ?? []), warning] };
  };
  if (isBuiltin(users) && users.path === projects.path) {
    let own: Command | undefined;
    const shadowed = (): Command => (own ??= load(projects));
    return { ...withWarning(hasBuiltinName({ path: users.path, at: placeOf(projects) })), shadowed };
  }
  if (isBuiltin(users) && users.path === typed) return load(users);
  // The user has added one of the project's folders as a hub.
  const isSameFile = filesOf(users).some((file) => filesOf(projects).includes(file));
  if (isSameFile || project.isTrusted()) return load(projects);
  if (project.fault) return withWarning(project.fault);
  throw sharedNameError(name);
}

function placeOf(node: TreeNode<Source>): Command['at'] {
  const [holder] = resolveName(node).holders;
  if (!holder || holder.source.isBuiltin) return undefined;
  return holder.source.source.commandsFile?.load(node.path)[0]?.command.at ?? { file: claimFile(holder) };
}
