// Messages on stdin and stdout. The library's own reader answers no malformed one, and never recovers from a bad header.
import type { Readable } from 'node:stream';
import {
  AbstractMessageReader,
  AbstractMessageWriter,
  ErrorCodes,
  Message,
  type DataCallback,
  type Disposable,
  type ResponseMessage,
} from 'vscode-languageserver/node';
import { MIB } from '../../base/files.js';

/** Passed on after the last message, so that all before it are answered first. */
export const END_OF_INPUT = '$/ticat/endOfInput';

const MESSAGE_LIMIT = 64 * MIB;
const HEADER_LIMIT = 8 * 1024;
const HEADER_END = '\r\n\r\n';

export class FrameWriter extends AbstractMessageWriter {
  constructor(private readonly send: (text: string) => void) {
    super();
  }

  write(message: Message): Promise<void> {
    const body = JSON.stringify(message);
    this.send(`Content-Length: ${Buffer.byteLength(body)}${HEADER_END}${body}`);
    return Promise.resolve();
  }

  end(): void {}
}

function isMessage(value: unknown): value is Message {
  if (typeof value !== 'object' || value === null) return false;
  const message = value as Message & { params?: { id?: unknown } };
  // The library reads the id of a cancellation without looking.
  if (Message.isNotification(message)) return message.method !== '$/cancelRequest' || message.params?.id !== undefined;
  return Message.isRequest(message) || Message.isResponse(message);
}

export class FrameReader extends AbstractMessageReader {
  private header: Buffer = Buffer.alloc(0);
  /** Set while a body is read. One over the limit has no chunks. */
  private body: { missing: number; chunks?: Buffer[] } | undefined;
  private deliver: DataCallback = () => undefined;

  constructor(
    private readonly input: Readable,
    private readonly writer: FrameWriter,
  ) {
    super();
  }

  listen(deliver: DataCallback): Disposable {
    this.deliver = deliver;
    const take = (chunk: Buffer): void => {
      for (let rest = chunk; rest.length > 0;) rest = this.body ? this.readBody(rest) : this.readHeader(rest);
    };
    const end = (): void => deliver({ jsonrpc: '2.0', method: END_OF_INPUT } as Message);
    this.input.on('data', take).once('end', end).once('error', end);
    return { dispose: () => this.input.off('data', take).pause() };
  }

  /** Each of these two returns the bytes that it has not used. */
  private readHeader(chunk: Buffer): Buffer {
    const bytes = this.header.length > 0 ? Buffer.concat([this.header, chunk]) : chunk;
    const end = bytes.indexOf(HEADER_END);
    this.header = end < 0 ? bytes.subarray(-HEADER_LIMIT) : Buffer.alloc(0);
    if (end < 0) return Buffer.alloc(0);
    // What is left of a message with a wrong length may stand before the header.
    const length = /.*content-length:[ \t]*(\d+)[ \t]*(?:\r\n|$)/isy.exec(bytes.toString('latin1', 0, end))?.[1];
    if (length === undefined) this.refuse(ErrorCodes.ParseError, 'a message needs a Content-Length header');
    else this.body = { missing: Number(length), chunks: Number(length) > MESSAGE_LIMIT ? undefined : [] };
    if (this.body && !this.body.chunks)
      this.refuse(ErrorCodes.InvalidRequest, 'this message is over the limit of 64 MiB');
    const rest = bytes.subarray(end + HEADER_END.length);
    return this.body ? this.readBody(rest) : rest;
  }

  private readBody(chunk: Buffer): Buffer {
    const body = this.body!;
    const own = chunk.subarray(0, body.missing);
    body.chunks?.push(own);
    body.missing -= own.length;
    if (body.missing === 0) {
      this.body = undefined;
      if (body.chunks) this.parse(Buffer.concat(body.chunks).toString());
    }
    return chunk.subarray(own.length);
  }

  private parse(text: string): void {
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      return this.refuse(ErrorCodes.ParseError, 'this message is not JSON');
    }
    if (isMessage(value)) return this.deliver(value);
    const id = (value as { id?: unknown } | null)?.id;
    const known = typeof id === 'string' || typeof id === 'number' ? id : null;
    this.refuse(ErrorCodes.InvalidRequest, 'this is no request, notification or response', known);
  }

  private refuse(code: number, message: string, id: ResponseMessage['id'] = null): void {
    const response: ResponseMessage = { jsonrpc: '2.0', id, error: { code, message } };
    void this.writer.write(response);
  }
}
