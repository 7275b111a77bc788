import type { Hint } from '../base/hints.js';
import { hasSideEffects, isMarker, type Command } from '../command/command.js';
import type { Env } from '../env/env.js';
import { withoutRunKeys } from '../env/keys.js';
import { stepHint } from '../flow/hints.js';
import type { Catalog } from '../hub/catalog.js';
import { knownSteps } from '../plan/nodes.js';
import { everyStep, type Plan } from '../plan/plan.js';

/** For a run that succeeded and so far has shown nothing, which looks like a fault. */
export function tipAfterIdleRun(plan: Plan, env: Env, catalog: Catalog): Hint | undefined {
  const nodes = everyStep(plan);
  const commands = knownSteps(nodes).map(({ command }) => command);
  const showsSomething = (command: Command): boolean =>
    hasSideEffects(command) || (command.action.kind === 'builtin' && !command.quiet);
  if (commands.length < nodes.length || commands.some(showsSomething)) return undefined;
  const branch = commands.length === 1 ? commands[0] : undefined;
  const children =
    branch && isMarker(branch)
      ? catalog
          .unchecked()
          .commands.children(branch.path)
          .map(({ name }) => name)
      : [];
  if (branch && children.length > 0) {
    const some = children.slice(0, 6).join(', ') + (children.length > 6 ? ' and more' : '');
    return stepHint(`${branch.path} is a branch with ${some}\nto see them`, 'cmds', branch.path);
  }
  return withoutRunKeys(env.sessionValues()).size > 0
    ? 'the env changed for this run only; to keep that, add " : env.save"'
    : undefined;
}
