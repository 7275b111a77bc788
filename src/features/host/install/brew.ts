import path from 'node:path';
import { installedAs, type Manager } from './manager.js';

export const brew: Manager = {
  name: 'brew',
  programs: ['brew'],
  install: ['install'],
  remove: ['uninstall'],
  ofSystem: true,
  root: false,

  async survey(program, asker) {
    const installed = new Set(await asker.lines(program, 'list', '-1'));
    return async (word) => {
      const name = path.basename(word, '.rb').toLowerCase();
      if (installed.has(name)) return installedAs(name);
      // For an alias, such as python, it prints the formula's own name and its versions.
      const { ok, stdout } = await asker.try(program, 'list', '--versions', name);
      const [formula = '', version] = stdout.split(' ');
      return installedAs(ok && version !== undefined && installed.has(formula) ? formula : undefined);
    };
  },
};
