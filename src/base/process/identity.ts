import fs from 'node:fs';
import { runTool } from '../../runtime/spawn.js';
import { errnoOf } from '../errors.js';
import { uniqueName } from '../files.js';

/** A process id and its start time: an id that the system has reused does not match. */
export interface ProcessIdentity {
  pid: number;
  started: string;
}

const HAS_PROC = process.platform === 'linux';

/** The fields of /proc/PID/stat from the state on; undefined if the process is gone. */
export function readProcStat(pid: number): string[] | undefined {
  try {
    const stat = fs.readFileSync(`/proc/${pid}/stat`, 'utf8');
    return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  } catch {
    return undefined;
  }
}

let ownFields: string[] | undefined;

/** This process's fields as they first were: good for its start time and its terminal, not for what changes. */
export function ownProcStat(): string[] | undefined {
  return (ownFields ??= readProcStat(process.pid));
}

function startTime(pid: number): string | undefined {
  if (HAS_PROC) {
    const fields = pid === process.pid ? ownProcStat() : readProcStat(pid);
    if (!fields || fields[0] === 'Z') return undefined;
    // Start times count from the boot, so they repeat after a restart.
    return `${fields[19]}@${fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').slice(0, 8)}`;
  }
  const { stdout } = runTool(['ps', '-o', 'lstart=', '-p', String(pid)], {
    PATH: process.env.PATH,
    LC_ALL: 'C',
    TZ: 'UTC',
  });
  return stdout.replace(/\W/g, '') || undefined;
}

export function identify(pid: number): ProcessIdentity {
  return { pid, started: startTime(pid) ?? '' };
}

export function isAlive({ pid, started }: ProcessIdentity): boolean {
  return startTime(pid) === started;
}

/** False if there is no such process or group, or it is another user's. */
export function sendSignal(pid: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(pid, signal);
  } catch (error) {
    if (errnoOf(error) === 'ESRCH' || errnoOf(error) === 'EPERM') return false;
    throw error;
  }
}

/** A new name, which tells whether the process that made it still runs. */
export function ownedName(): string {
  const { pid, started } = identify(process.pid);
  return `${pid}_${started}_${uniqueName()}`;
}

export function isOwnerAlive(name: string): boolean {
  const [pid, started = ''] = name.split('_');
  return isAlive({ pid: Number(pid), started });
}
