import { spawn } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import { errnoOf } from '../errors.js';
import { BASIC_TOOLS, returnPipe } from './pipe-pool.js';

const CHUNK_BYTES = 64 * 1024;
/** More than a pipe can hold: past this, the writer is not the module that has just ended. */
const MOST_CHUNKS_LEFT = 32;
/** For helpers such as `> >(tee log)`, which end just after the module. */
const STRAGGLER_MS = 100;

/** Carries one stream of one module after another, through a single buffer. */
export class OutputPipe {
  onData: (data: Uint8Array) => void = () => undefined;
  /** For the module. ticat holds it open too, so that the reader meets no end between modules. */
  writeFd: number;
  private readonly readFd: number;
  private readonly buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  private socket: net.Socket | undefined;

  constructor(readonly path: string) {
    this.readFd = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    this.writeFd = fs.openSync(path, fs.constants.O_WRONLY);
  }

  /** Starts to pass data on as it comes. Apart from the constructor, so that its cost falls while the module runs. */
  listen(): net.Socket {
    const onread = { buffer: this.buffer, callback: (length: number) => this.onData(this.buffer.subarray(0, length)) };
    return (this.socket ??= new net.Socket({
      fd: this.readFd,
      readable: true,
      writable: false,
      onread,
    } as net.SocketConstructorOpts));
  }

  /** Call when the module has ended. True if all its output is in and the pipe is ready for another; if not, `retire` it. */
  finish(): boolean {
    fs.closeSync(this.writeFd);
    for (let chunks = 0; chunks < MOST_CHUNKS_LEFT; chunks++) {
      const length = this.readNow();
      if (length === undefined) break;
      if (length === 0) return this.reopen();
      this.onData(this.buffer.subarray(0, length));
    }
    return false;
  }

  /** Something that the module started still holds the pipe. A `cat` takes over from ticat, so that it can go on writing. */
  async retire(logFile: () => string | undefined): Promise<void> {
    fs.rmSync(this.path, { force: true });
    const socket = this.listen();
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, STRAGGLER_MS);
      socket.once('close', () => resolve(clearTimeout(timer)));
    });
    if (socket.destroyed) return;
    const log = fs.openSync(logFile() ?? '/dev/null', 'a', 0o600);
    spawn('cat', [], { stdio: [this.readFd, log, 'ignore'], cwd: '/', env: BASIC_TOOLS, detached: true })
      .on('error', () => undefined)
      .unref();
    fs.closeSync(log);
    socket.destroy();
  }

  close(): void {
    const socket = this.socket?.pause();
    // Destroying a socket makes Node set up process.stderr, which a process that is about to exit can do without.
    if (socket) setImmediate(() => socket.destroy());
    else fs.closeSync(this.readFd);
    fs.closeSync(this.writeFd);
    returnPipe(this.path);
  }

  /** Undefined if it is empty, but someone could still write. */
  private readNow(): number | undefined {
    try {
      return fs.readSync(this.readFd, this.buffer, 0, CHUNK_BYTES, null);
    } catch (error) {
      if (errnoOf(error) === 'EAGAIN') return undefined;
      throw error;
    }
  }

  private reopen(): boolean {
    try {
      this.writeFd = fs.openSync(this.path, fs.constants.O_WRONLY);
      return true;
    } catch {
      // The temporary folder was cleaned meanwhile.
      return false;
    }
  }
}
