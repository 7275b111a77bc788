// Finds the processes of a step. They inherit a mark in their environment, which outlasts their parents.
import fs from 'node:fs';
import { runTool } from '../../runtime/spawn.js';
import { pause } from '../stop.js';
import { ownProcStat, readProcStat, sendSignal } from './identity.js';

export const MARK_VARIABLE = 'TICAT_STEP';

/** How long processes get to end by themselves before they are killed. */
export const GRACE_MS = 3000;

interface Process {
  pid: number;
  parent: number;
  group: number;
  mark?: string;
}

function markOf(pid: number): string | undefined {
  try {
    return fs
      .readFileSync(`/proc/${pid}/environ`, 'utf8')
      .split('\0')
      .find((entry) => entry.startsWith(`${MARK_VARIABLE}=`))
      ?.slice(MARK_VARIABLE.length + 1);
  } catch {
    return undefined;
  }
}

function listProcesses(): Process[] {
  if (process.platform !== 'linux') {
    const { stdout } = runTool(['ps', '-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'pgid='], process.env);
    return [...stdout.matchAll(/(\d+)\s+(\d+)\s+(\d+)/g)].map(([, pid, parent, group]) => ({
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
    }));
  }
  return fs
    .readdirSync('/proc')
    .map(Number)
    .filter(Boolean)
    .flatMap((pid) => {
      const [state, parent, group] = readProcStat(pid) ?? [];
      return state === undefined || state === 'Z'
        ? []
        : [{ pid, parent: Number(parent), group: Number(group), mark: markOf(pid) }];
    });
}

export function childrenOf(parent: number | undefined): number[] {
  return listProcesses()
    .filter((other) => other.parent === parent)
    .map(({ pid }) => pid);
}

/**
 * `root` is the module, while it lives. A nested ticat gives its modules a longer mark and passes signals on
 * itself, so those count only with `nested`.
 */
export function processesOf(
  mark: string,
  { root, nested, outsideGroup }: { root?: number; nested: boolean; outsideGroup?: number },
): number[] {
  const all = listProcesses();
  const isOurs = (other: Process): boolean =>
    other.pid === root || other.mark === mark || (nested && other.mark?.startsWith(`${mark} `) === true);
  const found = new Set(all.filter(isOurs).map(({ pid }) => pid));
  for (const pid of found)
    for (const child of all) if (child.parent === pid && child.mark === undefined) found.add(child.pid);
  for (const { pid, group } of all) if (pid === process.pid || group === outsideGroup) found.delete(pid);
  return [...found];
}

/** A process of the step with this mark, of a step in its flow, or of a ticat that those have called. */
export function anyProcessUnder(mark: string, counts: (own: string) => boolean): number | undefined {
  return listProcesses().find((other) => isUnderMark(other.mark, mark) && counts(other.mark!))?.pid;
}

export function isUnderMark(own: string | undefined, mark: string): boolean {
  return mark !== '' && own !== undefined && (own === mark || own.startsWith(`${mark} `) || own.startsWith(`${mark}.`));
}

/** False if no process of the step was there to get it. */
export function signalStep(
  mark: string,
  signal: NodeJS.Signals,
  { root, spareRoot = false }: { root?: number; spareRoot?: boolean },
): boolean {
  const pids = processesOf(mark, { root, nested: signal === 'SIGKILL' }).filter((pid) => !spareRoot || pid !== root);
  for (const pid of pids) sendSignal(pid, signal);
  return pids.length > 0;
}

/** Sends SIGTERM to those of a step's processes that no other of them has started. The function that it returns does so for the rest. */
export function endInTurn(mark: string): (() => void) | undefined {
  const marked = listProcesses().filter((other) => other.mark === mark);
  const leaders = marked.filter(({ parent }) => !marked.some(({ pid }) => pid === parent)).map(({ pid }) => pid);
  if (leaders.length === 0) return undefined;
  for (const pid of leaders) sendSignal(pid, 'SIGTERM');
  return () => {
    for (const pid of processesOf(mark, { nested: false })) if (!leaders.includes(pid)) sendSignal(pid, 'SIGTERM');
  };
}

/** For a module that leads a process group. Programs such as `timeout` leave it, and are found by their mark. */
export function signalGroup(mark: string, signal: NodeJS.Signals, leader: number): boolean {
  const wasThere = sendSignal(-leader, signal);
  for (const pid of processesOf(mark, { root: leader, nested: signal === 'SIGKILL', outsideGroup: leader }))
    sendSignal(pid, signal);
  return wasThere;
}

/** Sees to it that nothing of a step is left: waits a moment, asks with SIGTERM if `ask`, and in the end kills. */
export async function endProcesses(
  mark: string,
  { ask, patienceMs }: { ask: boolean; patienceMs: number },
): Promise<void> {
  const left = (): number[] => processesOf(mark, { nested: true });
  const goneWithin = async (ms: number): Promise<boolean> => {
    for (const deadline = Date.now() + ms; left().length > 0; await pause(20)) if (Date.now() >= deadline) return false;
    return true;
  };
  if (await goneWithin(Math.min(200, patienceMs))) return;
  if (ask) signalStep(mark, 'SIGTERM', {});
  if (await goneWithin(patienceMs)) return;
  signalStep(mark, 'SIGKILL', {});
  await goneWithin(1000);
}

export function hasTerminal(): boolean {
  if (process.platform === 'linux') return ownProcStat()?.[4] !== '0';
  try {
    fs.closeSync(fs.openSync('/dev/tty', 'r'));
    return true;
  } catch {
    return false;
  }
}

/** If so, a Ctrl-C has reached all of ticat's process group. */
export function isInForeground(): boolean {
  const fields = readProcStat(process.pid);
  return !fields || fields[2] === fields[5];
}
