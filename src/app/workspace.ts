// Puts the parts together for one data folder and one domain.
import { openDataFolder, type DataFolder } from '../base/data-folder.js';
import { attempt, TicatError } from '../base/errors.js';
import { asFileName } from '../base/files.js';
import { provide, withOutput, type BuiltinCall, type Declaration } from '../builtins/declare.js';
import { declareBuiltins, scriptRunners } from '../builtins/index.js';
import { readEnvFile } from '../env/env-file.js';
import { Env } from '../env/env.js';
import { withoutRunKeys } from '../env/keys.js';
import { Catalog } from '../hub/catalog.js';
import { Registry } from '../hub/registry.js';
import { SavedFlows } from '../hub/saved-flows.js';
import type { HubSource } from '../hub/source.js';
import { packagesHub, recoverPackages } from '../packages/hub.js';
import type { Command, Commands } from '../plan/command.js';
import { LiftedCommands } from '../plan/lift.js';
import { extensionOf } from '../plan/runner.js';
import type { Listener } from '../run/events.js';
import type { Session } from '../sessions/session.js';
import type { Terminal } from '../view/reporter.js';
import { findConfigFile, loadConfiguration, noConfiguration, type Configuration } from './configuration.js';
import { defaultValues } from './defaults.js';

export interface Setup {
  home: string;
  configFile?: string;
  domain?: string;
  terminal: Terminal;
  /** What modules call to run ticat again. */
  executable: string;
  /** What a program built on the library adds. */
  extra?: { hubs: HubSource[]; commands: Declaration[]; listener: Listener };
}

/** The builtins that start runs of their own. */
export interface Reentry {
  resume: (workspace: Workspace, session: Session, call: BuiltinCall) => Promise<void>;
  interact: (workspace: Workspace, call: BuiltinCall) => Promise<void>;
}

export interface Workspace {
  setup: Setup;
  data: DataFolder;
  configuration: Configuration;
  catalog: Catalog;
  commands: Commands;
  /** A fresh env, over the saved keys, the configuration and the defaults. */
  env: Env;
  /** Why the configuration, the saved env or the hubs were left out. Only `rescue` builtins may run then. */
  fault?: TicatError;
}

function withScriptRunners(catalog: Catalog, data: DataFolder, { screen }: Terminal): Commands {
  const runners = scriptRunners(data);
  return {
    realKey: (typed) => catalog.realKey(typed),
    providersOf: (key) => catalog.providersOf(key),
    resolve(path) {
      const command: Command = catalog.resolve(path);
      const { script } = command;
      const run = script === undefined ? undefined : runners.get(extensionOf(script));
      if (run) command.builtin ??= { run: withOutput((call) => run(script!, call, command), screen) };
      return command;
    },
  };
}

export async function openWorkspace(setup: Setup, reentry: Reentry): Promise<Workspace> {
  const { terminal, extra } = setup;
  const data = openDataFolder(setup.home);
  let fault: TicatError | undefined;
  const orFault = <T>(result: T | TicatError, otherwise: T): T => {
    if (!(result instanceof TicatError)) return result;
    fault ??= result;
    return otherwise;
  };

  const configFile = findConfigFile(data, setup.configFile);
  const loaded = await Promise.resolve().then(() => loadConfiguration(data, configFile, setup.domain)).catch((error: unknown) => {
    if (error instanceof TicatError) return error;
    throw error;
  });
  const configuration = orFault(loaded, noConfiguration(data));
  const { domain } = configuration;
  const savedEnvFile = domain === undefined ? `${data.root}/saved.env` : `${data.root}/domains/${asFileName(domain)}.env`;
  const saved = withoutRunKeys(orFault(attempt(() => readEnvFile(savedEnvFile)), new Map<string, string>()));
  const registry = new Registry(data);
  orFault(attempt(() => registry.list()), []);
  recoverPackages(configuration.packages.root);

  const addedHubs = (): HubSource[] => [...configuration.hubs, ...(extra?.hubs ?? []), ...registry.list().filter(({ enabled }) => enabled).map((record) => registry.sourceOf(record)), packagesHub(configuration.packages.root)].filter((hub) => hub !== undefined);
  const inDomain = (hub: HubSource): HubSource => (hub.origin === 'config' ? hub : { ...hub, maskedBy: configuration.maskedBy });
  const listHubs = (): HubSource[] => (fault ? [] : [...addedHubs(), new SavedFlows(data.flows).hub()].filter((hub) => hub !== undefined).map(inDomain));
  const listBuiltins = (): Declaration[] => [
    ...declareBuiltins({
      data,
      registry,
      catalog,
      commands,
      packages: configuration.packages,
      savedEnvFile,
      canPrompt: terminal.canPrompt,
      countHubs: () => (fault ? undefined : addedHubs().length),
      config: { data, file: configFile, domain: setup.domain },
      resume: (session, call) => reentry.resume(workspace, session, call),
      interact: (call) => reentry.interact(workspace, call),
    }),
    ...(extra?.commands ?? []),
  ];
  const catalog = new Catalog(() => listBuiltins().map((declaration) => provide(declaration, terminal.screen)), listHubs, data.cache);
  const commands: Commands = new LiftedCommands(withScriptRunners(catalog, data, terminal));
  const env = new Env({ saved, config: configuration.values, defaults: defaultValues(data, configuration, terminal.screen, setup.executable) });
  // Found only by planning, a stale frozen index would also stop the commands that mend it.
  if (configuration.hubs.some(({ index }) => index?.frozen)) orFault<unknown>(attempt(() => catalog.everything()), undefined);
  const workspace: Workspace = { setup, data, configuration, catalog, commands, env, fault };
  return workspace;
}
