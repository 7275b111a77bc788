import path from 'node:path';
import { ABSENT, installedAs, isLocal, PROVIDED, type Manager } from './manager.js';

function nameAndVersion(text: string): [name: string, version?: string] {
  const [, name, version] = /^(.+?)-(\d[^-]*(?:-r\d+)?)$/.exec(text) ?? [];
  return name === undefined ? [text] : [name, version];
}

export const apk: Manager = {
  name: 'apk',
  programs: ['apk'],
  install: ['add'],
  remove: ['del'],
  ofSystem: true,
  root: true,

  async survey(program, asker) {
    const listing = await asker.lines(program, 'info', '-v');
    const versions = new Map(listing.map((line) => nameAndVersion(line.trim()) as [string, string | undefined]));
    return async (word) => {
      const spec = isLocal(word) ? nameAndVersion(path.basename(word, '.apk')).join('=') : word;
      const [, name = '', operator = '', version = ''] = /^([^@<>=~]*)(?:@[^<>=~]*)?([<>=~]*)(.*)$/.exec(spec)!;
      if (versions.has(name) && (operator === '' || operator === '='))
        return installedAs(operator === '' || versions.get(name) === version ? name : undefined);
      // It prints the installed package that meets a range, or provides the name.
      const { ok, stdout } = await asker.try(program, 'info', '-e', name + operator + version);
      if (!ok || versions.get(stdout.trim()) === undefined) return ABSENT;
      return stdout.trim() === name ? installedAs(name) : PROVIDED;
    };
  },
};
