// Sets up the cache for one run. It is loaded when the first step with inputs or outputs is reached.
import type { TicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import { parseBoolean } from '../base/text.js';
import { StepCache } from '../cache/step-cache.js';
import { isForcedByCaller } from '../project/caller.js';
import type { ProjectInputs } from '../project/variables.js';
import type { Workspace } from './workspace.js';

export interface SkippingRun {
  stop: Stop;
  /** Set if the run calls one of the project's commands. */
  projectInputs?: ProjectInputs;
  onlyLooks?: boolean;
}

export function openSkipping(
  { data, configuration, project, setup }: Workspace,
  { stop, projectInputs, onlyLooks = false }: SkippingRun,
  warn: (problem: TicatError) => void,
): StepCache {
  const dotenv = projectInputs?.dotenv ?? {};
  const variable = (name: string): string | undefined => process.env[name] ?? dotenv[name];
  const shared = {
    url: projectInputs && project?.settings.cache,
    token: variable('TICAT_CACHE_TOKEN'),
    mayPush: parseBoolean(variable('TICAT_CACHE_PUSH') ?? '') === true,
    stop,
  };
  const force = setup.force === true || isForcedByCaller(data.root);
  return new StepCache({ data, domain: configuration.domain, dotenv, force, onlyLooks, shared, warn });
}
