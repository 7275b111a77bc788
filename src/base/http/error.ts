import { EXIT, TicatError } from '../errors.js';
import { maskUrl } from '../secrets.js';

export interface HttpSubject {
  method: 'GET' | 'PUT';
  url: string;
}

interface Circumstances {
  /** Another try may go better. */
  transient?: boolean;
  status?: number;
  /** How long the server asked to be left alone. */
  retryAfterMs?: number;
  hint?: string;
}

export class HttpError extends TicatError {
  readonly transient: boolean;
  readonly status: number | undefined;
  readonly retryAfterMs: number | undefined;

  constructor(
    { method, url }: HttpSubject,
    readonly why: string,
    { transient = false, status, retryAfterMs, hint }: Circumstances = {},
  ) {
    super('network', `cannot ${method === 'GET' ? 'fetch' : 'upload to'} ${maskUrl(url)}: ${why}`, EXIT.failed, {
      hints: [hint ?? (transient ? 'check the server and the network, then run it again' : 'check the address')],
    });
    this.transient = transient;
    this.status = status;
    this.retryAfterMs = retryAfterMs;
  }
}
