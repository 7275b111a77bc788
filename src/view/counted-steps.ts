import { isWork } from '../command/command.js';
import { knownSteps, stepsBelow, stepsOf } from '../plan/nodes.js';
import type { PlanAction, PlanNode } from '../plan/plan.js';
import { foldLevel, isHidden } from './folding.js';

/** A step that gets a line of progress. */
export interface CountedStep {
  /** The user's command that a builtin is a step of. */
  owner?: string;
  /** Its flow's steps have lines of their own. */
  followsFlow?: boolean;
  /** Its flow's steps have none, so its line comes with the first of their actions. */
  isFolded?: boolean;
  isCleanup?: boolean;
  /** An earlier attempt has finished it. */
  wasDone?: boolean;
}

interface Place {
  owner?: string;
  isAlone?: boolean;
  isCleanup?: boolean;
}

function hasWork({ step, subflow }: PlanAction): boolean {
  return [step, ...knownSteps(stepsBelow(subflow))].some(({ command }) => isWork(command));
}

/** A command such as `flow = bash 'make test'` is known by its own name. */
function isOneLiner({ step, subflow }: PlanAction): boolean {
  if (step.command.action.kind !== 'none' || subflow?.kind === 'fan-out') return false;
  const inside = stepsBelow(subflow);
  return inside.length === 1 && knownSteps(inside)[0]?.command.action.kind === 'builtin';
}

/** The steps that do work, with a folded flow counting as one. It follows the run where that departs from the plan. */
export class CountedSteps {
  readonly byId = new Map<string, CountedStep>();
  hasDeferred = false;
  /** The nodes that are not inside a folded or hidden flow. */
  private readonly visible = new Map<PlanNode, Place>();
  private readonly actions = new Map<string, PlanAction>();
  /** Needs that do not count, as an earlier step is expected to meet them. */
  private readonly met = new Set<string>();

  constructor(root: PlanNode) {
    this.add(root, { isAlone: stepsOf(root).length === 1 });
  }

  isVisible(id: string): boolean {
    return this.actions.has(id);
  }

  replace(earlier: PlanNode, node: PlanNode): void {
    const place = this.visible.get(earlier);
    if (!place) return;
    this.remove(earlier);
    this.add(node, place);
  }

  /** A need runs after all if its outputs have changed since it was met. */
  started(id: string): void {
    const node = this.met.delete(id) && this.actions.get(id);
    if (node) this.addWork(node, this.visible.get(node) ?? {});
  }

  wasMet(id: string): void {
    this.remove(this.actions.get(id));
  }

  /** A flow that is skipped is one step. */
  wasSkipped(id: string): void {
    const node = this.actions.get(id);
    if (!node?.subflow) return;
    this.remove(node.subflow);
    this.byId.set(id, { ...this.byId.get(id), followsFlow: false });
  }

  private remove(node: PlanNode | undefined): void {
    for (const { origin } of stepsBelow(node)) this.byId.delete(origin.item.id);
  }

  private add(node: PlanNode, place: Place): void {
    this.visible.set(node, place);
    if (node.kind === 'action') return this.addAction(node, place);
    if (node.kind !== 'deferred') return node.children.forEach((child) => this.add(child, place));
    this.hasDeferred = true;
    this.byId.set(node.origin.item.id, {});
  }

  private addAction(node: PlanAction, place: Place): void {
    const { id, command, isMet } = node.step;
    if (node.needs) this.add(node.needs, { isCleanup: place.isCleanup });
    if (node.cleanup) this.add(node.cleanup, { isCleanup: true });
    if (isHidden(command)) return;
    this.actions.set(id, node);
    if (isMet) this.met.add(id);
    else this.addWork(node, place);
  }

  private addWork(node: PlanAction, place: Place): void {
    const { step, subflow } = node;
    const { id, command, done } = step;
    if (subflow?.kind === 'fan-out') return this.add(subflow, place);
    const { isCleanup, isAlone = false } = place;
    const isBuiltin = command.action.kind === 'builtin';
    const isFolded = foldLevel(node, isAlone) > 0 || isOneLiner(node);
    if (subflow && !isFolded) this.add(subflow, { owner: isBuiltin ? place.owner : command.path, isCleanup });
    if (isFolded ? !hasWork(node) : !isWork(command)) return;
    this.byId.set(id, {
      owner: isBuiltin ? place.owner : undefined,
      followsFlow: subflow !== undefined && !isFolded,
      isFolded,
      isCleanup,
      wasDone: done !== undefined && done.state !== 'begun',
    });
  }
}
