import type { Env } from '../env/env.js';
import { withoutRunKeys } from '../env/keys.js';
import type { Catalog } from '../hub/catalog.js';
import { isMarker } from '../meta/spec.js';
import { everyNode, type Plan } from '../plan/plan.js';

/** For a run that succeeded and so far has shown nothing, which looks like a fault. */
export function tipAfterIdleRun(plan: Plan, env: Env, catalog: Catalog): string | undefined {
  const nodes = everyNode(plan);
  if (
    nodes.some(
      ({ command }) =>
        !command ||
        command.script !== undefined ||
        command.builtin?.run ||
        command.builtin?.spawn ||
        (command.builtin && !command.quiet),
    )
  )
    return undefined;
  const branch = nodes.length === 1 ? nodes[0]?.command : undefined;
  const children =
    branch && !branch.builtin && isMarker(branch)
      ? catalog
          .unchecked()
          .commands.children(branch.path)
          .map(({ name }) => name)
      : [];
  if (branch && children.length > 0) {
    return `${branch.path} is a branch with ${children.slice(0, 6).join(', ')}${children.length > 6 ? ' and more' : ''}\nto see them: ticat cmds ${branch.path}`;
  }
  return withoutRunKeys(env.sessionValues()).size > 0
    ? 'the env changed for this run only; to keep that, add " : env.save"'
    : undefined;
}
