// What the person who started the server has settled: where the agent works, and what it may run.
import type { Workspace } from '../../app/workspace.js';
import type { Secrets } from '../../base/secrets.js';
import type { OutputCall } from '../../builtins/services.js';
import { isRunKey } from '../../env/keys.js';
import type { Assignment } from '../../flow/step.js';
import { BUILTIN } from '../../hub/browse.js';
import { AllowList } from '../../library/allow/list.js';
import { Instance, type Internals } from '../../library/instance.js';
import type { RunOptions, TicatOptions } from '../../library/types.js';

export interface Watchers {
  write?: TicatOptions['write'];
  listener?: Internals['listener'];
  onRun?: Internals['onRun'];
  sessionId?: string;
}

/** Those that were typed before `api.mcp`. `sys.run.yes` is among the keys of a run, and so is never passed on. */
function typedKeys({ env }: OutputCall): Assignment[] {
  const inBlocks = env.blockKeys().map((key): [string, string] => [key, env.get(key) ?? '--']);
  const values = new Map([...env.sessionValues(), ...inBlocks]);
  return [...values].filter(([key]) => !isRunKey(key)).map(([key, value]) => ({ key, value }));
}

export class Access {
  readonly list: AllowList;
  /** For each call of the library. */
  readonly options: RunOptions;
  /** Those that are known without a run. */
  readonly secrets: Secrets;
  private readonly keys: Assignment[];

  constructor(
    private readonly workspace: Workspace,
    call: OutputCall,
  ) {
    const { terminal, domain, jobs, force, keepGoing } = workspace.setup;
    const allow = call.args.text('allow').match(/[^\s,]+/g) ?? [];
    this.list = new AllowList(allow);
    this.options = {
      allow,
      cwd: terminal.screen.workDir,
      domain,
      jobs,
      force,
      keepGoing,
      stdin: 'ignore',
      quiet: true,
    };
    this.secrets = call.env.secrets;
    this.keys = typedKeys(call);
  }

  allows({ path, hub }: { path: string; hub: string | null }): boolean {
    return this.list.has(path, hub === null || hub === BUILTIN);
  }

  /** The library, on the server's own data folder, configuration, project and hubs. */
  open({ write = () => undefined, listener, onRun, sessionId }: Watchers = {}): Instance {
    const { setup, data } = this.workspace;
    const { project, hubFolders, isFrozen, executable, configFile, extra } = setup;
    const { programName: name, version } = setup.terminal.screen;
    const instance = new Instance(
      { name, version, home: data.root, config: configFile, executable, write },
      { setup: { project, hubFolders, isFrozen, sessionId }, keys: this.keys, isForAgent: true, listener, onRun },
    );
    instance.hubs.push(...(extra?.hubs ?? []));
    instance.commands.push(...(extra?.commands ?? []));
    return instance;
  }
}
