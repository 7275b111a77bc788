// What the services of a graph mean for its other needs.
import { refusal } from '../../base/errors.js';
import type { Command } from '../../command/command.js';
import { locate } from '../../meta/spec.js';
import type { BoundStep } from '../bind.js';
import { onlyGathers } from '../plan.js';
import type { Need } from './discover.js';
import { reachability, type Edges } from './order.js';

function refuseSharedLock(service: Command, user: Command): void {
  if (!service.lock || service.lock.text !== user.lock?.text) return;
  throw refusal(
    'cycle',
    `${user.path} would wait for ever for the lock ${user.lock.text}, which the service ${service.path} holds`,
    {
      at: locate(user, user.lock.line),
      hints: ['a service holds its lock for as long as it is up, so give one of the two another lock'],
    },
  );
}

export function checkServices(root: BoundStep, named: readonly Need[], order: readonly Need[], edges: Edges): void {
  const usedBy = reachability((need) =>
    [...edges.get(need)!.keys()].filter(({ trial }) => trial.step.command.service || onlyGathers(trial.step)),
  );
  const locking = order.filter(({ trial }) => trial.step.command.lock);
  const usedByRoot = (service: Need): boolean =>
    named.some((need) => need === service || (onlyGathers(need.trial.step) && usedBy(need, service)));
  for (const service of locking.filter(({ trial }) => trial.step.command.service)) {
    const { command } = service.trial.step;
    const rival = locking.find(
      (other) =>
        other !== service &&
        other.twin !== service &&
        service.twin !== other &&
        other.trial.step.command.service &&
        other.trial.step.command.lock!.text === command.lock!.text,
    );
    if (rival && !command.lock!.text.includes('[[')) refuseSharedLock(command, rival.trial.step.command);
    if (usedByRoot(service)) refuseSharedLock(service.trial.step.command, root.command);
    for (const user of locking)
      if (usedBy(user, service)) refuseSharedLock(service.trial.step.command, user.trial.step.command);
  }
  for (const { trial, written } of order) {
    const own = trial.needs?.links.get(trial.step.id)!.named ?? [];
    const service = trial.needs?.children.find(({ step }) => step.command.service && own.includes(step.id));
    if (service)
      throw refusal(
        'usage',
        `with this option, ${trial.step.command.path} would stop the service ${service.step.command.path} as soon as that is ready`,
        {
          at: written.at,
          hints: ['leave the option out; a service has ready-timeout'],
        },
      );
  }
}
