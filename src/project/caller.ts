// What a run tells its modules, so that a call of ticat from one of them stays in the run's project.
export const CALLER_VARIABLE = 'TICAT_CALLER';

export interface CallerContext {
  /** The data folder. A call that uses another one has nothing to do with this run. */
  home: string;
  project?: string;
  hubFolders?: string[];
  /** The run calls one of the project's commands. */
  isCalled?: boolean;
  /** The module may call the project's commands: it is not one of the user's hubs. */
  mayReach?: boolean;
}

export function readCallerContext(home: string): CallerContext | undefined {
  try {
    const context = JSON.parse(process.env[CALLER_VARIABLE] || '{}') as CallerContext;
    return context.home === home ? context : undefined;
  } catch {
    return undefined;
  }
}
