import { refusal } from '../base/errors.js';
import type { Spellings } from './spec.js';

/** macOS stores accents apart from their letters, and keyboards type them joined. */
export function normalName(name: string): string {
  return /[^ -~]/.test(name) ? name.normalize('NFC') : name;
}

/** `a | b|c` as a list. */
export function splitAlternatives(text: string): string[] {
  return text
    .split('|')
    .map((name) => normalName(name.trim()))
    .filter((name) => name !== '');
}

/** `cluster|c.name|n` as a list for each segment. A dot inside `[[a.b]]` splits nothing. */
export function parseSpellings(text: string): Spellings {
  const segments = text.includes('[[') ? (text.match(/(?:\[\[[^[\]]*\]\]|[^.])+/g) ?? []) : text.split('.');
  return segments.map(splitAlternatives);
}

export function realName(spellings: Spellings): string {
  return spellings.map((segment) => segment[0] ?? '').join('.');
}

/** A file or folder name as a segment of a command path: no extensions, and no white space, which could not be typed. */
export function segmentOf(fileName: string): string {
  const dot = fileName.indexOf('.');
  return normalName((dot < 0 ? fileName : fileName.slice(0, dot)).trim().replace(/\s+/g, '-'));
}

/** Refuses a path that a new command may not have. That also makes it safe as a file name. */
export function checkNewPath(path: string): void {
  if (path.length <= 200 && path.split('.').every((segment) => /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_+-]*$/u.test(segment)))
    return;
  throw refusal('bad-value', `"${path}" cannot be a command's path`, {
    hints: ['use letters, digits, "-", "_" and "+", with dots between the parts: db.fresh-start'],
  });
}

export function joinPath(parent: string, name: string): string {
  return parent === '' ? name : `${parent}.${name}`;
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('.')));
}

/** True for the branch itself too. Everything is under the empty path. */
export function isUnder(path: string, branch: string): boolean {
  return branch === '' || path === branch || path.startsWith(`${branch}.`);
}
