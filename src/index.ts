// The library: for programs that build their own command line on ticat.
import { currentFolder } from './app/stdio.js';
import type { Setup } from './app/workspace.js';
import { attempt, TicatError } from './base/errors.js';
import { existingFolder } from './hub/source.js';
import { declarationOf } from './library/commands.js';
import { Instance } from './library/instance.js';
import type { Ticat, TicatOptions } from './library/types.js';

export type * from './library/types.js';

const serve: Setup['serve'] = async (...request) => (await import('./servers/start.js')).startServer(...request);

/** An instance shares nothing with any other, installs no signal handler and never ends the process. */
export function createTicat(options: TicatOptions = {}): Ticat {
  const instance = new Instance(options, options.write ? {} : { setup: { serve } });
  const ticat: Ticat = {
    addHub(folder, { scan = 'marked' } = {}) {
      const root = attempt(() => existingFolder(folder, currentFolder()));
      if (root instanceof TicatError) throw new Error(`${root.at?.file}: ${root.message}`);
      instance.hubs.push({ name: root, origin: 'local', root, scan });
      return ticat;
    },
    define(command) {
      instance.commands.push(declarationOf(command));
      return ticat;
    },
    on(listener) {
      instance.listeners.add(listener);
      return () => void instance.listeners.delete(listener);
    },
    run: (flow, settings = {}) => instance.run(flow, settings),
    retry: (session, settings = {}) => instance.retry(session, settings),
    list: (branch = '', settings = {}) => instance.list(branch, settings),
    find: (words, settings = {}) => instance.find(words, settings),
    describe: (path, settings = {}) => instance.describe(path, settings),
    plan: (flow, settings = {}) => instance.plan(flow, settings),
  };
  return ticat;
}
