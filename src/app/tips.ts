import type { Hint } from '../base/hints.js';
import { builtinOf, fileOf, isMarker } from '../command/command.js';
import type { Env } from '../env/env.js';
import { withoutRunKeys } from '../env/keys.js';
import { stepHint } from '../flow/hints.js';
import type { Catalog } from '../hub/catalog.js';
import { everyNode, type Plan } from '../plan/plan.js';

/** For a run that succeeded and so far has shown nothing, which looks like a fault. */
export function tipAfterIdleRun(plan: Plan, env: Env, catalog: Catalog): Hint | undefined {
  const nodes = everyNode(plan);
  if (
    nodes.some(
      ({ command }) =>
        !command ||
        fileOf(command) !== undefined ||
        builtinOf(command)?.run ||
        builtinOf(command)?.spawn ||
        (builtinOf(command) && !command.quiet),
    )
  )
    return undefined;
  const branch = nodes.length === 1 ? nodes[0]?.command : undefined;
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
