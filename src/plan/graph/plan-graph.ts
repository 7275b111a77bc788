// A step's needs as a checked graph: found, put in order, and then planned in that order.
import { refusal } from '../../base/errors.js';
import type { Change, Env } from '../../env/env.js';
import { isPending, pendingValue } from '../../flow/pending.js';
import { textsOf } from '../../flow/step.js';
import { UnawaitedSteps } from '../background.js';
import type { BoundStep } from '../bind.js';
import { FlowEnv } from '../flow-env.js';
import type { FlowItem } from '../flow-items.js';
import type { ItemPlanner } from '../frame.js';
import type { NeedLinks } from '../nodes.js';
import { commandsOf } from '../owner.js';
import {
  onlyGathers,
  firmKeysOf,
  placeError,
  type Origin,
  type PlanAction,
  type PlanGraph,
  type PlannedStep,
} from '../plan.js';
import { realKeyOf } from '../template-values.js';
import { deriveOrder } from './derive.js';
import { Discovery, type Need } from './discover.js';
import { callOf, templateKeysOf } from './key-reads.js';
import { envOfNeed, NeedWrites, withValues } from './late-values.js';
import { loneNeeds, type Edges } from './order.js';
import { checkServices } from './services.js';
import { forgetDoubtful } from './stale.js';

export { checkTemplates } from './templates.js';

/** What the needs write, apart from the defaults of their args, which give way to any value. */
function keysWrittenBy(needs: readonly Need[]): Set<string> {
  const keys = new Set<string>();
  for (const { changes, trial } of needs) {
    for (const [key] of changes.slice(trial.step.entry.length)) keys.add(key);
    for (const key of firmKeysOf(trial.step)) keys.add(key);
  }
  return keys;
}

interface Found {
  discovery: Discovery;
  /** The keys whose placeholders in the text of a need are filled in when it is reached. */
  lateKeys: Set<string>;
  /** All the keys that the shape of the graph rests on. */
  readKeys: Set<string>;
  written: Set<string>;
}

function discover(planner: ItemPlanner, root: BoundStep, origin: Origin, env: Env): Found {
  const first = new Discovery(planner.trial(), root, origin, env);
  const commands = commandsOf(origin.owner, planner.state.commands);
  const inTemplates = [root, ...first.needs.map(({ trial }) => trial.step)].flatMap((step) =>
    templateKeysOf(step, env, commands),
  );
  const written = keysWrittenBy(first.needs);
  const late = inTemplates.filter((key) => written.has(key));
  // The first pass has filled these in with what they were before the needs ran.
  const unsettled = env.fork();
  for (const key of late) unsettled.set(key, pendingValue(key), { byModule: true });
  const discovery = late.length > 0 ? new Discovery(planner.trial(), root, origin, unsettled) : first;
  const readKeys = new Set([...inTemplates, ...discovery.needs.flatMap(({ reads }) => [...reads])]);
  return { discovery, lateKeys: new Set([...late, ...discovery.missing]), readKeys, written };
}

/** A list or a command's name that is still to come leaves the graph open, until the run reaches it. */
function checkShape(planner: ItemPlanner, { discovery, written }: Found, origin: Origin, env: Env): void {
  for (const { key, command, at } of discovery.shapingValues) {
    if (written.has(key))
      throw refusal('usage', `a need writes ${key}, which decides what ${command.path} needs`, {
        at,
        hints: [`run the step that writes ${key} before ${command.path}, in a flow`],
      });
    if (env.get(key) === undefined) planner.contextFor(origin).onMissing(key, command, at);
  }
  if (discovery.shapingValues.length === 0) return;
  origin.assumptions.markIncomplete();
  planner.requirements.undecided = true;
}

function itemOf({ id, written, requester }: Need, lateKeys: ReadonlySet<string>): FlowItem {
  const { at } = written;
  const expand: FlowItem['expand'] = (env, context) => {
    const valueOf = (key: string): string => {
      if (!lateKeys.has(key)) return pendingValue(key);
      return env.get(key) ?? env.get(realKeyOf(key, env, context.commands)) ?? context.onMissing(key, requester, at);
    };
    return {
      kind: 'step',
      step: textsOf(written).some(isPending) ? withValues(written, valueOf) : written,
      isNeed: true,
    };
  };
  return { id, at, expand };
}

function linksOf(order: readonly Need[], edges: Edges): Map<string, NeedLinks> {
  const isBusy = ({ trial }: Need): boolean =>
    trial.needs !== undefined || !(trial.step.command.service || onlyGathers(trial.step));
  const lone = loneNeeds(order, edges, isBusy);
  return new Map(
    order.map((need) => {
      const derived = [...edges.get(need)!].flatMap(([{ id }, { through }]) =>
        through === undefined ? [] : { id, through },
      );
      return [
        need.id,
        { named: need.named.map(({ id }) => id), derived, isAlone: lone.has(need), inherited: need.inherited },
      ];
    }),
  );
}

const runOf = (step: PlannedStep): string =>
  JSON.stringify([
    callOf(step),
    step.target?.text,
    step.written.options.find(({ name }) => name === 'on')?.value,
    step.reads.map(({ found }) => found?.value),
  ]);

/** What has been planned in a pass so far. */
const earlierRuns = new WeakMap<ItemPlanner, { runs: Set<string>; count: number }>();

function runsBefore(planner: ItemPlanner): ReadonlySet<string> {
  const known = earlierRuns.get(planner) ?? { runs: new Set(), count: 0 };
  earlierRuns.set(planner, known);
  for (const step of planner.planned.slice(known.count))
    if (!step.options.defer && !step.fansOut) known.runs.add(runOf(step));
  known.count = planner.planned.length;
  return known.runs;
}

/** Writes what the needs promise to `env`. */
export function planGraph(
  planner: ItemPlanner,
  root: BoundStep & { entry: readonly Change[] },
  origin: Origin,
  env: Env,
): PlanGraph {
  planner.state.mayHaveNeeds = true;
  const found = discover(planner, root, origin, env);
  for (const key of found.readKeys) origin.assumptions.read(key, env.setting(key));
  checkShape(planner, found, origin, env);
  const { order, edges } = deriveOrder(found.discovery.needs);
  checkServices(root, found.discovery.named, order, edges);
  forgetDoubtful(order, edges, planner.state.replay);

  const earlier = runsBefore(planner);
  const writes = new Map<Need, NeedWrites>();
  const writesOf = (needs: Iterable<Need>): NeedWrites => NeedWrites.of([...needs].map((need) => writes.get(need)!));
  const children = order.map((need, rank) => {
    const before = writesOf(edges.get(need)!.keys());
    const [own, background] = [envOfNeed(env, need.inherited, before), new UnawaitedSteps()];
    const firstChange = own.changes.length;
    let node: PlanAction;
    try {
      node = planner.planItem(itemOf(need, found.lateKeys), {
        placement: need.placement,
        flowEnv: new FlowEnv(own),
        background,
      }) as PlanAction;
    } catch (error) {
      placeError(error, need.written.at, need.placement.chain);
      throw error;
    }
    background.waitInto(own);
    writes.set(need, before.with(own.changes.slice(firstChange), node.step.command.path, rank));
    if (earlier.size > 0 && !node.subflow && earlier.has(runOf(node.step))) node.step.isMet = true;
    return node;
  });

  const { named } = found.discovery;
  writesOf(named).applyTo(env, firmKeysOf(root));
  const links = linksOf(order, edges);
  links.set(root.id, {
    named: named.map(({ id }) => id),
    derived: [],
    isAlone: true,
    inherited: { entry: [], blocks: [] },
  });
  return { kind: 'graph', origin, children, links };
}
