import { attempt, TicatError } from '../../base/errors.js';
import type { Command, Commands } from '../../command/command.js';
import { isPending } from '../../flow/pending.js';
import { COMMAS, needsItself, requireForeground } from '../../plan/graph/discover.js';
import { reachesItself } from '../../plan/limits.js';
import { knownSteps, stepsBelow, stepsOf } from '../../plan/nodes.js';
import { requireNoBatch } from '../../plan/options.js';
import { outlineOf, outlineOfNeeds, type OutlinedStep, type OutlineNode } from '../../plan/outline.js';
import { Cycles } from './cycles.js';
import { targetsFault } from './lint-graph.js';

function targetFaults({ command, options, written: { at } }: OutlinedStep): TicatError[] {
  const { on, batch } = options;
  if (on !== undefined) {
    const fault = isPending(on) ? undefined : targetsFault(on);
    return fault ? [Object.assign(fault, { at })] : [];
  }
  const fault = command && !command.on ? attempt(() => requireNoBatch(options)) : undefined;
  return fault ? [Object.assign(fault, { at, correction: { word: batch ? '%batch' : '%max-fail' } })] : [];
}

/** What holds for a need, and for no other step. */
function checkNeed(need: OutlinedStep): void {
  const { written, options, faults } = need;
  // The words after a need's name are its args, and a comma with no space after it is part of a word.
  const mayBeTwo = written.path.includes(',') || (written.args.some(({ name }) => !name) && need.given.size === 0);
  if (mayBeTwo) faults[0]?.hints.unshift(COMMAS);
  const inBackground = attempt(() => requireForeground(written, options));
  if (inBackground) faults.push(Object.assign(inBackground, { at: written.at }));
}

/** Finds the faults of needs and flows from their text alone, also inside hooks, loops and clean-ups. */
export class FlowLinter {
  private readonly callees = new Map<string, string[]>();
  private readonly cycles = new Cycles((path) => this.calleesOf(path));

  constructor(private readonly commands: Commands) {}

  faultsOf(owner: Command): TicatError[] {
    const checkedNeeds = (command: Command, commands: Commands): OutlineNode => {
      const outline = outlineOfNeeds(command, commands);
      knownSteps(stepsOf(outline)).forEach(checkNeed);
      return outline;
    };
    return [
      ...this.faultsIn(owner, this.stepsIn(owner, checkedNeeds), needsItself),
      ...this.faultsIn(owner, this.stepsIn(owner, outlineOf), reachesItself),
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

  private stepsIn(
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
        command instanceof TicatError ? [] : [outlineOfNeeds, outlineOf].map((of) => this.stepsIn(command, of));
      const steps = parts.flatMap((part) => (part instanceof TicatError ? [] : part));
      callees = steps.flatMap((step) => step.command?.path ?? []);
      this.callees.set(path, callees);
    }
    return callees;
  }
}
