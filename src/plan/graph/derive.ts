// The order that follows from what needs read and write, and the races that are left.
import { refusal, type TicatError } from '../../base/errors.js';
import { keyReferredTo } from '../../env/keys.js';
import { isPending, pendingKeys, showPending } from '../../flow/pending.js';
import { textsOf } from '../../flow/step.js';
import { knownSteps, stepsBelow } from '../nodes.js';
import type { Need } from './discover.js';
import { overlapOf, PatternIndex, patternSetOf, type Pattern, type PatternSet } from './file-overlap.js';
import { callOf, ownKeysOf } from './key-reads.js';
import { ordered, reachability, shownNeed, type Edge, type Edges } from './order.js';
import type { PlannedStep } from '../plan.js';

interface Access {
  need: Need;
  /** The call that does it, if that is the need itself or a need of a step in its flow. Such a call runs only once. */
  sharedCall: string;
  isNested: boolean;
}

interface KeyWrite extends Access {
  value: string | null;
}

interface FileAccess extends Access {
  pattern: Pattern;
  set: PatternSet;
}

/** The steps of a need, each with the need of its own flow that it is part of. */
function partsOf(need: Need): { step: PlannedStep; access: Access }[] {
  const nodes = [need.trial, ...stepsBelow(need.trial.needs), ...stepsBelow(need.trial.subflow)];
  const calls = new Map<PlannedStep, string>();
  for (const node of nodes)
    for (const inner of (node.kind === 'action' && node.needs?.children) || [])
      for (const step of knownSteps(stepsBelow(inner))) calls.set(step, callOf(inner.step));
  const own = callOf(need.trial.step);
  return knownSteps(nodes).map((step) => ({
    step,
    access: { need, sharedCall: calls.get(step) ?? own, isNested: calls.has(step) },
  }));
}

function isOneRun(a: Access, b: Access): boolean {
  if ((a.need.twin ?? a.need) === (b.need.twin ?? b.need)) return true;
  return (a.isNested || b.isNested) && a.sharedCall === b.sharedCall;
}

function raceError(what: string, a: Need, b: Need): TicatError {
  return refusal(
    'race',
    `${shownNeed(a)} and ${shownNeed(b)} both write ${showPending(what)}, and neither waits for the other`,
    {
      at: b.written.at,
      hints: ["name one of them in the other's needs, or have each write its own"],
    },
  );
}

class Accesses {
  readonly keyWrites = new Map<string, KeyWrite[]>();
  readonly inputs: FileAccess[] = [];
  readonly outputs: FileAccess[] = [];
  readonly outputIndex = new PatternIndex<FileAccess>();

  add(need: Need): void {
    const parts = partsOf(need);
    const writers = new Map<string, Access>();
    for (const { step, access } of parts) {
      for (const { key } of step.writes) if (writers.get(key)?.isNested !== false) writers.set(key, access);
      this.addFiles(step, access);
    }
    const changes = need.changes.filter(([, , kind]) => kind !== 'saved');
    for (const [key, value] of new Map(changes.map(([name, text]) => [keyReferredTo(name) ?? name, text]))) {
      if (!this.keyWrites.has(key)) this.keyWrites.set(key, []);
      this.keyWrites.get(key)!.push({ ...(writers.get(key) ?? parts[0]!.access), value });
    }
  }

  private addFiles({ files, target }: PlannedStep, access: Access): void {
    if (!files) return;
    const accessesOf = (texts: readonly string[]): FileAccess[] => {
      const set = patternSetOf(texts, files.root);
      return set.named.map((pattern) => ({ ...access, pattern, set }));
    };
    this.inputs.push(...accessesOf(files.inputs ?? []));
    // The outputs of several targets go to the session's folder.
    for (const output of accessesOf(target?.isOneOfSeveral ? [] : files.outputs)) {
      this.outputs.push(output);
      this.outputIndex.add(output.pattern, output);
    }
  }

  *writersOf(file: FileAccess): Generator<[FileAccess, isWeak: boolean]> {
    for (const output of this.outputIndex.near(file.pattern)) {
      if (isOneRun(file, output)) continue;
      const overlap = overlapOf(file.pattern, file.set, output.pattern, output.set);
      if (overlap) yield [output, overlap === 'possible'];
    }
  }
}

/** The keys whose writers a need must wait for. */
function awaitedKeys({ reads, trial, written, inherited, env }: Need): string[] {
  const fixed = [...ownKeysOf(trial.step), ...inherited.blocks.map(([key]) => key)];
  const inValues = [...reads].flatMap((key) => pendingKeys(env.get(key) ?? ''));
  return [...textsOf(written).flatMap(pendingKeys), ...inValues, ...[...reads].filter((key) => !fixed.includes(key))];
}

const isKnown = (value: string | null): boolean => value === null || !isPending(value);

function edgesOf(needs: readonly Need[], accesses: Accesses): Edges {
  const edges: Edges = new Map(needs.map((need) => [need, new Map(need.named.map((other) => [other, {}]))]));
  const isNamedBy = reachability((need) => need.named);
  const wait = (reader: Need, writer: Need, edge: Edge): void => {
    const own = edges.get(reader)!;
    // An order that is written down outranks one that is derived.
    const isNew = !own.has(writer) || (own.get(writer)!.isWeak === true && !edge.isWeak);
    if (isNew && (reader.twin ?? reader) !== (writer.twin ?? writer) && !isNamedBy(writer, reader))
      own.set(writer, edge);
  };
  for (const need of needs)
    for (const key of awaitedKeys(need))
      for (const { need: writer, value } of accesses.keyWrites.get(key) ?? [])
        if (!isKnown(value) || value !== need.env.get(key)) wait(need, writer, { through: key });
  for (const input of accesses.inputs)
    for (const [{ need, pattern }, isWeak] of accesses.writersOf(input))
      wait(input.need, need, { through: showPending(pattern.text), isWeak });
  return edges;
}

function refuseRaces(order: readonly Need[], edges: Edges, accesses: Accesses): void {
  const rank = new Map(order.map((need, index) => [need, index]));
  const reaches = reachability((need) => edges.get(need)!.keys());
  const follows = (later: Need, earlier: Need): boolean => edges.get(later)!.has(earlier) || reaches(later, earlier);
  for (const [key, writes] of accesses.keyWrites) {
    // Writes that cannot differ form a group, and each group must follow the one before it.
    let [earlier, group]: [KeyWrite[], KeyWrite[]] = [[], []];
    for (const write of writes.sort((a, b) => rank.get(a.need)! - rank.get(b.need)!)) {
      const [first] = group;
      if (first && !isOneRun(first, write) && !(isKnown(write.value) && first.value === write.value))
        [earlier, group] = [group, []];
      const rival = earlier.find((other) => !isOneRun(other, write) && !follows(write.need, other.need));
      if (rival) throw raceError(key, rival.need, write.need);
      group.push(write);
    }
  }
  for (const output of accesses.outputs)
    for (const [{ need, pattern }, isWeak] of accesses.writersOf(output))
      if (!isWeak && rank.get(need)! < rank.get(output.need)! && !follows(output.need, need))
        throw raceError(
          pattern.base.length > output.pattern.base.length ? pattern.text : output.pattern.text,
          need,
          output.need,
        );
}

/** Throws for a circle or a race. */
export function deriveOrder(needs: readonly Need[]): { order: Need[]; edges: Edges } {
  const accesses = new Accesses();
  for (const need of needs) accesses.add(need);
  const edges = edgesOf(needs, accesses);
  const order = ordered(needs, edges);
  refuseRaces(order, edges, accesses);
  return { order, edges };
}
