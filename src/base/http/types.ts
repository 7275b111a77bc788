import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { Stop } from '../stop.js';

export interface RequestOptions {
  /** Further request headers, in lower case. An `authorization` replaces any other, and goes to the first server only. */
  headers?: Record<string, string>;
  stop?: Stop;
  /** Where proxies and credentials are looked up; by default in this process's environment. */
  variables?: NodeJS.ProcessEnv;
  /** How long the server may stay silent. 30 seconds unless given. */
  stallMs?: number;
  /** Further tries after a stall, a broken connection or a busy server. 2 unless given, or 5 after a Retry-After. */
  retries?: number;
}

export interface GetOptions extends RequestOptions {
  /** The most bytes that the body may have. */
  limit?: number;
  /** Hands over the bytes as they were sent, with any Content-Encoding still on them. */
  raw?: boolean;
  /** Counts the bytes as they were sent. */
  onProgress?: (received: number, total: number | undefined) => void;
}

/** The body of a PUT. */
export interface Upload {
  /** Called again for each retry and redirect. */
  open: () => Readable;
  /** In bytes. Without it the body is sent in chunks, which some servers refuse. */
  size?: number;
}

export interface HttpResponse {
  /** 2xx, or 304 with an empty body. */
  status: number;
  headers: IncomingHttpHeaders;
  body: AsyncIterable<Buffer>;
}
