// Keeps what V8 has compiled in this run, for the next one to load.
import fs from 'node:fs';
import path from 'node:path';
import { attempt } from '../base/errors.js';
import { listFolder, writeAtomic } from '../base/files.js';
import { packCodeCache, type LoadedScript } from '../runtime/code-cache.js';

export interface LoadedCode {
  /** The data folder that the caches were looked for in. */
  home: string;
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
    const [build = ''] = path.basename(folder).split('-');
    for (const name of listFolder(path.dirname(folder)))
      if (!name.startsWith(build)) fs.rmSync(path.join(folder, '..', name), { recursive: true, force: true });
    for (const { name, script } of outdated) {
      const content = packCodeCache({ code: script.createCachedData(), fromModuleRun: ranModule });
      writeAtomic(`${folder}/${name}`, content, { durable: false });
    }
  });
}
