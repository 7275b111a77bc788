// What a run tells its modules, so that a call of ticat from one of them stays in the run's project.
import { isAlive, type ProcessIdentity } from '../base/process/identity.js';

export const CALLER_VARIABLE = 'TICAT_CALLER';

export interface CallerContext {
  /** The data folder. A call that uses another one has nothing to do with this run. */
  home: string;
  project?: string;
  hubFolders?: string[];
  /** The run calls one of the project's commands. */
  isCalled?: boolean;
  /** How many such runs there are, one inside the other. */
  depth?: number;
  /** The module may call the project's commands: it is not one of the user's hubs. */
  mayReach?: boolean;
  /** The process of a run with `--yes`. The answer ends with it, since a shell that it opens may live on. */
  answeredBy?: ProcessIdentity;
  /** The same for `--force`. */
  forcedBy?: ProcessIdentity;
}

function readVariable(): CallerContext | undefined {
  try {
    return JSON.parse(process.env[CALLER_VARIABLE] || '{}') as CallerContext;
  } catch {
    return undefined;
  }
}

export function readCallerContext(home: string): CallerContext | undefined {
  const context = readVariable();
  return context?.home === home ? context : undefined;
}

/** The data folder of the run whose module has made this call. */
export function callerHome(): string | undefined {
  return readVariable()?.home;
}

/** Whether this is a module's call, in a run that has `--yes` and still goes on. */
export function isAnsweredByCaller(home: string): boolean {
  const answeredBy = readCallerContext(home)?.answeredBy;
  return answeredBy ? isAlive(answeredBy) : false;
}

/** Whether this is a module's call, in a run that has `--force` and still goes on. */
export function isForcedByCaller(home: string): boolean {
  const forcedBy = readCallerContext(home)?.forcedBy;
  return forcedBy ? isAlive(forcedBy) : false;
}
