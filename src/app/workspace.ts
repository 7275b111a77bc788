// Puts the parts together for one data folder and one domain.
import { openDataFolder, peekAtDataFolder, type DataFolder } from '../base/data-folder.js';
import { TicatError } from '../base/errors.js';
import { builtinCall, provide, type Declaration } from '../builtins/declare.js';
import type { OutputCall, Services } from '../builtins/services.js';
import type { Commands, RulesRunner } from '../command/command.js';
import { Env } from '../env/env.js';
import { readSavedEnv, savedEnvFileIn } from '../env/saved-env.js';
import { packagesHub, recoverPackages } from '../features/packages/hub.js';
import type { ProvidedCommand } from '../hub/builtin-names.js';
import { Catalog } from '../hub/catalog.js';
import { Registry } from '../hub/registry.js';
import { existingFolder, savedFlowsHub, type HubSource } from '../hub/source.js';
import { LiftedCommands } from '../plan/lift.js';
import type { Plan } from '../plan/plan.js';
import type { PlanSettings } from '../plan/planner.js';
import type { Project } from '../project/project.js';
import type { Listener } from '../run/events.js';
import type { Session } from '../sessions/session.js';
import type { Screen } from '../view/display.js';
import { outputOf, type Terminal } from '../view/reporter.js';
import { BUILTIN_ROOTS, loadBuiltins } from './builtin-table.js';
import { makePlan } from './check.js';
import { findConfigFile, loadConfiguration, noConfiguration, type Configuration } from './configuration.js';
import { defaultValues } from './defaults.js';
import { planWithProject, withProjectValues } from './project-call.js';
import { openProject, type OpenedProject } from './project.js';

export interface Setup {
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
  terminal: Terminal;
  /** What modules call to run ticat again. */
  executable: string;
  /** What a program built on the library adds. */
  extra?: { hubs: HubSource[]; commands: Declaration[]; listener: Listener };
}

/** The builtins that start runs of their own. */
export interface Reentry {
  resume: (workspace: Workspace, session: Session, call: OutputCall, mode: 'run' | 'show') => Promise<void>;
  interact: (workspace: Workspace, call: OutputCall) => Promise<void>;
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

function rulesRunner(services: () => Services, screen: Screen): RulesRunner {
  const host = (): Promise<typeof import('../features/host/commands.js')> => import('../features/host/commands.js');
  return {
    inspect: async (command, inputs) => (await host()).inspectRulesScript(command, inputs),
    run: async (command, call) => (await host()).runRulesScript(command, builtinCall(call, services(), screen)),
  };
}

function hubsOf(configuration: Configuration, registry: Registry, data: DataFolder, extra: HubSource[]): HubSource[] {
  const added = registry
    .list()
    .filter(({ enabled }) => enabled)
    .map((record) => registry.sourceOf(record));
  const others = [...extra, ...added, packagesHub(configuration.packages.root), savedFlowsHub(data.flows)].filter(
    (hub) => hub !== undefined,
  );
  return [...configuration.hubs, ...others.map((hub) => ({ ...hub, maskedBy: configuration.maskedBy }))];
}

export async function openWorkspace(setup: Setup, reentry: Reentry): Promise<Workspace> {
  const { terminal, extra } = setup;
  const data = setup.onlyPeeks ? peekAtDataFolder(setup.home) : openDataFolder(setup.home);
  const faults: TicatError[] = [];
  const orFault = async <T>(work: () => T | Promise<T>): Promise<T | undefined> => {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof TicatError)) throw error;
      return void faults.push(error);
    }
  };

  const configFile = findConfigFile(data, setup.configFile);
  const configuration =
    (await orFault(() => loadConfiguration(data, configFile, setup.domain))) ?? noConfiguration(data);
  const opened = openProject(setup, data);
  const { project } = opened;
  const savedEnvFiles = {
    user: savedEnvFileIn(data.root, configuration.domain),
    project: project && savedEnvFileIn(project.dataFolder, configuration.domain),
  };
  const saved = (await orFault(() => readSavedEnv(savedEnvFiles))) ?? new Map<string, string>();
  const rescued = await recoverPackages(configuration.packages.root, data.root);
  if (rescued)
    outputOf(terminal).warn(`a change of packages was cut short, and is undone; later edits are in ${rescued}`);

  const registry = new Registry(data);
  const named = opened.hubFolders.map((folder): HubSource => {
    const root = existingFolder(folder, '/');
    return { name: root, origin: 'local', root, scan: saved.get('sys.hub.scan') === 'all' ? 'all' : 'marked' };
  });
  const listHubs = (): HubSource[] =>
    faults.length > 0
      ? []
      : hubsOf(configuration, registry, data, [...(project?.hubs() ?? []), ...(extra?.hubs ?? []), ...named]);
  const services = (): Services => ({
    data,
    project,
    registry,
    catalog,
    commands,
    packages: configuration.packages,
    isFrozen: setup.isFrozen,
    savedEnvFiles,
    planFlow: async (flow, env) => {
      const request = { flow, env: env.fork(), isCalled: env.projectLayers !== undefined };
      const seed = env.get('sys.session.id') ?? '';
      const plan = (settings: Omit<PlanSettings, 'seed'>): Plan =>
        makePlan(flow, request.env, workspace, { ...settings, seed }).plan;
      return (await planWithProject(workspace, request, plan)).planned;
    },
    withProjectValues: (env) => withProjectValues(env, workspace),
    canPrompt: terminal.canPrompt,
    countHubs: () => (faults.length > 0 ? undefined : listHubs().length),
    config: { data, file: configFile, domain: setup.domain },
    syncConfigRepos: async (call) =>
      (await import('../features/config/commands.js')).syncConfigRepos({ ...call, ...services() }),
    resume: (session, call, mode) => reentry.resume(workspace, session, call, mode),
    interact: (call) => reentry.interact(workspace, call),
  });
  const provideAll = (declarations: Declaration[]): ProvidedCommand[] =>
    declarations.map((declaration) => provide(declaration, services, terminal.screen));
  const catalog = new Catalog(
    {
      roots: BUILTIN_ROOTS,
      list: () => provideAll(loadBuiltins().DECLARATIONS),
      fallbacks: () => provideAll(loadBuiltins().GO_NAMES),
      extra: provideAll(extra?.commands ?? []),
      maskedBy: configuration.builtinsMaskedBy,
    },
    listHubs,
    data.cache,
    project,
  );
  const isOutOfReach = opened.caller !== undefined && !opened.caller.mayReach;
  const commands: Commands = new LiftedCommands(isOutOfReach ? catalog.withoutProject() : catalog);
  // Found only by planning, a damaged list of hubs or a stale frozen index would also stop the commands that fix it.
  await orFault(() =>
    configuration.hubs.some(({ index }) => index?.frozen) ? catalog.everything() : catalog.unchecked(),
  );
  if (faults.length > 0) catalog.close();

  const env = new Env({
    saved,
    config: configuration.values,
    defaults: defaultValues(data, configuration, terminal.screen, setup.executable),
  });
  const workspace: Workspace = {
    setup,
    data,
    configuration,
    project,
    opened,
    catalog,
    commands,
    rules: rulesRunner(services, terminal.screen),
    env,
    fault: faults[0],
  };
  return workspace;
}
