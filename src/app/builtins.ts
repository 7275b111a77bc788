import { apiCommands } from '../builtins/api.js';
import { basicStepCommands } from '../builtins/basic-steps.js';
import { browseCommands } from '../builtins/browse.js';
import { cacheCommands } from '../builtins/cache.js';
import { completionCommands } from '../builtins/completion.js';
import { controlCommands } from '../builtins/control.js';
import type { Declaration } from '../builtins/declare.js';
import { descCommands } from '../builtins/desc.js';
import { displayCommands } from '../builtins/display.js';
import { envReadCommands } from '../builtins/env-read.js';
import { envWriteCommands } from '../builtins/env-write.js';
import { flowCommands } from '../builtins/flow.js';
import { withGoArgs } from '../builtins/go-spellings/args.js';
import { helpCommands } from '../builtins/help.js';
import { gitHubCommands } from '../builtins/hub-git.js';
import { lockCommands } from '../builtins/hub-lock.js';
import { hubCommands } from '../builtins/hub.js';
import { loopCommands } from '../builtins/loops.js';
import { projectCommands } from '../builtins/project.js';
import { runnerCommands } from '../builtins/runners.js';
import { searchCommands } from '../builtins/search.js';
import { sessionCommands } from '../builtins/sessions.js';
import { snapshotCommands } from '../builtins/snapshots.js';
import { timerCommands } from '../builtins/timer.js';
import { authoringCommands } from '../features/authoring/commands.js';
import { configCommands } from '../features/config/commands.js';
import { importCommands } from '../features/go-import/commands.js';
import { hostCommands } from '../features/host/commands.js';
import { packageCommands } from '../features/packages/commands.js';
import { secretCommands } from '../features/secrets/commands.js';

export const DECLARATIONS: Declaration[] = [
  ...helpCommands,
  ...browseCommands,
  ...searchCommands,
  ...descCommands,
  ...hubCommands,
  ...gitHubCommands,
  ...lockCommands,
  ...projectCommands,
  ...importCommands,
  ...authoringCommands,
  ...completionCommands,
  ...packageCommands,
  ...configCommands,
  ...envReadCommands,
  ...envWriteCommands,
  ...secretCommands,
  ...snapshotCommands,
  ...flowCommands,
  ...basicStepCommands,
  ...timerCommands,
  ...runnerCommands,
  ...cacheCommands,
  ...loopCommands,
  ...displayCommands,
  ...apiCommands,
  ...sessionCommands,
  ...controlCommands,
  ...hostCommands,
].map(withGoArgs);

export { GO_NAMES } from '../builtins/go-spellings/names.js';
