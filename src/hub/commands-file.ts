import type { Command } from '../command/command.js';
import type { Problem } from '../meta/sections.js';
import type { Summary } from '../tree/summary.js';

export interface LoadedCommand {
  command: Command;
  problems: Problem[];
}

/** One file that holds all the commands of a source, as a Ticatfile does. */
export interface CommandsFile {
  name: string;
  help: string;
  /** Changes with the file. */
  stamp: string;
  summarize(): { commands: Summary[]; broken?: true };
  /** The command at a path; with none, all of them. */
  load(path?: string): LoadedCommand[];
}
