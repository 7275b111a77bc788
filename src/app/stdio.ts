import fs from 'node:fs';
import { asTicatError, errnoOf } from '../base/errors.js';
import { interruptedBy, Stopped, type Stop } from '../base/stop.js';
import type { Stream } from '../base/stream.js';
import type { Screen } from '../view/display.js';
import type { Terminal } from '../view/reporter.js';

const DESCRIPTORS = { stdout: 1, stderr: 2 };

function statOf(fd: number): fs.Stats | undefined {
  try {
    return fs.fstatSync(fd);
  } catch {
    return undefined;
  }
}

function isTerminal(fd: number, stats = statOf(fd)): boolean {
  // /dev/null and its kin need no asking.
  const isMemoryDevice = process.platform === 'linux' && (stats?.rdev ?? 0) >> 8 === 1;
  return stats?.isCharacterDevice() === true && !isMemoryDevice && process.getBuiltinModule('node:tty').isatty(fd);
}

/** Blocks until all is written, which keeps memory flat however slow the reader is. */
function writeAll(fd: number, data: Uint8Array): void {
  for (let done = 0; done < data.length;) {
    try {
      done += fs.writeSync(fd, data, done);
    } catch (error) {
      if (errnoOf(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

export function currentFolder(): string {
  try {
    return process.cwd();
  } catch {
    // It was deleted under the shell.
    return process.env.PWD ?? '/';
  }
}

/** This process's own stdout and stderr. A stream that closes, or fills its disk, stops the run. */
export function processTerminal(
  settings: Pick<Screen, 'json' | 'quiet' | 'programName' | 'version'>,
  stop: Stop,
): Terminal {
  const [out, err] = [statOf(1), statOf(2)];
  const terminal = { stdout: isTerminal(1, out), stderr: isTerminal(2, err) };
  const { NO_COLOR, TERM, LC_ALL, LC_CTYPE, LANG } = process.env;
  const locale = (LC_ALL || LC_CTYPE || LANG || '').toLowerCase();
  const closed = new Set<Stream>();
  return {
    screen: {
      ...settings,
      terminal,
      columns: (terminal.stdout ? process.stdout.columns : terminal.stderr ? process.stderr.columns : 0) || undefined,
      noColor: Boolean(NO_COLOR) || TERM === 'dumb',
      utf8: locale.includes('utf-8') || locale.includes('utf8'),
      workDir: currentFolder(),
    },
    mergesOutput: out !== undefined && out.ino !== 0 && out.dev === err?.dev && out.ino === err.ino,
    ownsOutput: true,
    canPrompt: terminal.stderr && isTerminal(0),
    write(stream, data) {
      if (closed.has(stream)) return;
      try {
        writeAll(DESCRIPTORS[stream], typeof data === 'string' ? Buffer.from(data) : data);
      } catch (error) {
        closed.add(stream);
        // EIO is a terminal that has gone, and the SIGHUP for that is on its way.
        if (/^(EPIPE|ECONNRESET)$/.test(errnoOf(error) ?? '')) stop.request(interruptedBy('SIGPIPE'));
        else if (errnoOf(error) !== 'EIO')
          stop.request(new Stopped('output', 'SIGTERM', `cannot write to ${stream}: ${asTicatError(error).message}`));
      }
    },
  };
}
