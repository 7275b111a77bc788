// Apart from hash.ts, since an ordinary run does without node:crypto.
import { hash } from 'node:crypto';

export function sha256(data: string | Uint8Array): string {
  return hash('sha256', data);
}

/** The first digits of that, as a name for a file. */
export function shortHash(data: string | Uint8Array, digits: number): string {
  return sha256(data).slice(0, digits);
}
