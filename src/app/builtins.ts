import { apiCommands } from '../builtins/api.js';
import { browseCommands } from '../builtins/browse.js';
import { completionCommands } from '../builtins/completion.js';
import { controlCommands } from '../builtins/control.js';
import type { Declaration } from '../builtins/declare.js';
import { descCommands } from '../builtins/desc.js';
import { displayCommands } from '../builtins/display.js';
import { envCommands } from '../builtins/env.js';
import { flowCommands } from '../builtins/flow.js';
import { gitHubCommands } from '../builtins/hub-git.js';
import { hubCommands } from '../builtins/hub.js';
import { loopCommands } from '../builtins/loops.js';
import type { Services } from '../builtins/services.js';
import { sessionCommands } from '../builtins/sessions.js';
import { smallCommands } from '../builtins/small.js';
import { snapshotCommands } from '../builtins/snapshots.js';
import { authoringCommands } from '../features/authoring/commands.js';
import { configCommands } from '../features/config/commands.js';
import { importCommands } from '../features/go-import/commands.js';
import { hostCommands } from '../features/host/commands.js';
import { packageCommands } from '../features/packages/commands.js';
import { SavedFlows } from '../hub/saved-flows.js';
import { SessionStore } from '../sessions/store.js';

export function declareBuiltins(parts: Services): Declaration[] {
  const { data, registry, catalog, commands } = parts;
  return [
    ...browseCommands(catalog, commands, parts.countHubs),
    ...descCommands(),
    ...hubCommands,
    ...gitHubCommands,
    ...importCommands(data, registry, catalog, parts.savedEnvFile),
    ...authoringCommands(catalog),
    ...completionCommands(),
    ...packageCommands,
    ...configCommands,
    ...envCommands(catalog, parts.savedEnvFile),
    ...snapshotCommands(data.snapshots),
    ...flowCommands(new SavedFlows(data.flows), catalog, commands, parts.canPrompt),
    ...smallCommands(commands),
    ...loopCommands(catalog),
    ...displayCommands(),
    ...apiCommands(catalog),
    ...sessionCommands(new SessionStore(data.sessions), parts.resume),
    ...controlCommands(commands, parts.interact),
    ...hostCommands,
  ];
}
