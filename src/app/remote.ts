// Steps on other machines, put together for one run. Only a run that has such a step loads this.
import type { TicatError } from '../base/errors.js';
import { resolveTyped } from '../base/files.js';
import type { Stop } from '../base/stop.js';
import type { Plan } from '../plan/plan.js';
import type { Target } from '../plan/targets.js';
import { TargetCheck } from '../remote/check.js';
import { Connections, type ConnectionOptions } from '../remote/connections.js';
import { RemoteTransport } from '../remote/remote-transport.js';
import { StaleCopies } from '../remote/stale-copies.js';
import type { ModuleResult, ModuleRun } from '../run/transport.js';
import type { Workspace } from './workspace.js';

export interface RemoteSetup extends ConnectionOptions {
  warn: (problem: TicatError) => void;
}

export interface Remote {
  /** Throws a refusal that lists every target which is not ready. */
  check(plan: Plan, stop: Stop): Promise<void>;
  run(module: ModuleRun, target: Target): Promise<ModuleResult>;
  /** Before a module that runs here. */
  warnOfStaleCopies(module: ModuleRun): Promise<void>;
  noteLocalWork(): void;
  close(): Promise<void>;
}

export function openRemote({ data, project, setup: { terminal } }: Workspace, setup: RemoteSetup): Remote {
  const connections = new Connections(setup);
  const check = new TargetCheck(connections);
  const staleCopies = new StaleCopies(data.root, setup.warn);
  const transport = new RemoteTransport(connections, {
    dataFolder: data.root,
    dotenvFiles: project?.settings.dotenv.map(({ text }) => resolveTyped(text, project.root)) ?? [],
    mergesOutput: terminal.mergesOutput === true,
    ownsOutput: terminal.ownsOutput,
    warn: setup.warn,
  });
  return {
    check(plan, stop) {
      transport.notePlan(plan);
      return check.require(plan, stop);
    },
    run: (module, target) => transport.run(module, target),
    warnOfStaleCopies: (module) => staleCopies.warnBefore(module),
    noteLocalWork: () => transport.noteLocalWork(),
    close: () => connections.close().finally(() => transport.close()),
  };
}
