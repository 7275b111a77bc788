import { attempt, TicatError } from '../../base/errors.js';
import type { Command, Commands } from '../../command/command.js';
import { mapStep, type Step } from '../../flow/step.js';
import { renderText } from '../../flow/word.js';
import type { CommandSpec } from '../../meta/spec.js';
import { checkValue, matchArgs } from '../../plan/bind.js';
import { blocksAndArgs } from '../../plan/enter.js';
import { flowOf } from '../../plan/flow-source.js';
import { extendChain } from '../../plan/limits.js';
import { readOptions } from '../../plan/options.js';
import { isPending, pendingValue } from '../../plan/pending.js';

/** The steps whose command is known without running anything. */
function knownSteps(spec: CommandSpec): Step[] {
  const steps = (flowOf(spec)?.steps ?? []).map((step) =>
    mapStep(step, (text) => renderText(text, ({ key }) => pendingValue(key))),
  );
  return steps.filter(({ path }) => !isPending(path));
}

/** Finds the faults of flows from their text alone, so that one fault hides no other. */
export class FlowLinter {
  private readonly callees = new Map<string, Command[]>();

  constructor(private readonly commands: Commands) {}

  faultsOf(spec: CommandSpec): TicatError[] {
    const steps = attempt(() => knownSteps(spec));
    if (steps instanceof TicatError) return [steps];
    return steps.flatMap((step) => {
      const faults: TicatError[] = [];
      const fault = attempt(() => this.checkStep(spec, step, (unknownArg) => faults.push(unknownArg)));
      if (fault instanceof TicatError) faults.push(fault);
      return faults.map((error) => Object.assign(error, { at: step.at }));
    });
  }

  private checkStep(owner: CommandSpec, step: Step, onUnknownArg: (error: TicatError) => void): void {
    const command = this.commands.resolve(step.path);
    readOptions(step);
    for (const [spec, value] of matchArgs(command, blocksAndArgs(step, command).written, onUnknownArg))
      checkValue(command, { spec, value, given: true });
    const cycle = this.routeTo(owner.path, command, new Set());
    if (cycle) extendChain([owner.path, ...cycle.slice(0, -1)], owner.path, false);
  }

  private routeTo(target: string, from: Command, seen: Set<string>): string[] | undefined {
    if (from.path === target) return [target];
    if (seen.has(from.path)) return undefined;
    seen.add(from.path);
    for (const next of this.calleesOf(from)) {
      const route = this.routeTo(target, next, seen);
      if (route) return [from.path, ...route];
    }
    return undefined;
  }

  private calleesOf(command: Command): Command[] {
    let callees = this.callees.get(command.path);
    if (!callees) {
      const steps = attempt(() => knownSteps(command));
      const resolved = (steps instanceof TicatError ? [] : steps).map(({ path }) =>
        attempt(() => this.commands.resolve(path)),
      );
      callees = resolved.filter((callee): callee is Command => !(callee instanceof TicatError));
      this.callees.set(command.path, callees);
    }
    return callees;
  }
}
