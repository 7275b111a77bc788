// The command line of the system's ssh, and what its failures mean.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import { statIfAny } from '../base/files.js';
import type { Engine } from '../plan/targets.js';

export type SshEngine = Extract<Engine, { kind: 'ssh' }>;

/** A socket's path has about 104 bytes, of which ssh wants 17 for a draft, and ours need 20. `%` and blanks mean something to ssh. */
const FIT_FOR_SOCKETS = /^\/[\w./-]{0,60}$/;
const CONNECT_SECONDS = 10;
const KEEP_ALIVE_SECONDS = 5;

export interface SshCommand {
  /** All but the command to run. */
  argv: (...flags: string[]) => string[];
  connectSeconds: number;
}

/** A private folder with one control socket for each target. */
export class ControlSockets {
  private folder: string | undefined;
  private count = 0;

  /** Undefined if no folder can be made. */
  next(): string | undefined {
    for (const parent of [os.tmpdir(), '/tmp'].filter((folder) => FIT_FOR_SOCKETS.test(folder))) {
      try {
        this.folder ??= fs.mkdtempSync(`${parent}/ticat-`);
      } catch {
        // The next may do.
      }
    }
    return this.folder && `${this.folder}/${++this.count}`;
  }

  remove(): void {
    if (this.folder !== undefined) fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

function destinationOf({ host, user, port }: SshEngine): string[] {
  return [...(user === undefined ? [] : ['-l', user]), ...(port === undefined ? [] : ['-p', `${port}`]), '--', host];
}

/** What the user's config says of a host. It connects to nothing, and a faulty config is left for the connection to report. */
function readSettings(engine: SshEngine): Promise<Map<string, string>> {
  return new Promise((resolve) => {
    const child = execFile('ssh', ['-G', ...destinationOf(engine)], { timeout: CONNECT_SECONDS * 1000 }, (_, stdout) =>
      resolve(new Map([...stdout.matchAll(/^(\w+) (.*)$/gm)].map(([, name, value]) => [name!, value!]))),
    );
    child.stdin?.destroy();
  });
}

/** The user's own time limits stay, and so does a connection that they have open, as one does where a login takes a second factor. */
export async function sshCommand(engine: SshEngine, sockets: ControlSockets): Promise<SshCommand> {
  const settings = await readSettings(engine);
  const connectSeconds = Number(settings.get('connecttimeout')) || CONNECT_SECONDS;
  const isShared = statIfAny(settings.get('controlpath') ?? '')?.isSocket();
  const options = [
    // Nobody could answer the questions of many hosts at once. An unknown host key is then an error.
    'BatchMode=yes',
    'RemoteCommand=none',
    'LogLevel=ERROR',
    `ConnectTimeout=${connectSeconds}`,
    `ServerAliveInterval=${Number(settings.get('serveraliveinterval')) || KEEP_ALIVE_SECONDS}`,
    ...(isShared ? [] : ['ControlMaster=auto', 'ControlPersist=no', `ControlPath=${sockets.next() ?? 'none'}`]),
  ].flatMap((option) => ['-o', option]);
  return { argv: (...flags) => ['ssh', ...flags, ...options, ...destinationOf(engine)], connectSeconds };
}

export type SshFault = 'changed key' | 'unknown key' | 'denied';

export function sshFaultOf(complaints: readonly string[]): SshFault | undefined {
  const text = complaints.join('\n');
  if (text.includes('IDENTIFICATION HAS CHANGED')) return 'changed key';
  if (text.includes('Host key verification failed')) return 'unknown key';
  return /Permission denied \(/.test(text) ? 'denied' : undefined;
}

/** The words for a person to log in with. */
export function loginWords(engine: SshEngine): string[] {
  return destinationOf(engine).filter((word) => word !== '--');
}
