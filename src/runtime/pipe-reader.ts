// Reads a named pipe as data comes, without holding up the event loop.
import fs from 'node:fs';
import type { SocketConstructorOpts } from 'node:net';
import { IS_EXECUTABLE } from './build.js';
import { bun } from './bun.js';

export interface PipeReader {
  /** Settles when the last writer has gone. */
  ended: Promise<void>;
  /** Stops, and closes the descriptor. */
  close(): void;
}

type OnData = (data: Uint8Array) => void;

function readOnNode(fd: number, buffer: Buffer, onData: OnData): PipeReader {
  const onread = { buffer, callback: (length: number) => onData(buffer.subarray(0, length)) };
  const options = { fd, readable: true, writable: false, onread } as SocketConstructorOpts;
  const socket = new (process.getBuiltinModule('node:net').Socket)(options);
  return {
    ended: new Promise((resolve) => socket.once('close', () => resolve())),
    close() {
      socket.pause();
      // Destroying a socket makes Node set up process.stderr, which a process that is about to exit can do without.
      setImmediate(() => socket.destroy());
    },
  };
}

// Bun's sockets cannot read a pipe.
function readOnBun(fd: number, onData: OnData): PipeReader {
  const reader = bun().file(fd).stream().getReader();
  const pump = async (): Promise<void> => {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) onData(chunk.value);
  };
  return {
    ended: pump(),
    close() {
      void reader.cancel();
      fs.closeSync(fd);
    },
  };
}

/** Takes over `fd`, which must not block. The data may lie in `buffer`, and is valid only during the call. */
export function readPipe(fd: number, buffer: Buffer, onData: OnData): PipeReader {
  return IS_EXECUTABLE ? readOnBun(fd, onData) : readOnNode(fd, buffer, onData);
}
