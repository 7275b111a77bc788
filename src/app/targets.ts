// Sends each module where it belongs. The code for other machines is loaded by the first step that needs it.
import type { Stop } from '../base/stop.js';
import { everyStep, type Plan } from '../plan/plan.js';
import { isRemote } from '../plan/targets.js';
import type { Transport } from '../run/transport.js';
import type { Remote, RemoteSetup } from './remote.js';
import type { Workspace } from './workspace.js';

export class Targets {
  private opening: Promise<Remote> | undefined;
  private opened: Remote | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly setup: RemoteSetup,
  ) {}

  /** Reaches the plan's ssh targets, and throws if any is not ready. */
  async requireReady(plan: Plan, stop: Stop): Promise<void> {
    if (!everyStep(plan).some((node) => node.kind === 'action' && isRemote(node.step.target))) return;
    // The signal that has ended a flow is not meant for its clean-up, which may be what is checked here.
    const own = stop.child();
    await (await this.remote()).check(plan, own).finally(own.release);
  }

  /** Closing it closes only `local`. */
  transportWith(local: Transport): Transport {
    return {
      run: async (module) => {
        const { target } = module.step;
        if (isRemote(target)) return (await this.remote()).run(module, target);
        if (this.opened) await this.opened.warnOfStaleCopies(module);
        return local.run(module).finally(() => this.opened?.noteLocalWork());
      },
      close: () => local.close(),
    };
  }

  async close(): Promise<void> {
    await this.opened?.close();
  }

  private remote(): Promise<Remote> {
    return (this.opening ??= import('./remote.js').then(
      ({ openRemote }) => (this.opened = openRemote(this.workspace, this.setup)),
    ));
  }
}
