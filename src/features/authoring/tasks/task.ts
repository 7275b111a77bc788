import { MIB } from '../../../base/files.js';

export const TASK_FILE_LIMIT = 4 * MIB;

/** A script, target or recipe of another tool. */
export interface ForeignTask {
  /** As that tool spells it. */
  name: string;
  help: string;
  /** The shell line that calls it, and passes `"$@"` on. */
  call: string;
  aliases?: string[];
  /** The parameters that it declares. */
  parameters?: string;
  /** Not meant to be typed. */
  hidden?: boolean;
}

export interface TaskFile {
  name: string;
  /** Goes before a name that is taken. */
  prefix: string;
  tasks: ForeignTask[];
}

/** The first of each name, with the first help that any of them has. */
export function mergeByName(tasks: ForeignTask[]): ForeignTask[] {
  const merged = new Map<string, ForeignTask>();
  for (const task of tasks) {
    const first = merged.get(task.name) ?? task;
    merged.set(task.name, { ...first, help: first.help || task.help });
  }
  return [...merged.values()];
}
