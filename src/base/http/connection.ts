import type { Readable } from 'node:stream';
import type { Dispatcher } from 'undici';
import { formatDuration } from '../duration.js';
import { errnoOf, errorMessage, TicatError } from '../errors.js';
import { VERSION } from '../installation.js';
import { basicOf } from './credentials.js';
import { HttpError, type HttpSubject } from './error.js';
import { proxyFor, type ProxyChoice } from './proxy.js';
import type { RequestOptions } from './types.js';

const STALLS = ['UND_ERR_CONNECT_TIMEOUT', 'UND_ERR_HEADERS_TIMEOUT', 'UND_ERR_BODY_TIMEOUT'];
const CUT = 'the connection was cut';
const TRANSIENT_CAUSES: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: CUT,
  EPIPE: CUT,
  UND_ERR_SOCKET: CUT,
  UND_ERR_PRX_CONN: CUT,
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: CUT,
  HPE_INVALID_EOF_STATE: CUT,
  ETIMEDOUT: 'the connection timed out',
  EAI_AGAIN: 'the name server does not answer',
  EHOSTUNREACH: 'the host cannot be reached',
  ENETUNREACH: 'the network cannot be reached',
};

/** One request to one server, perhaps through a proxy. It must be closed. */
export class Connection {
  private readonly proxy: ProxyChoice | undefined;
  private readonly dispatcher: Dispatcher;
  private readonly aborter = new AbortController();
  private readonly unlisten: (() => void) | undefined;

  constructor(
    private readonly undici: typeof import('undici'),
    private readonly subject: HttpSubject,
    private readonly target: URL,
    private readonly stallMs: number,
    { stop, variables }: Pick<RequestOptions, 'stop' | 'variables'>,
  ) {
    stop?.throwIfRequested();
    const { Agent, Pool, ProxyAgent } = undici;
    this.proxy = proxyFor(target, variables);
    // The signal also ends a socket that is still connecting.
    const connect = { timeout: stallMs, signal: this.aborter.signal };
    this.dispatcher = this.proxy
      ? new ProxyAgent({
          uri: this.proxy.url.origin,
          token: basicOf(this.proxy.url),
          // Proxies commonly allow a tunnel only to port 443.
          proxyTunnel: false,
          proxyTls: connect,
          requestTls: connect,
          clientFactory: (origin, options) => new Pool(origin, { ...options, headersTimeout: stallMs }),
        })
      : new Agent({ connect });
    this.unlisten = stop?.onRequest(() => this.close());
  }

  async send(headers: Record<string, string>, body?: Readable): Promise<Dispatcher.ResponseData> {
    const { origin, pathname, search } = this.target;
    try {
      const response = await this.undici.request(origin + pathname + search, {
        dispatcher: this.dispatcher,
        method: this.subject.method,
        headers: { 'user-agent': `ticat/${VERSION}`, 'accept-encoding': 'identity', ...headers },
        body,
        signal: this.aborter.signal,
        headersTimeout: this.stallMs,
        bodyTimeout: this.stallMs,
      });
      // Closing fails a body that nobody has read.
      response.body.on('error', () => undefined);
      return response;
    } catch (error) {
      throw this.explain(error);
    }
  }

  close(): void {
    this.unlisten?.();
    void this.dispatcher.destroy().catch(() => undefined);
    this.aborter.abort();
  }

  /** Puts an error of the network into words. */
  explain(error: unknown): TicatError {
    if (error instanceof TicatError) return error;
    const { why, transient } = this.causeOf(error);
    if (/CERT|UNABLE_TO_VERIFY/.test(errnoOf(error) ?? ''))
      return new HttpError(this.subject, why, {
        hint: "check the server's certificate; to trust a private authority, name its file in $NODE_EXTRA_CA_CERTS",
      });
    if (!this.proxy) return new HttpError(this.subject, why, { transient });
    return new HttpError(this.subject, `${why} (through the proxy ${this.proxy.url.host})`, {
      transient,
      hint: `check $${this.proxy.variable}, or add ${this.target.hostname} to $NO_PROXY`,
    });
  }

  private causeOf(error: unknown): { why: string; transient: boolean } {
    const code = errnoOf(error) ?? '';
    const said = errorMessage(error);
    const proxyStatus = /^Proxy .*\((\d{3})\)/.exec(said)?.[1];
    if (proxyStatus) return { why: `the proxy answered ${proxyStatus}`, transient: Number(proxyStatus) >= 500 };
    if (STALLS.includes(code))
      return { why: `the server was silent for ${formatDuration(this.stallMs)}`, transient: true };
    if (code === 'ENOTFOUND') return { why: 'there is no such host', transient: false };
    const known = said.includes('Invalid EOF state') ? CUT : TRANSIENT_CAUSES[code];
    return { why: known ?? said, transient: known !== undefined };
  }
}
