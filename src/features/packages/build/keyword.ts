import path from 'node:path';
import { refusal, type Location } from '../../../base/errors.js';
import { listFolder, MIB, readText } from '../../../base/files.js';
import { installedPath } from '../../../base/installation.js';
import { closest, didYouMean } from '../../../base/suggest.js';
import { parseBoolean, shellQuote } from '../../../base/text.js';
import { parseAttributes, PHASES, type Attributes, type Script } from '../format/packing.js';
import type { PackageTask } from '../task.js';
import { parseUcl, type UclObject } from './ucl.js';

/** What a `<keyword>.ucl` file says. */
export interface Keyword {
  /** Each lists an argument, counted from 1, as a file or a folder. */
  actions: { kind: 'file' | 'dir'; argument: number }[];
  attributes: Attributes;
  /** Set if it is deprecated: what to tell those who use it, which may be nothing. */
  deprecation?: string;
  preformatArguments: boolean;
  /** A Lua script that checks the arguments at build time. */
  prepackaging?: string;
  scripts: Pick<Script, 'phase' | 'language' | 'text'>[];
}

export type KeywordFinder = (name: string, usedAt: Location) => Keyword;

const SECTIONS = [
  'action',
  'actions',
  'deprecated',
  'deprecation_message',
  'preformat_arguments',
  'prepackaging',
  'messages',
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
  warnOfStraySections(sections, file, warn);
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
    actions: actionsOf(sections, file),
    attributes: attributesOf(sections, file),
    deprecation: flag('deprecated') ? (textOf(sections, 'deprecation_message', file) ?? '').trim() : undefined,
    preformatArguments: flag('preformat_arguments'),
    prepackaging: textOf(sections, 'prepackaging', file),
    scripts: [...scripts, ...messageScripts(sections, file)],
  };
}

function warnOfStraySections(sections: UclObject, file: string, warn: PackageTask['warn']): void {
  const scriptLines = new Set(PHASES.map((phase) => sections.get(phase)?.line));
  for (const [key, { line }] of sections) {
    const [meant] = closest(key, [...SECTIONS, 'attributes']);
    if (meant && meant !== key) warn(`${key} is skipped; did you mean ${meant}?`, { file, line });
    else if (!meant && scriptLines.has(line))
      warn(`"${key} ..." is skipped: a script with no quotes ends at the first , or ;`, { file, line });
  }
}

/** rvn's `messages: [{ message: "...", type: upgrade }]`, as scripts that print them. */
function messageScripts(sections: UclObject, file: string): Keyword['scripts'] {
  const messages = [sections.get('messages')?.value ?? []].flat(2).filter((item) => item instanceof Map);
  return messages.map((message) => {
    const type = textOf(message, 'type', file);
    const text = shellQuote(textOf(message, 'message', file) ?? '').replaceAll('%', "%''");
    return {
      phase: type === 'remove' ? 'post-deinstall' : 'post-install',
      language: 'sh',
      text: `if [ ${type === 'upgrade' ? '-n' : '-z'} "\${PKG_UPGRADE-}" ]; then printf '%s\\n' ${text}; fi`,
    };
  });
}

function textOf(object: UclObject, key: string, file: string): string | undefined {
  const { value, line, repeatedAt } = object.get(key) ?? {};
  if (repeatedAt)
    throw refusal('syntax', `${key} is given twice`, {
      at: { file, line: repeatedAt },
      hints: [`join it with the one on line ${line}`],
    });
  if (value === undefined || typeof value === 'string') return value;
  throw refusal('syntax', `${key} must be a text`, {
    at: { file, line },
    hints: ['put it in quotes, or in a here-document'],
  });
}

function actionsOf(sections: UclObject, file: string): Keyword['actions'] {
  const actions: Keyword['actions'] = [];
  for (const key of ['action', 'actions']) {
    const { value = [], line } = sections.get(key) ?? {};
    const parts = { at: { file, line }, hints: ['write actions: [file], [dir], [file(2)] or []'] };
    for (const item of [value].flat(2)) {
      const written = typeof item === 'string' ? item.toLowerCase() : '';
      const [, kind, number = '1'] = /^(file|dir)(?:\(([1-9]\d*)\))?$/.exec(written) ?? [];
      if (kind !== 'file' && kind !== 'dir') throw refusal('syntax', `there is no action "${written}"`, parts);
      if (kind !== (actions[0]?.kind ?? kind))
        throw refusal('syntax', 'the file and dir actions exclude each other', parts);
      actions.push({ kind, argument: Number(number) });
    }
  }
  return actions;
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
