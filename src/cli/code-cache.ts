// Keeps what V8 has compiled in this run, for the next one to load.
import path from 'node:path';
import { attempt } from '../base/errors.js';
import { listFolder, removeTree, writeAtomic } from '../base/files.js';
import { packCodeCache, type LoadedScript } from '../runtime/code-cache.js';

export interface LoadedCode {
  /** The data folder that the caches were looked for in. */
  home: string;
  /** `BUILD/KIND`, in the folder of all builds. */
  folder: string;
  scripts: LoadedScript[];
}

/** A failure is of no account: a cache only saves time. */
export function saveCodeCaches({ home, folder, scripts }: LoadedCode, usedHome: string, ranModule: boolean): void {
  const outdated = scripts.filter(
    ({ script, cache }) => !cache || script.cachedDataRejected === true || (ranModule && !cache.fromModuleRun),
  );
  if (outdated.length === 0) return;
  attempt(() => {
    if (path.resolve(home) !== usedHome) return;
    const { dir: builds, base: own } = path.parse(path.dirname(folder));
    const [build = ''] = own.split('-');
    for (const name of listFolder(builds)) if (!name.startsWith(build)) removeTree(`${builds}/${name}`);
    for (const { name, script } of outdated) {
      const content = packCodeCache({ code: script.createCachedData(), fromModuleRun: ranModule });
      writeAtomic(`${folder}/${name}`, content, { durable: false });
    }
  });
}
