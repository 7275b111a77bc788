import path from 'node:path';
import { refusal, type Location, type TicatError } from '../../base/errors.js';
import { splitLines } from '../../base/text.js';
import type { Faults } from './faults.js';
import { parseOnce } from './parse-cache.js';
import { asType, MASK_KEYS, STRUCTURAL, type Option, type ConfigSection } from './section.js';
import { typedOption } from './values.js';

/**
 * Rewrites a line so that `ini` loses nothing of it. In quotes, `#`, `;` and `\` are plain text to it. The line number
 * goes before each name, which also keeps repeated names apart. A space after a key keeps `key[]` from being an
 * array, a `$` after a value keeps `true` from being a boolean, and an escaped dot keeps a section from nesting.
 */
function guardLine(text: string, index: number): string {
  const line = text.trim();
  if (line === '' || line[0] === '#' || line[0] === ';') return '';
  const header = line[0] === '[' ? /^\[([^\]]*)\]\s*(?:[#;].*)?$/s.exec(line)?.[1] : undefined;
  if (header !== undefined) return `[${JSON.stringify(`${index + 1}:${header.replaceAll('.', '\\.')}`)}]`;
  return JSON.stringify(`${index + 1}:${line}$`).replace('=', ' "="');
}

/** Its patterns would also end a line at U+2028 and U+2029. */
function guard(text: string): string {
  return splitLines(text).map(guardLine).join('\n').replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
}

type Parsed = Record<string, string | true>;
type Pair = [key: string, option: Option];

function unguardName(guarded: string, file: string): { name: string; at: Location } {
  const colon = guarded.indexOf(':');
  return { name: guarded.slice(colon + 1).trim(), at: { file, line: Number(guarded.slice(0, colon)) } };
}

async function parseGuarded(text: string): Promise<Record<string, Parsed | string | true>> {
  return (await import('ini')).parse(guard(text));
}

export async function parseSections(
  text: string,
  file: string,
  faults: Faults,
  cacheFolder?: string,
): Promise<ConfigSection[]> {
  const parsed = await (cacheFolder ? parseOnce(text, file, cacheFolder, parseGuarded) : parseGuarded(text));
  const folder = path.dirname(file);
  const sections = new Map<string, ConfigSection>();
  // `ini` moves the sections that have a dot in their name to the end.
  for (const header of Object.keys(parsed).sort((a, b) => parseInt(a) - parseInt(b))) {
    const { name, at } = unguardName(header, file);
    const body = parsed[header]!;
    const earlier = sections.get(name);
    if (typeof body !== 'object')
      faults.add(
        badLine(name, body, at) ??
          refusal('syntax', `${name} is in no section`, { at, hints: ['put a [section] line above it'] }),
      );
    else if (name === '')
      faults.add(refusal('syntax', 'this section has no name', { at, hints: ['write it like [team tools]'] }));
    else if (earlier)
      faults.add(
        refusal('conflict', `section [${name}] is also on line ${earlier.at.line}`, {
          at,
          hints: ['join the two, or rename one'],
        }),
      );
    else sections.set(name, sectionOf(name, at, pairsOf(body, file, folder, faults)));
  }
  return [...sections.values()];
}

function badLine(key: string, value: string | true, at: Location): TicatError | undefined {
  if (key.startsWith('['))
    return refusal('syntax', 'this is not a whole [section] line', {
      at,
      hints: ['write it like [team tools], on a line of its own'],
    });
  if (value !== true && key !== '') return undefined;
  return refusal('syntax', 'this line is not "name = value"', {
    at,
    hints: ['keep a value on one line, and start a comment with #'],
  });
}

function pairsOf(body: Parsed, file: string, folder: string, faults: Faults): Pair[] {
  const pairs: Pair[] = [];
  for (const guarded in body) {
    const { name, at } = unguardName(guarded, file);
    const value = body[guarded]!;
    const fault = badLine(name, value, at);
    if (fault) faults.add(fault);
    else pairs.push([name, typedOption(String(value).slice(0, -1).trim(), at, folder)]);
  }
  return pairs;
}

const CASELESS = new Set([...STRUCTURAL, ...MASK_KEYS, 'profile']);

/** Env keys keep their case. TYPE, CLASS and PROFILE are likely ones, unless the section gives its own type in capitals. */
function realName(key: string, pairs: Pair[]): string {
  const lower = key.toLowerCase();
  if (lower === key || !CASELESS.has(lower)) return key;
  const inCapitals =
    pairs.every(([name]) => name !== 'type') && pairs.some(([name, { value }]) => name === 'TYPE' && asType(value));
  return /^(TYPE|CLASS|PROFILE)$/.test(key) && !inCapitals ? key : lower;
}

function sectionOf(name: string, at: Location, pairs: Pair[]): ConfigSection {
  const options = new Map<string, Option>();
  const faults: TicatError[] = [];
  for (const pair of pairs) {
    const key = realName(pair[0], pairs);
    const earlier = options.get(key);
    if (earlier)
      faults.push(
        refusal('conflict', `${key} is also set on line ${earlier.at.line}`, {
          at: pair[1].at,
          hints: ['keep one of the two; a list goes on one line'],
        }),
      );
    else options.set(key, pair[1]);
  }
  return { name, at, options, faults };
}
