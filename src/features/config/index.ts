import type { PackageSettings } from '../../hub/package-settings.js';
import type { HubSource } from '../../hub/source.js';
import { activate } from './activate.js';
import { openCatalogue } from './exec.js';
import { Faults } from './faults.js';
import { flatten } from './repo.js';
import { selectRepos, type ConfigRequest } from './selection.js';
import { wrongRef } from './synced-ref.js';

export type { ConfigRequest };

/** All that a run takes from its configuration. */
export interface ActiveConfig {
  file: string;
  domain?: string;
  hubs: HubSource[];
  values: Map<string, string>;
  packages: PackageSettings;
  /** The domain's own masks, for the hubs that are not in `hubs`. */
  maskedBy?: HubSource['maskedBy'];
  builtinsMaskedBy?: HubSource['maskedBy'];
}

/** Makes only the sections that the domain uses, and stops at the first mistake in them. */
export async function loadConfig(request: ConfigRequest): Promise<ActiveConfig> {
  const catalogue = await openCatalogue(request.file, new Faults('stop'), request.data.cache);
  const { domain, repos } = await selectRepos(catalogue, request);
  const { hubs, env, packages, maskedBy, builtinsMaskedBy } = await activate(catalogue, repos, domain);
  for (const { repo } of flatten(repos)) {
    const error = await wrongRef(catalogue, repo);
    const hub = error && hubs.find(({ name }) => name === repo.name);
    // Only its commands are held back: those that put it right must still run.
    if (hub) hub.maskedBy = () => ({ ...repo.at, error });
  }
  return {
    file: request.file,
    domain: domain?.name,
    hubs,
    values: new Map([...env].map(([key, { value }]) => [key, value])),
    packages: { ...packages, root: packages.root ?? request.data.packages },
    maskedBy,
    builtinsMaskedBy,
  };
}
