// Puts the parts of a workspace together.
import { openDataFolder, peekAtDataFolder, type DataFolder } from '../base/data-folder.js';
import { refusal, TicatError } from '../base/errors.js';
import { builtinCall, provide, type Declaration } from '../builtins/declare.js';
import type { Services } from '../builtins/services.js';
import type { RulesRunner } from '../command/command.js';
import { Env } from '../env/env.js';
import { readSavedEnv, savedEnvFileIn, type SavedEnvFiles } from '../env/saved-env.js';
import { packagesHub, recoverPackages } from '../features/packages/hub.js';
import type { Builtins, ProvidedCommand } from '../hub/builtin-names.js';
import { Catalog } from '../hub/catalog.js';
import { Registry } from '../hub/registry.js';
import { savedFlowsHub, type HubSource } from '../hub/source.js';
import { LiftedCommands } from '../plan/lift.js';
import type { Project } from '../project/project.js';
import type { Screen } from '../view/display.js';
import { outputOf } from '../view/reporter.js';
import { BUILTIN_ROOTS, loadBuiltins } from './builtin-table.js';
import { findConfigFile, loadConfiguration, noConfiguration, type Configuration } from './configuration.js';
import { defaultValues } from './defaults.js';
import { planApart, withProjectValues } from './project-call.js';
import { openProject } from './project.js';
import type { Reentry, Setup, Workspace } from './workspace.js';

function rulesRunner(services: () => Services, screen: Screen): RulesRunner {
  const host = (): Promise<typeof import('../features/host/commands.js')> => import('../features/host/commands.js');
  return {
    inspect: async (command, inputs) => (await host()).inspectRulesScript(command, inputs),
    run: async (command, call) => (await host()).runRulesScript(command, builtinCall(call, services(), screen)),
  };
}

function savedEnvFilesOf(data: DataFolder, { domain }: Configuration, project: Project | undefined): SavedEnvFiles {
  return { user: savedEnvFileIn(data.root, domain), project: project && savedEnvFileIn(project.dataFolder, domain) };
}

function hubsOf({ setup, data, configuration, project, opened, env }: Workspace): HubSource[] {
  const registry = new Registry(data);
  const added = registry
    .list()
    .filter(({ enabled }) => enabled)
    .map((record) => registry.sourceOf(record));
  const named = opened.hubFolders.map((root): HubSource => ({
    name: root,
    origin: 'local',
    root,
    scan: env.get('sys.hub.scan') === 'all' ? 'all' : 'marked',
  }));
  const others = [
    ...(project?.hubs() ?? []),
    ...(setup.extra?.hubs ?? []),
    ...added,
    ...named,
    packagesHub(configuration.packages.root),
    savedFlowsHub(data.flows),
  ].filter((hub) => hub !== undefined);
  return [...configuration.hubs, ...others.map((hub) => ({ ...hub, maskedBy: configuration.maskedBy }))];
}

function servicesOf(workspace: Workspace, reentry: Reentry): Services {
  const { setup, data, configuration, project, catalog, commands } = workspace;
  const services: Services = {
    data,
    project,
    registry: new Registry(data),
    catalog,
    commands,
    packages: configuration.packages,
    isFrozen: setup.isFrozen,
    savedEnvFiles: savedEnvFilesOf(data, configuration, project),
    planFlow: (flow, env) => planApart(flow, env, workspace),
    forecast: async (flow, env, stop) => (await import('./forecast.js')).forecastFlow(workspace, flow, env, stop),
    withProjectValues: (env) => withProjectValues(env, workspace),
    canPrompt: setup.terminal.canPrompt,
    isStdoutApart: setup.terminal.ownsOutput && !setup.terminal.mergesOutput,
    countHubs: () => (workspace.fault ? undefined : hubsOf(workspace).length),
    config: { data, file: findConfigFile(data, setup.configFile), domain: setup.domain },
    syncConfigRepos: async (call) =>
      (await import('../features/config/commands.js')).syncConfigRepos({ ...call, ...services }),
    resume: (session, call, mode) => reentry.resume(workspace, session, call, mode),
    interact: (call) => reentry.interact(workspace, call),
    runFlow: (flow, call) => reentry.runFlow(workspace, flow, call),
    async serve(name, call) {
      if (!setup.serve) throw refusal('usage', `api.${name} needs this process's own stdin and stdout`);
      await setup.serve(name, workspace, call);
    },
  };
  return services;
}

function builtinsOf({ terminal, extra }: Setup, configuration: Configuration, services: () => Services): Builtins {
  const provideAll = (declarations: Declaration[]): ProvidedCommand[] =>
    declarations.map((declaration) => provide(declaration, services, terminal.screen));
  return {
    roots: BUILTIN_ROOTS,
    list: () => provideAll(loadBuiltins().DECLARATIONS),
    fallbacks: () => provideAll(loadBuiltins().GO_NAMES),
    extra: provideAll(extra?.commands ?? []),
    maskedBy: configuration.builtinsMaskedBy,
  };
}

export async function openWorkspace(setup: Setup, reentry: Reentry): Promise<Workspace> {
  const { terminal } = setup;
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
  const saved = await orFault(() => readSavedEnv(savedEnvFilesOf(data, configuration, project)));
  const rescued = await recoverPackages(configuration.packages.root, data.root);
  if (rescued)
    outputOf(terminal).warn(`a change of packages was cut short, and is undone; later edits are in ${rescued}`);

  let shared: Services | undefined;
  const services = (): Services => (shared ??= servicesOf(workspace, reentry));
  const listHubs = (): HubSource[] => (faults.length > 0 ? [] : hubsOf(workspace));
  const catalog = new Catalog(builtinsOf(setup, configuration, services), listHubs, data.cache, project);
  const workspace: Workspace = {
    setup,
    data,
    configuration,
    project,
    opened,
    catalog,
    commands: new LiftedCommands(opened.isOutOfReach ? catalog.withoutProject() : catalog),
    rules: rulesRunner(services, terminal.screen),
    env: new Env({
      saved: saved ?? new Map<string, string>(),
      config: configuration.values,
      defaults: defaultValues(data, configuration, terminal.screen, setup.executable),
    }),
  };
  // Found only by planning, a damaged list of hubs or a stale frozen index would also stop the commands that fix it.
  await orFault(() =>
    configuration.hubs.some(({ index }) => index?.frozen) ? catalog.everything() : catalog.unchecked(),
  );
  if (faults.length > 0) catalog.close();
  workspace.fault = faults[0];
  return workspace;
}
