import fs from 'node:fs';
import { readPipe, type PipeReader } from '../../runtime/pipe-reader.js';
import { spawnProcess } from '../../runtime/spawn.js';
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
  private reader: PipeReader | undefined;

  constructor(readonly path: string) {
    this.readFd = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    this.writeFd = fs.openSync(path, fs.constants.O_WRONLY);
  }

  /** Starts to pass data on as it comes. Apart from the constructor, so that its cost falls while the module runs. */
  listen(): PipeReader {
    return (this.reader ??= readPipe(this.readFd, this.buffer, (data) => this.onData(data)));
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
    const reader = this.listen();
    const hasEnded = await new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, STRAGGLER_MS, false);
      void reader.ended.then(() => resolve(true)).finally(() => clearTimeout(timer));
    });
    try {
      if (!hasEnded) this.handOver(logFile() ?? '/dev/null');
    } finally {
      reader.close();
    }
  }

  close(): void {
    if (this.reader) this.reader.close();
    else fs.closeSync(this.readFd);
    fs.closeSync(this.writeFd);
    returnPipe(this.path);
  }

  private handOver(logFile: string): void {
    const log = fs.openSync(logFile, 'a', 0o600);
    const cat = spawnProcess(['cat'], {
      stdio: [this.readFd, log, 'ignore'],
      cwd: '/',
      env: BASIC_TOOLS,
      detached: true,
    });
    cat.exit.catch(() => undefined);
    cat.unref();
    fs.closeSync(log);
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
