// The text of Ticatfile.lock. It only gives commits: what is fetched from where is always up to [repos].
import fs from 'node:fs';
import { attempt, refusal, TicatError, type Location } from '../base/errors.js';
import { MIB, readTextIfAny, statIfAny, writeAtomic } from '../base/files.js';
import { isFullCommitId } from '../base/git/ids.js';
import { commandHint } from '../base/hints.js';
import { compareText, splitLines } from '../base/text.js';
import { parseAddress, type Address } from '../hub/address.js';

const HEADING = '# Commit this file. To move its pins: ticat hub.lock update=true';
const CONFLICT_MARKER = /^([<|=>])\1{6,}(\s|$)/;
const START_OVER = commandHint('or pin every repo anew', 'hub.lock', 'update=true');

export interface Pin {
  address: Address;
  commit: string;
  line?: number;
}

export interface Lock {
  file: string;
  /** By `pinKey`. */
  pins: Map<string, Pin>;
  /** The first line that git left from a merge. */
  conflictLine?: number;
}

/** The same for https and ssh, so a change of transport moves no pin. */
export function pinKey({ identity, ref }: Address): string {
  return `${identity}#${ref ?? ''}`;
}

/** With no password or token, since the file is committed. */
export function publicAddress({ url, ref }: Address): string {
  const bare = url.replace(/^(https?:\/\/)[^/]*@/i, '$1').replace(/^(\w+:\/\/[^/:]*):[^/]*@/, '$1@');
  return ref === undefined ? bare : `${bare}#${ref}`;
}

function parsePin(text: string, at: Location): Pin {
  const equals = text.lastIndexOf('=');
  const commit = text
    .slice(equals + 1)
    .trim()
    .toLowerCase();
  const address = attempt(() => parseAddress(text.slice(0, Math.max(equals, 0))));
  if (address instanceof TicatError || !isFullCommitId(commit))
    throw refusal('damaged', 'this line is not "ADDRESS = COMMIT", with the full id of the commit', {
      at,
      hints: ['fix it or remove it', START_OVER],
    });
  return { address, commit, line: at.line };
}

/** Of a merge conflict it reads both sides, and not their common base. */
export function parseLock(text: string, file: string): Lock {
  const lock: Lock = { file, pins: new Map() };
  let isInBase = false;
  splitLines(text).forEach((raw, index) => {
    const at = { file, line: index + 1 };
    const trimmed = raw.trim();
    const marker = CONFLICT_MARKER.exec(trimmed)?.[1];
    if (marker !== undefined) {
      lock.conflictLine ??= at.line;
      isInBase = marker === '|';
    }
    if (marker !== undefined || isInBase || trimmed === '' || trimmed.startsWith('#')) return;
    const pin = parsePin(trimmed, at);
    const other = lock.pins.get(pinKey(pin.address));
    if (other && other.commit !== pin.commit)
      throw refusal('conflict', `${publicAddress(pin.address)} is pinned to two commits`, {
        at,
        details: [{ label: 'the other', at: { file, line: other.line } }],
        hints: [commandHint('remove one of the two lines, then run', 'hub.lock'), START_OVER],
      });
    lock.pins.set(pinKey(pin.address), pin);
  });
  return lock;
}

export function printLock(pins: readonly Pin[]): string {
  const lines = pins.map(({ address, commit }) => `${publicAddress(address)} = ${commit}`);
  return `${[HEADING, ...lines.sort(compareText)].join('\n')}\n`;
}

export function readLock(file: string): Lock {
  return parseLock(readTextIfAny(file, MIB) ?? '', file);
}

/** With no pins there is no file. */
export function writeLock(file: string, pins: readonly Pin[]): void {
  // A cloned repo could point the link at any file of the user's.
  if (fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink())
    throw refusal('unsafe', 'this is a link, and the lock file is never written through one', {
      at: { file },
      hints: ['replace it with a copy of the file that it points to'],
    });
  if (pins.length === 0) fs.rmSync(file, { force: true });
  else writeAtomic(file, printLock(pins), { mode: (statIfAny(file)?.mode ?? 0o644) & 0o777 });
}
