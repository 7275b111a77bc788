// Node gives a child sockets, not pipes, and on a socket `echo > /dev/stderr` fails. So modules get named pipes.
// Making one takes a process, so they are kept for the next run: whoever renames a free one has it.
import fs from 'node:fs';
import { runTool } from '../../runtime/spawn.js';
import { asTicatError, errnoOf, failure } from '../errors.js';
import { makeFolder, uniqueName } from '../files.js';
import { sendSignal } from './identity.js';

/** A module may run with a PATH that lacks the basics. */
export const BASIC_TOOLS = { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` };

const ownUser = (): number => process.getuid?.() ?? 0;
const poolFolder = (): string => `${process.env.TMPDIR || '/tmp'}/ticat-pipes-${ownUser()}`;

function privatePoolFolder(): string | undefined {
  const folder = poolFolder();
  try {
    if (!fs.existsSync(folder)) makeFolder(folder, 0o700);
    const stats = fs.lstatSync(folder);
    return stats.isDirectory() && stats.uid === ownUser() && (stats.mode & 0o077) === 0 ? folder : undefined;
  } catch {
    return undefined;
  }
}

function tryRename(from: string, to: string): boolean {
  try {
    fs.renameSync(from, to);
    return true;
  } catch {
    return false;
  }
}

function takeFree(folder: string, amount: number): string[] {
  const taken: string[] = [];
  const names = fs.readdirSync(folder);
  for (const name of names.filter((other) => other.startsWith('free-'))) {
    const mine = `${folder}/busy-${uniqueName()}`;
    if (taken.length < amount && tryRename(`${folder}/${name}`, mine)) taken.push(mine);
  }
  if (taken.length === amount) return taken;
  // A killed run's pipes may still have writers, so they are removed, not reused.
  for (const name of names) {
    const owner = /^busy-(\d+)-/.exec(name)?.[1];
    if (owner !== undefined && !sendSignal(Number(owner), 0)) fs.rmSync(`${folder}/${name}`, { force: true });
  }
  return taken;
}

function makePipes(folder: string, amount: number): string[] | undefined {
  if (amount === 0) return [];
  const pipes = Array.from({ length: amount }, () => `${folder}/busy-${uniqueName()}`);
  const { ok, error } = runTool(['mkfifo', '-m', '600', '--', ...pipes], BASIC_TOOLS);
  if (/^E[MN]FILE$/.test(errnoOf(error) ?? '')) throw asTicatError(error);
  return ok ? pipes : undefined;
}

/** `fallback` is a private folder, for hosts whose temporary folder cannot be used. */
export function takePipes(amount: number, fallback?: string): string[] {
  const folder = privatePoolFolder();
  const taken = folder === undefined ? [] : takeFree(folder, amount);
  const made =
    (folder === undefined ? undefined : makePipes(folder, amount - taken.length)) ??
    (fallback === undefined ? undefined : makePipes(fallback, amount - taken.length));
  if (!made)
    throw failure('io', "could not make a pipe for the module's output", {
      hints: ['check that mkfifo is installed, and that $TMPDIR can be written'],
    });
  return [...taken, ...made];
}

export function returnPipe(pipe: string): void {
  const folder = pipe.slice(0, pipe.lastIndexOf('/'));
  if (folder !== poolFolder() || !tryRename(pipe, `${folder}/free-${uniqueName()}`)) fs.rmSync(pipe, { force: true });
}
