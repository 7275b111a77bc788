import type { DataFolder } from '../base/data-folder.js';
import type { Catalog } from '../hub/catalog.js';
import type { Registry } from '../hub/registry.js';
import { SavedFlows } from '../hub/saved-flows.js';
import type { PackageSettings } from '../packages/settings.js';
import type { Commands } from '../plan/command.js';
import type { Session } from '../sessions/session.js';
import { SessionStore } from '../sessions/store.js';
import { apiCommands } from './api.js';
import { authoringCommands } from './authoring.js';
import { browseCommands } from './browse.js';
import { completionCommands } from './completion.js';
import { configCommands, syncConfigRepos, type ConfigChoice } from './config.js';
import { controlCommands } from './control.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { descCommands } from './desc.js';
import { displayCommands } from './display.js';
import { envCommands } from './env.js';
import { flowCommands } from './flow.js';
import { hostCommands } from './host.js';
import { hubCommands } from './hub.js';
import { importCommands } from './import.js';
import { loopCommands } from './loops.js';
import { packageCommands } from './pkg.js';
import { sessionCommands } from './sessions.js';
import { smallCommands } from './small.js';
import { snapshotCommands } from './snapshots.js';

/** What the branches are made from. It stops here: each is handed only its own parts. */
export interface Parts {
  data: DataFolder;
  registry: Registry;
  catalog: Catalog;
  commands: Commands;
  packages: PackageSettings;
  savedEnvFile: string;
  canPrompt: boolean;
  countHubs: () => number | undefined;
  config: ConfigChoice;
  resume: (session: Session, call: BuiltinCall) => Promise<void>;
  interact: (call: BuiltinCall) => Promise<void>;
}

export function declareBuiltins(parts: Parts): Declaration[] {
  const { data, registry, catalog, commands } = parts;
  return [
    ...browseCommands(catalog, commands, parts.countHubs),
    ...descCommands(commands),
    ...hubCommands(registry, catalog, (call) => syncConfigRepos(parts.config, catalog, call)),
    ...importCommands(data, registry, catalog, parts.savedEnvFile),
    ...authoringCommands(catalog),
    ...completionCommands(),
    ...packageCommands(parts.packages, data),
    ...configCommands(parts.config, catalog),
    ...envCommands(catalog, parts.savedEnvFile),
    ...snapshotCommands(data.snapshots),
    ...flowCommands(new SavedFlows(data.flows), catalog, commands, parts.canPrompt),
    ...smallCommands(commands),
    ...loopCommands(catalog),
    ...displayCommands(),
    ...apiCommands(catalog),
    ...sessionCommands(new SessionStore(data.sessions), parts.resume),
    ...controlCommands(commands, parts.interact),
    ...hostCommands(data.root, commands),
  ];
}
