// JSON-RPC in lines. The SDK's own stdio transport leaves a malformed message unanswered, closes on a long one, and
// has no batches, which the revision 2025-03-26 requires.
import type { Readable } from 'node:stream';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import {
  ClientRequestSchema,
  ErrorCode,
  JSONRPCMessageSchema,
  type JSONRPCMessage,
  type RequestId,
} from '@modelcontextprotocol/sdk/types.js';
import { MIB } from '../../base/files.js';

const LONGEST_LINE = 4 * MIB;
const NEWLINE = 0x0a;

/** The answers to one line, which leave together. */
interface Reply {
  isBatch: boolean;
  answers: object[];
  /** How many of its requests are open; one more while the line is being read. */
  open: number;
}

function errorAnswer(id: unknown, code: ErrorCode, message: string): object {
  const isId = typeof id === 'string' || typeof id === 'number';
  return { jsonrpc: '2.0', id: isId ? id : null, error: { code, message } };
}

/** The SDK would call this an internal error. */
function faultInParams(request: { method: string }): string | undefined {
  const schema = ClientRequestSchema.options.find(({ shape }) => shape.method.value === request.method);
  const [issue] = schema?.safeParse(request).error?.issues ?? [];
  return issue && `${issue.path.join('.')}: ${issue.message}`;
}

export class LineTransport implements Transport {
  onmessage?: Transport['onmessage'];
  onclose?: () => void;
  /** Resolves at the end of the input. */
  readonly ended: Promise<void>;
  private readonly replies = new Map<RequestId, Reply>();
  private onAnswered: (() => void)[] = [];
  private pieces: Buffer[] = [];
  private lineLength = 0;

  constructor(
    private readonly input: Readable,
    private readonly write: (text: string) => void,
  ) {
    this.ended = new Promise((resolve) => {
      input.on('error', () => resolve());
      input.once('end', () => resolve(this.endLine()));
    });
  }

  start(): Promise<void> {
    this.input.on('data', this.read);
    return Promise.resolve();
  }

  send(message: JSONRPCMessage): Promise<void> {
    const id = 'method' in message ? undefined : message.id;
    if (id === undefined) this.write(`${JSON.stringify(message)}\n`);
    else this.settle(id, message);
    return Promise.resolve();
  }

  /** Resolves when no request is open. */
  answered(): Promise<void> {
    return new Promise((resolve) => (this.replies.size === 0 ? resolve() : this.onAnswered.push(resolve)));
  }

  stopReading(): void {
    this.input.off('data', this.read).pause();
  }

  close(): Promise<void> {
    this.stopReading();
    this.onclose?.();
    return Promise.resolve();
  }

  private readonly read = (chunk: Buffer): void => {
    let start = 0;
    for (let end; (end = chunk.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
      this.addToLine(chunk.subarray(start, end));
      this.endLine();
    }
    this.addToLine(chunk.subarray(start));
  };

  private addToLine(piece: Buffer): void {
    this.lineLength += piece.length;
    if (this.lineLength <= LONGEST_LINE) this.pieces.push(piece);
  }

  private endLine(): void {
    const isTooLong = this.lineLength > LONGEST_LINE;
    // Trimming also drops a BOM and a CR.
    const line = Buffer.concat(this.pieces).toString().trim();
    [this.pieces, this.lineLength] = [[], 0];
    const reply: Reply = { isBatch: false, answers: [], open: 1 };
    if (isTooLong) reply.answers.push(errorAnswer(null, ErrorCode.InvalidRequest, 'the message is over 4 MiB'));
    else if (line !== '') this.takeLine(line, reply);
    this.finishOne(reply);
  }

  private takeLine(line: string, reply: Reply): void {
    let json: unknown;
    try {
      json = JSON.parse(line);
    } catch {
      return void reply.answers.push(errorAnswer(null, ErrorCode.ParseError, 'the line is not JSON'));
    }
    reply.isBatch = Array.isArray(json) && json.length > 0;
    for (const item of reply.isBatch ? (json as unknown[]) : [json]) {
      const fault = this.takeMessage(item, reply);
      if (fault) reply.answers.push(fault);
    }
  }

  /** Returns the answer to a message that cannot be passed on. */
  private takeMessage(json: unknown, reply: Reply): object | undefined {
    const message = JSONRPCMessageSchema.safeParse(json).data;
    if (!message) {
      const { id, result, error } = Object(json) as Record<string, unknown>;
      // The id of a response is one of ours, and would be mistaken for one of the client's.
      const isResponse = result !== undefined || error !== undefined;
      return errorAnswer(isResponse ? null : id, ErrorCode.InvalidRequest, 'this is no JSON-RPC 2.0 message');
    }
    if ('method' in message && 'id' in message) {
      const fault = faultInParams(message);
      if (fault !== undefined) return errorAnswer(message.id, ErrorCode.InvalidParams, fault);
      if (this.replies.has(message.id)) return errorAnswer(null, ErrorCode.InvalidRequest, 'that id is in use');
      this.replies.set(message.id, reply);
      reply.open++;
    }
    this.onmessage?.(message);
    if ('method' in message && message.method === 'notifications/cancelled')
      this.settle(message.params?.requestId as RequestId);
    return undefined;
  }

  /** A request that was cancelled gets no answer. */
  private settle(id: RequestId, answer?: object): void {
    const reply = this.replies.get(id);
    if (!reply) return;
    this.replies.delete(id);
    if (answer) reply.answers.push(answer);
    this.finishOne(reply);
    if (this.replies.size === 0) for (const resolve of this.onAnswered.splice(0)) resolve();
  }

  private finishOne(reply: Reply): void {
    if (--reply.open > 0 || reply.answers.length === 0) return;
    this.write(`${JSON.stringify(reply.isBatch ? reply.answers : reply.answers[0])}\n`);
  }
}
