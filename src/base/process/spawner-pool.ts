// As many spawners as there are processes at once.
import { which } from '../which.js';
import { childrenOf, signalGroup, signalStep } from './family.js';
import { BASIC_TOOLS } from './pipe-pool.js';
import { fitsSpawner, Spawner, suitsSpawner, type SpawnRequest, type Stdin } from './spawner.js';
import type { Started } from './supervise.js';

/** Past this, processes mostly run side by side, and a spawner for each would only double their number. */
const MOST_SPAWNERS = 32;

export class SpawnerPool {
  private readonly foreground: Spawner[] = [];
  private readonly background: Spawner[] = [];
  private readonly isUsable: boolean;
  /** sh cannot give a child a process group of its own without a terminal, and this program can. */
  private readonly setsid = which('setsid', BASIC_TOOLS.PATH);

  constructor(
    private readonly variables: NodeJS.ProcessEnv,
    private readonly stdin: Stdin,
  ) {
    this.isUsable = suitsSpawner(variables);
  }

  /** Undefined if it must be started the plain way. */
  startInForeground(request: SpawnRequest, sharesTerminal: boolean): Started | undefined {
    const spawner = fitsSpawner(request) && this.take(this.foreground, this.stdin, !sharesTerminal);
    if (!spawner) return undefined;
    return {
      exit: spawner.run(request),
      sharesTerminal,
      signal: (name) => signalStep(request.mark, name, { root: spawner.pid, spareRoot: true }),
    };
  }

  /** The same, for a process that leads a group of its own. */
  startInBackground(request: SpawnRequest): Started | undefined {
    const { setsid } = this;
    const spawner = setsid && fitsSpawner(request) && this.take(this.background, 'ignore', true);
    if (!spawner) return undefined;
    return {
      exit: spawner.run({ ...request, argv: [setsid, ...request.argv] }),
      sharesTerminal: false,
      signal(name) {
        const [leader] = childrenOf(spawner.pid);
        return leader !== undefined && signalGroup(request.mark, name, leader);
      },
    };
  }

  close(): void {
    for (const spawner of [...this.foreground, ...this.background]) spawner.close();
  }

  private take(spawners: Spawner[], stdin: Stdin, detached: boolean): Spawner | undefined {
    const free = spawners.find(({ isFree }) => isFree);
    if (free || !this.isUsable || spawners.length >= MOST_SPAWNERS) return free;
    const added = new Spawner(this.variables, stdin, detached);
    spawners.push(added);
    return added.isFree ? added : undefined;
  }
}
