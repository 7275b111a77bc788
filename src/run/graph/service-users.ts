// Which steps of a graph hold which of its services up.
import { onlyGathers, type PlanAction, type PlanGraph, type PlannedStep } from '../../plan/plan.js';

export const isFinished = ({ done }: PlannedStep): boolean => done !== undefined && done.state !== 'begun';

export const isService = (step: PlannedStep): boolean => step.command.service && !onlyGathers(step);

/** By a step's id, the ids of the services that it names or reads from. A step that will not run has none. */
export function serviceUsers({ children, links }: PlanGraph, rootId: string): Map<string, string[]> {
  const offered = new Map<string, string[]>();
  const usedBy = (id: string): string[] => {
    const { named, derived } = links.get(id)!;
    return [...new Set([...named, ...derived.map((link) => link.id)].flatMap((other) => offered.get(other) ?? []))];
  };
  for (const { step } of children) {
    if (isService(step)) offered.set(step.id, [step.id]);
    else if (onlyGathers(step)) offered.set(step.id, usedBy(step.id));
  }

  const users = new Map([[rootId, usedBy(rootId)]]);
  const wanted = new Set(users.get(rootId));
  for (const { step } of children.toReversed()) {
    if (onlyGathers(step) || isFinished(step) || (isService(step) && !wanted.has(step.id))) continue;
    users.set(step.id, usedBy(step.id));
    for (const id of users.get(step.id)!) wanted.add(id);
  }
  return users;
}

/** Whether all that a step needs are services, so that its one purpose is to keep them up. */
export function onlyKeepsServices({ step }: PlanAction, { children, links }: PlanGraph): boolean {
  const services = new Set<string>();
  const areServices = (each: PlannedStep): boolean => {
    const { named } = links.get(each.id)!;
    return onlyGathers(each) && named.length > 0 && named.every((id) => services.has(id));
  };
  for (const child of children) if (isService(child.step) || areServices(child.step)) services.add(child.step.id);
  return areServices(step);
}
