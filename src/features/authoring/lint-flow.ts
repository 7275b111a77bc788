import { attempt, TicatError } from '../../base/errors.js';
import type { Command, Commands } from '../../command/command.js';
import { reachesItself } from '../../plan/limits.js';
import { knownSteps, stepsBelow } from '../../plan/nodes.js';
import { outlineOf, type OutlinedStep } from '../../plan/outline.js';
import { Cycles } from './cycles.js';

/** Finds the faults of flows from their text alone, also inside hooks and loops. */
export class FlowLinter {
  private readonly callees = new Map<string, string[]>();
  private readonly cycles = new Cycles((path) => this.calleesOf(path));

  constructor(private readonly commands: Commands) {}

  faultsOf(owner: Command): TicatError[] {
    const steps = attempt(() => this.stepsOf(owner));
    if (steps instanceof TicatError) return [steps];
    return steps.flatMap(({ written, command, faults }) => {
      const way = command && this.cycles.wayBack(command.path, owner.path);
      return way ? [...faults, Object.assign(reachesItself([owner.path, ...way]), { at: written.at })] : faults;
    });
  }

  private stepsOf(command: Command): OutlinedStep[] {
    return knownSteps(stepsBelow(outlineOf(command, this.commands)));
  }

  private calleesOf(path: string): string[] {
    let callees = this.callees.get(path);
    if (!callees) {
      const steps = attempt(() => this.stepsOf(this.commands.resolve(path)));
      callees = steps instanceof TicatError ? [] : steps.flatMap(({ command }) => command?.path ?? []);
      this.callees.set(path, callees);
    }
    return callees;
  }
}
