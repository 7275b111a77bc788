import { refusal } from '../../../base/errors.js';
import { MIB, readText, resolveTyped, statIfAny } from '../../../base/files.js';
import { splitLines } from '../../../base/text.js';
import type { KeyReference } from '../../../hub/package-settings.js';

/** The `type base64` of a line with an OpenSSH public key. The encoded part starts with the type again. */
export function publicKeyIn(line: string): string | undefined {
  const [, type = '', encoded = ''] =
    /^\s*((?:ssh|ecdsa|sk)-[\w@.-]+)\s+(AAAA[A-Za-z\d+/]+=*)(?:\s|$)/.exec(line) ?? [];
  const bytes = Buffer.from(encoded, 'base64');
  let end = 0;
  while (end + 4 <= bytes.length) end += 4 + bytes.readUInt32BE(end);
  const isWhole = end === bytes.length && end > 4 + type.length;
  return isWhole && bytes.toString('latin1', 4, 4 + type.length) === type ? `${type} ${encoded}` : undefined;
}

/** The keys that a repository may be signed with. */
export function readPublicKeys({ value, folder, at }: KeyReference): string[] {
  const inline = publicKeyIn(value);
  if (inline) return [inline];
  const hints = ['name the .pub file that ssh-keygen wrote, or give the line that is in it'];
  const file = resolveTyped(value, folder);
  // The value is left out where it could be a private key.
  if (/^(ssh|ecdsa|sk)-\S+\s|PRIVATE KEY/.test(value))
    throw refusal('bad-value', 'this is not a whole public key', { at, hints });
  if (!statIfAny(file)) throw refusal('not-found', `no such key file: ${file}`, { at, hints });
  const text = readText(file, MIB);
  if (text.includes('PRIVATE KEY-----'))
    throw refusal('bad-value', `${file} is a private key, and the public one is needed`, { at, hints });
  const keys = splitLines(text).flatMap((line, index) => {
    if (/^\s*(#|$)/.test(line)) return [];
    const key = publicKeyIn(line);
    if (!key) throw refusal('bad-value', 'this is not an SSH public key', { at: { file, line: index + 1 }, hints });
    return [key];
  });
  if (keys.length === 0) throw refusal('bad-value', `${file} holds no key`, { at, hints });
  return [...new Set(keys)].sort();
}
