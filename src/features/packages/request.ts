import { refusal } from '../../base/errors.js';
import { resolveTyped, statIfAny } from '../../base/files.js';
import { commandHint } from '../../base/hints.js';
import { maskUrl } from '../../base/http.js';
import { isPackageName, NAME_RULE, parseVersion } from './format/release.js';

/** With no version, the latest upload. */
export interface NameRequest {
  name: string;
  version?: number[];
}

export type Request = NameRequest | { file: string };

const LOOKS_LIKE_A_PATH = /\/|^\.|\.(tar\.gz|tgz|tar)$/i;

/** Reads `NAME`, `NAME@1.3.2` and `PATH`, with spaces between them. Words that together name a file are one path. */
export function parseRequests(text: string, workDir: string): Request[] {
  const words = text.split(' ');
  const requests: Request[] = [];
  const namesFile = (joined: string): boolean =>
    LOOKS_LIKE_A_PATH.test(joined) && statIfAny(resolveTyped(joined, workDir)) !== undefined;
  while (words.length > 0) {
    const last = words.findLastIndex((_, index) => namesFile(words.slice(0, index + 1).join(' ')));
    const word = words.splice(0, Math.max(1, last + 1)).join(' ');
    if (word !== '') requests.push(parseRequest(word, workDir));
  }
  return requests;
}

export function parseRequest(word: string, workDir: string): Request {
  if (/^https?:\/\//i.test(word))
    throw refusal('usage', `${maskUrl(word)} is an address, not a package`, {
      hints: [commandHint('add its repository, then use its name', 'pkg.repo.add', 'URL')],
    });
  if (LOOKS_LIKE_A_PATH.test(word)) return { file: resolveTyped(word, workDir) };
  const [, name = '', written] = /^([^@]*)(?:@(.*))?$/s.exec(word) ?? [];
  if (!isPackageName(name)) throw refusal('bad-value', `"${name}" is not a package name`, { hints: [NAME_RULE] });
  if (written === undefined) return { name };
  const version = parseVersion(written.replace(/^v/i, '').split('.'));
  if (!version)
    throw refusal('bad-value', `"${written}" is not a version of ${name}`, { hints: [`write it like ${name}@1.3.2`] });
  return { name, version };
}
