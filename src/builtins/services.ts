import type { DataFolder } from '../base/data-folder.js';
import type { Stop } from '../base/stop.js';
import type { Call } from '../command/builtin.js';
import type { Commands } from '../command/command.js';
import type { Env } from '../env/env.js';
import type { SavedEnvFiles } from '../env/saved-env.js';
import type { Flow } from '../flow/step.js';
import { Catalog } from '../hub/catalog.js';
import type { PackageSettings } from '../hub/package-settings.js';
import { Registry } from '../hub/registry.js';
import type { Plan } from '../plan/plan.js';
import type { Project } from '../project/project.js';
import type { Session } from '../sessions/session.js';
import { Output } from '../view/output.js';
import type { Forecasts } from '../view/plan-json.js';

/** The configuration file and the domain that were asked for, whether or not they could be loaded. */
export interface ConfigChoice {
  data: DataFolder;
  file?: string;
  domain?: string;
}

export type OutputCall = Call & { out: Output };

export type ServerName = 'mcp' | 'lsp';

/** What builtins work on: one data folder, in one domain. */
export interface Services {
  data: DataFolder;
  /** The project that the run is in, whether or not it calls one of its commands. */
  project?: Project;
  /** `--frozen`: its lock file may not change. */
  isFrozen?: boolean;
  registry: Registry;
  catalog: Catalog;
  commands: Commands;
  savedEnvFiles: SavedEnvFiles;
  /** Plans a flow as a run of it would be planned. */
  planFlow: (flow: Flow, env: Env) => Promise<Plan>;
  /** Which of its steps would be skipped, and why the others would run. */
  forecast: (flow: Flow, env: Env, stop: Stop) => Promise<Forecasts>;
  /** The env as a run of one of the project's commands would have it. */
  withProjectValues: (env: Env) => Promise<Env>;
  config: ConfigChoice;
  canPrompt: boolean;
  /** Stdout leads to a file or a program that does not get stderr, so the order of the two does not show. */
  isStdoutApart: boolean;
  /** The source tree and the repositories of packages. */
  packages: PackageSettings;
  /** Undefined if a broken file keeps the hubs out. */
  countHubs: () => number | undefined;
  /** Syncs the repos of the configuration, and returns how many have a sync. */
  syncConfigRepos: (call: OutputCall) => Promise<number>;
  resume: (session: Session, call: OutputCall, mode: 'run' | 'show') => Promise<void>;
  interact: (call: OutputCall) => Promise<void>;
  /** Runs a flow as if it had been typed in place of the call. */
  runFlow: (flow: Flow, call: OutputCall) => Promise<void>;
  /** Serves a protocol on this process's stdin and stdout, until the client leaves or the call is stopped. */
  serve: (name: ServerName, call: OutputCall) => Promise<void>;
}
