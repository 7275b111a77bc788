import { refusal } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';

const ALGORITHMS: Record<number, string> = { 32: 'md5', 40: 'sha1', 64: 'sha256', 128: 'sha512' };

/** Which files of the user's a rule may replace. */
export interface Licence {
  force: boolean;
  checksums: string[];
}

export function digest(algorithm: string, ...pieces: (string | Buffer)[]): string {
  const hash = process.getBuiltinModule('node:crypto').createHash(algorithm);
  for (const piece of pieces) hash.update(piece);
  return hash.digest('hex');
}

/** The name that git gives this content, in a repo whose names are `length` digits long. */
export function blobId(content: Buffer, length: number): string {
  return digest(ALGORITHMS[length]!, `blob ${content.length}\0`, content);
}

/** Reads `[MODE [CHECKSUM...]]`, where the mode is `force` or the directive's `careful` one. */
export function readLicence([mode, ...checksums]: string[], careful: string): Licence {
  const chosen = mode?.toLowerCase() ?? careful;
  if (chosen !== careful && chosen !== 'force') {
    throw refusal('bad-value', `unknown mode "${mode}"`, {
      hints: [
        ...didYouMean(chosen, [careful, 'force']),
        `the third word is ${careful} or force; put quotes around a path that has spaces`,
      ],
    });
  }
  if (chosen === 'force' && checksums.length > 0)
    throw refusal('bad-value', 'force takes no checksums', {
      hints: [`to replace only these versions, write ${careful} for force`],
    });
  return { force: chosen === 'force', checksums: checksums.map(readChecksum) };
}

function readChecksum(word: string): string {
  const hex = word.toLowerCase().replace(/^(md5|sha1|sha256|sha512|git)[:=]/, '');
  if (/^[0-9a-f]+$/.test(hex) && hex.length in ALGORITHMS) return hex;
  throw refusal('bad-value', `"${word}" is not a checksum`, {
    hints: ['give all the digits that sha256sum, sha512sum, sha1sum, md5sum or git hash-object prints'],
  });
}

export function mayReplace({ force, checksums }: Licence, content: () => Buffer): boolean {
  if (force || checksums.length === 0) return force;
  const bytes = content();
  return checksums.some((sum) => sum === digest(ALGORITHMS[sum.length]!, bytes) || sum === blobId(bytes, sum.length));
}
