import { uniqueName } from '../files.js';
import { sharedStdin } from '../stdin.js';
import { MARK_VARIABLE } from './family.js';
import { Launcher, type Launch } from './launcher.js';

export interface ProgramRun extends Omit<Launch, 'mark'> {
  /** All the variables that it gets; by default this process's own. */
  variables?: NodeJS.ProcessEnv;
}

/** A mark for processes that are part of whatever step has started this ticat. */
export function nestedMark(): string {
  return `${process.env[MARK_VARIABLE] ?? ''} ${uniqueName()}`;
}

/**
 * Runs one program as modules are run, for host rules, syncs and package scripts. Returns its exit code, which is
 * 128+N after signal N. If a stop was requested, it throws that once all the program's processes have ended.
 */
export async function runProgram({ variables = process.env, ...launch }: ProgramRun): Promise<number> {
  const launcher = new Launcher({
    variables: () => variables,
    stdin: sharedStdin() === 'ignore' ? 'ignore' : undefined,
  });
  try {
    const code = await launcher.run({ ...launch, mark: nestedMark() });
    launch.stop.throwIfRequested();
    return code;
  } finally {
    launcher.close();
  }
}
