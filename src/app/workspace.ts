// The parts that a run works with, for one data folder, one domain and one project.
import type { DataFolder } from '../base/data-folder.js';
import type { TicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import type { Declaration } from '../builtins/declare.js';
import type { OutputCall, ServerName } from '../builtins/services.js';
import type { Commands, RulesRunner } from '../command/command.js';
import type { Env } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import type { Catalog } from '../hub/catalog.js';
import type { HubSource } from '../hub/source.js';
import type { Plan } from '../plan/plan.js';
import type { CallerContext } from '../project/caller.js';
import type { Project } from '../project/project.js';
import type { Listener } from '../run/events.js';
import type { Session } from '../sessions/session.js';
import type { Terminal } from '../view/reporter.js';
import type { Configuration } from './configuration.js';
import type { RunOptions } from './run-options.js';

/** Keeps a run to what its caller may do. Each check throws a refusal. */
export interface Guard {
  /** Before a flow is planned. */
  checkFlow(flow: Flow, commands: Commands): void;
  /** For the plan of a run, and for each node that the run plans again. */
  checkPlan(plan: Plan, commands: Commands): void;
  /** For `TICAT_ALLOW`, from which a script's call of ticat makes a guard of its own. */
  handOver(): string;
}

export interface Setup extends RunOptions {
  /** The data folder, or why there is none. */
  home: string | TicatError;
  /** For completion: the data folder is read if it is there, and never made. */
  onlyPeeks?: boolean;
  configFile?: string;
  domain?: string;
  /** By a flag, not by the environment. */
  isDomainNamed?: boolean;
  /** The project's folder, or false for none. If absent, it is searched for. */
  project?: string | false;
  /** `--frozen`: the project's lock file may not change. */
  isFrozen?: boolean;
  /** Hubs for this run only. */
  hubFolders?: string[];
  /** Each `confirm` is answered already. */
  yes?: boolean;
  /** Asks each `confirm` in place of the terminal. */
  confirm?: (question: { path: string; question: string }, stop: Stop) => Promise<boolean>;
  guard?: Guard;
  /** The id that a new session gets, where that must be known before the run is planned. */
  sessionId?: string;
  terminal: Terminal;
  /** Hears of each session once its journal names this process. */
  onSession?: (id: string) => void;
  /** What modules call to run ticat again. */
  executable: string;
  /** The servers lie above all that opens a workspace, so the way in hands them down. */
  serve?: (name: ServerName, workspace: Workspace, call: OutputCall) => Promise<void>;
  /** What a program built on the library adds. */
  extra?: { hubs: HubSource[]; commands: Declaration[]; listener: Listener };
}

/** The builtins that start runs of their own. */
export interface Reentry {
  resume: (workspace: Workspace, session: Session, call: OutputCall, mode: 'run' | 'show') => Promise<void>;
  interact: (workspace: Workspace, call: OutputCall) => Promise<void>;
  runFlow: (workspace: Workspace, flow: Flow, call: OutputCall) => Promise<void>;
}

export interface OpenedProject {
  project?: Project;
  /** Why the search stopped without one. */
  warning?: TicatError;
  /** Set if a module has made this call. */
  outerRun?: CallerContext;
  /** The same, if the call has named no project of its own. */
  caller?: CallerContext;
  /** That module is one of the user's hubs, and so cannot call the project's commands. */
  isOutOfReach?: boolean;
  /** Those of `--hub`, on this line or on that of the calling run. */
  hubFolders: string[];
}

export interface Workspace {
  setup: Setup;
  data: DataFolder;
  configuration: Configuration;
  project?: Project;
  /** How the run came by its project. */
  opened: OpenedProject;
  catalog: Catalog;
  commands: Commands;
  rules: RulesRunner;
  /** A fresh env, over the saved keys, the configuration and the defaults. */
  env: Env;
  /** Why the configuration, the saved env or the hubs were left out. Only a few builtins may run then. */
  fault?: TicatError;
}
