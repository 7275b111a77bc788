// One POSIX shell on a target, behind the program that leads there. It takes one request at a time.
import { spawn, type ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import type { Writable } from 'node:stream';
import { asTicatError, errorMessage } from '../base/errors.js';
import { after, type Stop } from '../base/stop.js';
import type { Stream } from '../base/stream.js';
import { shellQuote } from '../base/text.js';
import { CALL_BACK } from './call-back.js';
import { FAR_PROGRAM } from './far-program.js';
import { FrameReader, type Frame } from './frames.js';

export interface ShellCommand {
  argv: string[];
  cwd: string;
  /** It is for one module. It may wait in a queue, where it would not notice that ticat has been killed. */
  isJob?: boolean;
  /** Hears what the program prints on stderr until the shell is open. */
  onWaiting?: (text: Uint8Array) => void;
}

/** Absolute paths on the target. */
export interface FarFolders {
  home: string;
  cache: string;
  /** This shell's alone. It goes when the shell does. */
  own: string;
  session: string;
}

export interface Listener {
  onFrame?: (frame: Frame) => void;
  /** False if it is not wanted. Such text on stderr is kept, to explain a failure. */
  onData?: (stream: Stream, data: Buffer) => boolean;
}

export interface Answer {
  /** Undefined if the shell was lost first. */
  status?: number;
  /** The last lines of what the target's own programs printed on stderr. */
  complaints: string[];
}

/** What a module finds in place of ticat. */
const STAND_IN = `#!/bin/sh\necho 'error: ${CALL_BACK.message}\nhint: ${CALL_BACK.hint}' >&2\nexit 2\n`;

/** Ends the program if descriptor 3 is closed before a line has come. */
const WHILE_WANTED = '{ read -r line <&3 || kill $$; } >/dev/null 2>&1 & exec "$@" 3<&-';
const KEPT_COMPLAINTS = 4096;
/** For the last output of a program that has ended, whose children may hold its pipes for ever. */
const LAST_WORDS_MS = 1000;
const LEAVING_MS = 5000;

export function shellWords(words: readonly string[]): string {
  return words.map(shellQuote).join(' ');
}

/** A target's text is not to drive the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ').trim();
}

export class FarShell {
  readonly folders: FarFolders = { home: '', cache: '', own: '', session: '' };
  /** The folders of the hubs that it is known to have, by their hashes. */
  readonly hubs = new Map<string, string>();
  /** For each scratch folder that it keeps, the stamps of what has been put there. */
  readonly scratches = new Map<string, Set<string>>();
  /** Settles once the program that leads there has ended. */
  readonly ended: Promise<void>;
  isAlive = true;
  hasAnswered = false;
  private readonly token = randomBytes(12).toString('hex');
  private readonly child: ChildProcess;
  /** Settles then too, or when it is dropped. */
  private readonly gone: Promise<void>;
  private listener: Listener = {};
  private complaints = '';
  private modules = 0;
  private onLost: (() => void) | undefined;
  private onGone: (() => void) | undefined;

  constructor(private readonly command: ShellCommand) {
    const { argv, cwd, isJob } = command;
    const [program = '', ...args] = isJob ? ['/bin/sh', '-c', WHILE_WANTED, 'sh', ...argv] : argv;
    // Apart from the terminal, so that Ctrl-C does not cut the way by which it is to be passed on.
    this.child = spawn(program, args, { cwd, detached: true, stdio: Array<'pipe'>(isJob ? 4 : 3).fill('pipe') });
    for (const pipe of this.child.stdio ?? []) pipe?.on('error', () => undefined);
    for (const stream of ['stdout', 'stderr'] as const) this.read(stream);
    this.child.on('error', (error) => (this.complaints += errorMessage(error)));
    this.child.on('exit', () => {
      this.isAlive = false;
      this.lifeline?.end('\n');
      // A timer comes before reading, so what is in the pipes gets one more turn.
      setTimeout(() => setImmediate(() => this.closePipes()), LAST_WORDS_MS).unref();
    });
    this.child.on('close', () => this.lose());
    this.ended = new Promise((resolve) => this.child.on('exit', () => resolve()));
    this.gone = new Promise((resolve) => (this.onGone = resolve));
  }

  /** Whatever comes before the answer is a banner, or the noise of a shell's start. */
  open(sessionName: string, stop: Stop): Promise<Answer> {
    const onFrame = ({ name, text }: Frame): void => {
      this.hasAnswered = true;
      if (Object.hasOwn(this.folders, name)) this.folders[name as keyof FarFolders] = text;
      if (name === 'home') this.lifeline?.end('\n');
    };
    const onData = (stream: Stream, data: Buffer): boolean => {
      if (stream === 'stderr') this.command.onWaiting?.(data);
      return false;
    };
    return this.ask(
      `${FAR_PROGRAM}\n_t_open ${shellWords([this.token, sessionName, STAND_IN, this.command.isJob ? '' : 'stays'])}`,
      { onFrame, onData },
      stop,
    );
  }

  /** The code must end with `_t_finish`. With `stop`, a request to stop drops the shell. */
  async ask(code: string, { onFrame, onData }: Listener = {}, stop?: Stop): Promise<Answer> {
    stop?.throwIfRequested();
    const unlisten = stop?.onRequest(() => this.drop());
    this.complaints = this.hasAnswered ? '' : this.complaints;
    const status = await new Promise<number | undefined>((resolve, reject) => {
      const ends = new Map<string, string>();
      // These are called from a stream's event, where nothing would catch what they throw.
      const guarded = <T>(work: () => T): T | undefined => {
        try {
          return work();
        } catch (error) {
          reject(asTicatError(error));
          return void this.drop();
        }
      };
      this.onLost = () => resolve(undefined);
      this.listener = {
        onData: (stream, data) => guarded(() => onData?.(stream, data)) ?? false,
        onFrame(frame) {
          guarded(() => onFrame?.(frame));
          if (frame.name === 'end' || frame.name === 'end-of-errors') ends.set(frame.name, frame.text);
          if (ends.size === 2) resolve(Number(ends.get('end')));
        },
      };
      if (!this.isAlive) resolve(undefined);
      // In braces, a request that is cut short is a syntax error, and no part of it runs.
      this.tell(`\n{\n${code}\n}`);
    }).finally(() => {
      this.listener = {};
      unlisten?.();
    });
    if (status === undefined) stop?.throwIfRequested();
    return { status, complaints: this.complaints.split('\n').map(printable).filter(Boolean) };
  }

  /** Tells its modules apart. */
  nextNumber(): number {
    return ++this.modules;
  }

  dropScratch(name: string): void {
    if (this.scratches.delete(name)) this.tell(`{ rm -rf "$_t_own/${name}" 2>/dev/null; }`);
  }

  /** An order for the module that is running, or a request that needs no answer. */
  tell(line: string): void {
    if (this.isAlive) this.child.stdin?.write(`${line}\n`);
  }

  /** Returns once the bytes are on their way, or the shell is lost. */
  send(bytes: Uint8Array): Promise<void> {
    return new Promise((resolve) => this.child.stdin!.write(bytes, () => resolve()));
  }

  /** At the end of its stdin the shell ends its module, tidies up and leaves. */
  async close(): Promise<void> {
    this.isAlive = false;
    this.child.stdin?.end();
    const cancel = after(LEAVING_MS, () => this.drop());
    await this.gone;
    cancel();
  }

  /** Gives the shell up at once. To the far side that is the end of its stdin too. */
  drop(): void {
    this.closePipes();
    // Its ssh may carry the shells of other steps.
    if (!this.hasAnswered) this.kill();
    this.child.unref();
    this.lose();
  }

  /** Ends the program that leads there, if that is still running. */
  kill(): void {
    this.child.kill('SIGTERM');
  }

  private get lifeline(): Writable | undefined {
    const pipe = this.child.stdio?.[3] as Writable | undefined;
    return pipe?.writable ? pipe : undefined;
  }

  private read(stream: Stream): void {
    const onData = (data: Buffer): void => {
      if (this.listener.onData?.(stream, data) || stream === 'stdout') return;
      this.complaints = (this.complaints + data.toString()).slice(-KEPT_COMPLAINTS);
    };
    const reader = new FrameReader(this.token, onData, (frame) => this.listener.onFrame?.(frame));
    this.child[stream]?.on('data', (chunk: Buffer) => reader.push(chunk)).on('end', () => reader.end());
  }

  private closePipes(): void {
    for (const pipe of this.child.stdio ?? []) pipe?.destroy();
  }

  private lose(): void {
    this.isAlive = false;
    this.onLost?.();
    this.onGone?.();
  }
}
