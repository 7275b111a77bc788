import path from 'node:path';
import { refusal, type Location } from '../../../base/errors.js';
import { listFolder, MIB, readText } from '../../../base/files.js';
import { installedPath } from '../../../base/installation.js';
import { closest, didYouMean } from '../../../base/suggest.js';
import { parseBoolean } from '../../../base/text.js';
import { parseAttributes, PHASES, type Attributes, type Script } from '../format/packing.js';
import type { PackageTask } from '../task.js';
import { parseUcl, type UclObject } from './ucl.js';

/** What a `<keyword>.ucl` file says. */
export interface Keyword {
  action?: 'file' | 'dir';
  attributes: Attributes;
  /** Set if it is deprecated: what to tell those who use it, which may be nothing. */
  deprecation?: string;
  preformatArguments: boolean;
  scripts: Pick<Script, 'phase' | 'language' | 'text'>[];
}

export type KeywordFinder = (name: string, usedAt: Location) => Keyword;

const SECTIONS = [
  'action',
  'actions',
  'deprecated',
  'deprecation_message',
  'preformat_arguments',
  ...PHASES,
  ...PHASES.map((phase) => `${phase}-lua`),
];
const ATTRIBUTES = ['owner', 'group', 'mode'];

/** Looks in the user's folder, then among the keywords that ship with ticat. */
export function keywordFinder(folder: string, warn: PackageTask['warn']): KeywordFinder {
  const files = new Map<string, string>();
  for (const place of [installedPath('share', 'keywords'), folder]) {
    for (const name of listFolder(place))
      if (/\.ucl$/i.test(name)) files.set(name.slice(0, -4), path.join(place, name));
  }
  const parsed = new Map<string, Keyword>();
  return (name, at) => {
    const file = files.get(name);
    if (!file) {
      const hints = [
        ...didYouMean(name, [...files.keys(), 'dir', 'comment']),
        `define it in ${path.join(folder, `${name}.ucl`)}, or give keywords=FOLDER`,
      ];
      throw refusal('not-found', `there is no keyword @${name}`, { at, hints });
    }
    if (!parsed.has(name)) parsed.set(name, parseKeyword(readText(file, MIB), file, warn));
    return parsed.get(name)!;
  };
}

export function parseKeyword(source: string, file: string, warn: PackageTask['warn']): Keyword {
  const sections = parseUcl(source, file);
  for (const [key, { line }] of sections) {
    const [meant] = closest(key, [...SECTIONS, 'attributes']);
    if (meant && meant !== key) warn(`${key} is passed over; did you mean ${meant}?`, { file, line });
  }
  if (!SECTIONS.some((key) => sections.has(key)))
    throw refusal('syntax', 'this keyword does nothing', {
      at: { file, line: 1 },
      hints: ['give it an action or a script, like: actions: [file]'],
    });

  const flag = (key: string): boolean => {
    const value = parseBoolean(textOf(sections, key, file) ?? 'false');
    if (value === undefined)
      throw refusal('syntax', `${key} must be true or false`, {
        at: { file, line: sections.get(key)?.line },
        hints: [`write ${key}: true`],
      });
    return value;
  };
  const scripts = PHASES.flatMap((phase) =>
    (['sh', 'lua'] as const).flatMap((language) => {
      const text = textOf(sections, language === 'sh' ? phase : `${phase}-lua`, file);
      return text === undefined ? [] : [{ phase, language, text }];
    }),
  );
  return {
    action: actionOf(sections, file),
    attributes: attributesOf(sections, file),
    deprecation: flag('deprecated') ? (textOf(sections, 'deprecation_message', file) ?? '').trim() : undefined,
    preformatArguments: flag('preformat_arguments'),
    scripts,
  };
}

function textOf(object: UclObject, key: string, file: string): string | undefined {
  const { value, line } = object.get(key) ?? {};
  if (value === undefined || typeof value === 'string') return value;
  throw refusal('syntax', `${key} must be a text`, {
    at: { file, line },
    hints: ['put it in quotes, or in a here-document'],
  });
}

function actionOf(sections: UclObject, file: string): Keyword['action'] {
  let chosen: Keyword['action'];
  for (const key of ['action', 'actions']) {
    const { value = [], line } = sections.get(key) ?? {};
    for (const item of Array.isArray(value) ? value : [value]) {
      const action = typeof item === 'string' ? item.toLowerCase() : '';
      const parts = { at: { file, line }, hints: ['write actions: [file], [dir] or []'] };
      if (action !== 'file' && action !== 'dir') throw refusal('syntax', `there is no action "${action}"`, parts);
      if (chosen && chosen !== action) throw refusal('syntax', 'the file and dir actions exclude each other', parts);
      chosen = action;
    }
  }
  return chosen;
}

function attributesOf(sections: UclObject, file: string): Attributes {
  const { value = [], line } = sections.get('attributes') ?? {};
  if (Array.isArray(value) && value.length === 0) return {};
  const parts = { at: { file, line }, hints: ['write it like attributes: { owner: "games", mode: "0555" }'] };
  if (!(value instanceof Map)) throw refusal('syntax', 'attributes must be an object', parts);
  const unknown = [...value.keys()].find((key) => !ATTRIBUTES.includes(key));
  if (unknown !== undefined)
    throw refusal('syntax', `there is no attribute "${unknown}", only owner, group and mode`, parts);
  return parseAttributes(
    ATTRIBUTES.map((key) => textOf(value, key, file)),
    parts.at,
  );
}
