// What a child would get from a shell, and does not get from Node.
import fs from 'node:fs';
import path from 'node:path';
import { statIfAny } from '../files.js';

const NAMED_DESCRIPTOR = /\/(?:dev|proc\/self)\/fd\/(\d+)/g;
const JOBSERVER = /--jobserver-(?:auth|fds)=(\d+),(\d+)/g;

function isOpen(fd: number): boolean {
  try {
    // Node's own descriptors for events are of no type.
    return (fs.fstatSync(fd).mode & fs.constants.S_IFMT) !== 0;
  } catch {
    return false;
  }
}

/** The open descriptors past stderr that these texts name, as `/dev/fd/3` does, or as make names its jobserver. */
export function descriptorsNamedIn(texts: Iterable<string>): number[] {
  const named = new Set<number>();
  for (const text of texts) {
    const pattern = text.includes('--jobserver-') ? JOBSERVER : text.includes('/fd/') && NAMED_DESCRIPTOR;
    if (!pattern) continue;
    for (const [, ...numbers] of text.matchAll(pattern)) for (const number of numbers) named.add(Number(number));
  }
  return [...named].filter((fd) => fd > 2 && fd < 1024 && isOpen(fd));
}

/** A child runs in another folder, where a relative entry of PATH would lead elsewhere. */
export function absoluteSearchPath(searchPath: string, from: string): string {
  return searchPath
    .split(path.delimiter)
    .map((entry) => (entry.startsWith('/') ? entry : path.resolve(from, entry)))
    .join(path.delimiter);
}

/** The entries of this process's args or variables that are not UTF-8, a character to a byte. Node has garbled them. */
export function garbledEntries(list: 'cmdline' | 'environ'): string[] {
  if (process.platform !== 'linux') return [];
  const entries = fs.readFileSync(`/proc/self/${list}`, 'latin1').split('\0');
  return entries.filter((entry) => !process.getBuiltinModule('node:buffer').isUtf8(Buffer.from(entry, 'latin1')));
}

/** Words to put before a command, so that it gets the real bytes of the variables that Node has garbled. */
export function restoringVariables(variables: NodeJS.ProcessEnv): string[] {
  if (!Object.values(variables).some((value) => value?.includes('\ufffd'))) return [];
  const exports = garbledEntries('environ').flatMap((entry) => {
    const [, name, bytes] = /^([a-z_]\w*)=(.*)$/is.exec(entry) ?? [];
    if (name === undefined || bytes === undefined || variables[name] !== process.env[name]) return [];
    const octal = bytes.replace(/./gs, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
    // The dot keeps line breaks at the end.
    return [`${name}=$(printf '${octal}.'); export ${name}="\${${name}%.}"; `];
  });
  return exports.length === 0 ? [] : ['/bin/sh', '-c', `${exports.join('')}exec "$@"`, 'sh'];
}

/** Whether this process was meant to outlive a hang-up. Node clears the ignored signal, so other signs must tell. */
export function isUnderNohup(): boolean {
  if (path.basename(process.env._ ?? '') === 'nohup') return true;
  try {
    const ignored = /^SigIgn:\s*\w*(\w)$/m.exec(fs.readFileSync(`/proc/${process.ppid}/status`, 'utf8'))?.[1];
    // In place of a terminal, nohup gives a stdin that cannot be read.
    const stdinFlags = /^flags:\s*\d*(\d)$/m.exec(fs.readFileSync('/proc/self/fdinfo/0', 'utf8'))?.[1];
    return (parseInt(ignored ?? '0', 16) & 1) === 1 || stdinFlags === '1';
  } catch {
    return false;
  }
}

/** A shell that came to a folder through a link goes on calling it by that name. */
export function asTheShellNamesIt(folder: string, shellsFolder: string | undefined): string {
  if (!shellsFolder?.startsWith('/') || shellsFolder === folder) return folder;
  const [named, real] = [statIfAny(shellsFolder), statIfAny(folder)];
  return named && named.ino === real?.ino && named.dev === real.dev ? shellsFolder : folder;
}
