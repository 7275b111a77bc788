import { attempt, refusal, TicatError } from '../../base/errors.js';
import type { Command, Commands } from '../../command/command.js';
import { isPending } from '../../flow/pending.js';
import { reachesItself } from '../../plan/limits.js';
import { knownSteps, stepsBelow } from '../../plan/nodes.js';
import { outlineOf, outlineOfNeeds, type OutlinedStep, type OutlineNode } from '../../plan/outline.js';
import { Cycles } from './cycles.js';
import { targetsFault } from './lint-graph.js';

function needsItself(cycle: string[]): TicatError {
  return refusal('cycle', `a command needs itself: ${cycle.join(' -> ')}`, { hints: ['take one of these needs out'] });
}

function targetFaults({ written: { options, at } }: OutlinedStep): TicatError[] {
  const lists = options.filter(({ name, value }) => name === 'on' && !isPending(value));
  return lists.flatMap(({ value }) => targetsFault(value) ?? []).map((fault) => Object.assign(fault, { at }));
}

/** Finds the faults of needs and flows from their text alone, also inside hooks, loops and clean-ups. */
export class FlowLinter {
  private readonly callees = new Map<string, string[]>();
  private readonly cycles = new Cycles((path) => this.calleesOf(path));

  constructor(private readonly commands: Commands) {}

  faultsOf(owner: Command): TicatError[] {
    return [
      ...this.faultsIn(owner, this.stepsOf(owner, outlineOfNeeds), needsItself),
      ...this.faultsIn(owner, this.stepsOf(owner, outlineOf), reachesItself),
    ];
  }

  private faultsIn(owner: Command, steps: OutlinedStep[] | TicatError, cycleError: typeof reachesItself): TicatError[] {
    if (steps instanceof TicatError) return [steps];
    return steps.flatMap((step) => {
      const { written, command } = step;
      const faults = [...step.faults, ...targetFaults(step)];
      const way = command && this.cycles.wayBack(command.path, owner.path);
      if (!way) return faults;
      const place = { at: written.at, correction: { word: written.path } };
      return [...faults, Object.assign(cycleError([owner.path, ...way]), place)];
    });
  }

  private stepsOf(
    command: Command,
    outline: (command: Command, commands: Commands) => OutlineNode,
  ): OutlinedStep[] | TicatError {
    return attempt(() => knownSteps(stepsBelow(outline(command, this.commands))));
  }

  private calleesOf(path: string): string[] {
    let callees = this.callees.get(path);
    if (!callees) {
      const command = attempt(() => this.commands.resolve(path));
      const parts =
        command instanceof TicatError ? [] : [outlineOfNeeds, outlineOf].map((of) => this.stepsOf(command, of));
      const steps = parts.flatMap((part) => (part instanceof TicatError ? [] : part));
      callees = steps.flatMap((step) => step.command?.path ?? []);
      this.callees.set(path, callees);
    }
    return callees;
  }
}
