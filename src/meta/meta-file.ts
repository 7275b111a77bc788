import { hasExtension, splitLines } from '../base/text.js';
import { fieldProse, fieldValue, switchValue, type ParsedMeta } from './fields.js';
import { segmentOf } from './names.js';
import { parseMeta } from './parse.js';
import { rawLines } from './raw-blocks.js';
import { requiresProblem } from './requires.js';
import { readSections, type Field, type Problem } from './sections.js';

export const META_FILE_LIMIT = 1024 * 1024;
export const HUB_FILE = 'hub.ticat';
export const SCRIPT_EXTENSIONS = ['bash', 'sh', 'py', 'go', 'js', 'mjs', 'cjs', 'uc'];

export function isMetaFile(name: string): boolean {
  return hasExtension(name, '.ticat');
}

export function isFlowFile(name: string): boolean {
  return hasExtension(name, '.tiflow');
}

/** The file or folder that a `.ticat` file describes. */
export function subjectOf(metaFile: string): string {
  return metaFile.slice(0, -'.ticat'.length);
}

/** The command path of a meta or flow file, from its path inside a hub. */
export function commandPathOf(file: string): string {
  const name = file.slice(file.lastIndexOf('/') + 1);
  const parts = isFlowFile(name) ? name.slice(0, -'.tiflow'.length).split('.') : file.split('/');
  return parts
    .map(segmentOf)
    .filter((segment) => segment !== '')
    .join('.');
}

/** The commands of a file: one for a `.ticat` file, and one for each `### file:` part of a `.tiflow` file. */
export function parseCommandFile(text: string, file: string): (ParsedMeta & { line?: number })[] {
  const lines = splitLines(text);
  if (!isFlowFile(file)) return [parseMeta(lines, commandPathOf(file))];

  const parts = [{ name: file, start: 0 }];
  const isRaw = rawLines(lines);
  lines.forEach((line, index) => {
    if (isRaw[index]) return;
    const name = /^\s*###\s*file\s*:\s*(\S.*)$/i.exec(line)?.[1]?.trim();
    if (name !== undefined) parts.push({ name: isFlowFile(name) ? name : `${name}.tiflow`, start: index + 1 });
  });
  return parts.flatMap(({ name, start }, index) => {
    const own = lines.slice(start, parts[index + 1]?.start);
    const isPreamble = index === 0 && parts.length > 1 && own.every((line) => /^\s*(#|$)/.test(line));
    return isPreamble ? [] : [{ ...parseMeta(own, commandPathOf(name), start + 1), line: start || undefined }];
  });
}

/** What `hub.ticat` may hold. */
export const HUB_KEYS = ['help', 'requires', 'headers'] as const;
export const HUB_SECTIONS = ['repos', 'repo'] as const;

export interface HubFile {
  help: string;
  /** Scripts with a header are commands. */
  headers: boolean;
  repos: { address: string; help: string; line: number }[];
  problems: Problem[];
}

export function parseHubFile(text: string): HubFile {
  const { sections, problems } = readSections(splitLines(text));
  const fieldsOf = (...names: string[]): Field[] =>
    sections.filter(({ name }) => names.includes(name)).flatMap(({ fields }) => fields);
  const named = (name: (typeof HUB_KEYS)[number]): Field[] =>
    fieldsOf('').filter(({ key }) => key.toLowerCase() === name);
  const help = named('help').at(-1);
  // 0.1.0 ignored this key, so a value that is no version must not stop a hub.
  for (const problem of named('requires').flatMap((field) => requiresProblem(field, 'hub')))
    problems.push({ ...problem, fatal: problem.code === 'version' });
  const headers = named('headers').at(-1);
  const repos = fieldsOf(...HUB_SECTIONS).map((field) => ({
    address: field.key,
    help: fieldValue(field),
    line: field.line,
  }));
  return {
    help: help ? fieldProse(help) : '',
    headers: headers ? switchValue(headers, problems) : false,
    repos,
    problems,
  };
}
