import fs from 'node:fs';
import type { DataFolder } from '../base/data-folder.js';
import { refusal } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import type { PackageSettings } from '../hub/package-settings.js';
import type { HubSource } from '../hub/source.js';

/** What a configuration file comes to, for one domain. */
export interface Configuration {
  file?: string;
  domain?: string;
  hubs: HubSource[];
  values: Map<string, string>;
  packages: PackageSettings;
  /** The domain's own masks, for the hubs that are not in `hubs`. */
  maskedBy?: HubSource['maskedBy'];
  builtinsMaskedBy?: HubSource['maskedBy'];
}

export function noConfiguration(data: DataFolder): Configuration {
  return { hubs: [], values: new Map(), packages: { root: data.packages, repos: [] } };
}

/** The file that was named, else the data folder's if there is one. Never one from the working folder: it can run code. */
export function findConfigFile(data: DataFolder, named: string | undefined): string | undefined {
  const own = `${data.root}/ticat.conf`;
  // A dead link counts: to skip it would be to run with no domain and no masks.
  return named ?? (isFolder(data.root) && fs.lstatSync(own, { throwIfNoEntry: false }) ? own : undefined);
}

export async function loadConfiguration(
  data: DataFolder,
  file: string | undefined,
  domain: string | undefined,
): Promise<Configuration> {
  if (file === undefined && domain !== undefined) {
    throw refusal('not-found', `there is no domain "${domain}", since there is no configuration file`, {
      hints: [commandHint(`write ${data.root}/ticat.conf, or name one`, '--config', 'FILE')],
    });
  }
  return file === undefined
    ? noConfiguration(data)
    : (await import('../features/config/index.js')).loadConfig({ file, domain, data });
}
