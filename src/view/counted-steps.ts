import { isWork } from '../command/command.js';
import { knownSteps, stepsBelow, stepsOf } from '../plan/nodes.js';
import type { PlanAction, PlanNode } from '../plan/plan.js';
import { foldLevel, isHidden } from './folding.js';

/** A step that gets a line of progress. */
export interface CountedStep {
  /** The user's command that a builtin is a step of. */
  owner?: string;
  /** Its flow's steps have lines of their own, so its line waits for its own action. */
  followsFlow: boolean;
  /** An earlier attempt has finished it. */
  wasDone: boolean;
}

function hasWork(node: PlanAction): boolean {
  return knownSteps(stepsBelow(node)).some(({ command }) => isWork(command));
}

/** A command such as `flow = bash 'make test'` is known by its own name. */
function isOneLiner({ step, subflow }: PlanAction): boolean {
  const inside = stepsBelow(subflow);
  const [only] = knownSteps(inside);
  return step.command.action.kind === 'none' && inside.length === 1 && only?.command.action.kind === 'builtin';
}

/** The steps that do work, with a folded flow counting as one. It follows the plan as nodes are planned again. */
export class CountedSteps {
  readonly byId = new Map<string, CountedStep>();
  hasDeferred = false;
  /** The nodes that are not inside a folded or hidden flow. */
  private readonly visible = new Map<PlanNode, { owner?: string; isAlone: boolean }>();

  constructor(root: PlanNode) {
    this.add(root, undefined, stepsOf(root).length === 1);
  }

  replace(earlier: PlanNode, node: PlanNode): void {
    const place = this.visible.get(earlier);
    if (!place) return;
    for (const { origin } of stepsBelow(earlier)) this.byId.delete(origin.item.id);
    this.add(node, place.owner, place.isAlone);
  }

  private add(node: PlanNode, owner: string | undefined, isAlone: boolean): void {
    this.visible.set(node, { owner, isAlone });
    if (node.kind === 'action') return this.addAction(node, owner, isAlone);
    if (node.kind !== 'deferred') return node.children.forEach((child) => this.add(child, owner, isAlone));
    this.hasDeferred = true;
    this.byId.set(node.origin.item.id, { followsFlow: false, wasDone: false });
  }

  private addAction(node: PlanAction, outerOwner: string | undefined, isAlone: boolean): void {
    const { id, command, done } = node.step;
    if (isHidden(command)) return;
    const isBuiltin = command.action.kind === 'builtin';
    const isFolded = foldLevel(node, isAlone) > 0 || isOneLiner(node);
    if (node.subflow && !isFolded) this.add(node.subflow, isBuiltin ? outerOwner : command.path, false);
    if (isFolded ? !hasWork(node) : !isWork(command)) return;
    this.byId.set(id, {
      owner: isBuiltin ? outerOwner : undefined,
      followsFlow: node.subflow !== undefined && !isFolded,
      wasDone: done !== undefined && done.state !== 'begun',
    });
  }
}
