// Whose flow a step is in, which decides whether it can reach the project's commands.
import { builtinOf, isUsersOwn, type Command, type Commands } from '../command/command.js';

/** Absent for the steps of the command line. */
export interface FlowOwner {
  kind: 'project' | 'user';
  /** How many flows lie around the outermost one of that owner. Above it, the same name may mean another command. */
  depth: number;
}

/** For the steps of a command's flow. Below one of the user's flows, all are the user's. */
export function ownerInside(command: Command, outer: FlowOwner | undefined, depth: number): FlowOwner | undefined {
  if (outer?.kind === 'user') return outer;
  if (isUsersOwn(command)) return { kind: 'user', depth };
  if (outer) return outer;
  if (command.project !== undefined) return { kind: 'project', depth };
  // The project's commands must be called by name.
  return builtinOf(command)?.findsCommands ? { kind: 'user', depth } : undefined;
}

export function commandsOf(owner: FlowOwner | undefined, commands: Commands): Commands {
  return (owner?.kind === 'user' ? commands.withoutProject?.() : undefined) ?? commands;
}
