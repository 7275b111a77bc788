import { refusal, type Location } from '../../../base/errors.js';
import { foldersAbove, treePath } from './paths.js';
import { clausesOf, printRows, readData, rowsOf, texts, type Clauses } from './sexp.js';

export const PHASES = ['pre-install', 'post-install', 'pre-deinstall', 'post-deinstall'] as const;
export type Phase = (typeof PHASES)[number];

export interface Script {
  phase: Phase;
  language: 'sh' | 'lua';
  /** The keyword that it comes from. */
  keyword: string;
  text: string;
  /** What a Lua script gets as `arg`. */
  args: string[];
}

/** What is absent stays as it is. */
export interface Attributes {
  owner?: string;
  group?: string;
  mode?: number;
}

/** What a package installs, by paths from the root of the source tree. */
export interface Packing {
  files: Map<string, Attributes>;
  /** Only those that it asks for by name: the folders above its files need no entry. */
  folders: Map<string, Attributes>;
  scripts: Script[];
}

/** Every folder that a packing needs, outer ones before inner ones. */
export function foldersOf({ files, folders }: Packing): Set<string> {
  return new Set([...foldersAbove([...files.keys(), ...folders.keys()]), ...folders.keys()]);
}

/** Blank texts set nothing. */
export function parseAttributes([owner, group, mode]: (string | undefined)[], at: Location): Attributes {
  const attributes: Attributes = {};
  for (const [kind, name] of [
    ['owner', owner],
    ['group', group],
  ] as const) {
    if (!name) continue;
    if (!/^[\p{L}\p{N}_][\p{L}\p{N}_.@$-]*$/u.test(name))
      throw refusal('bad-value', `"${name}" is not the name of ${kind === 'owner' ? 'a user' : 'a group'}`, {
        at,
        hints: ['the order is owner, group, mode'],
      });
    attributes[kind] = name;
  }
  if (!mode) return attributes;
  if (!/^0*[0-7]{1,4}$/.test(mode))
    throw refusal('bad-value', `"${mode}" is not a file mode`, { at, hints: ['write it in octal, like 0755'] });
  return { ...attributes, mode: parseInt(mode, 8) };
}

export function printScripts(scripts: Script[]): string {
  return printRows(
    'scripts',
    scripts.map(({ phase, language, keyword, text, args }) => [phase, language, keyword, text, ...args]),
  );
}

export function scriptsOf(clauses: Clauses, file: string): Script[] {
  return rowsOf(clauses, 'scripts').map(({ items, line }) => {
    const [written, language, keyword = '', text = '', ...args] = texts(items);
    const phase = PHASES.find((known) => known === written);
    if (!phase || (language !== 'sh' && language !== 'lua'))
      throw refusal('version', 'this kind of script is not known', {
        at: { file, line },
        hints: ['a newer ticat may know it'],
      });
    return { phase, language, keyword, text, args };
  });
}

export function printPacking({ files, folders, scripts }: Packing): string {
  const rows = (paths: Packing['files']): string[][] =>
    [...paths].map(([file, { owner = '', group = '', mode }]) => [file, owner, group, mode?.toString(8) ?? '']);
  return printRows('files', rows(files)) + printRows('folders', rows(folders)) + printScripts(scripts);
}

export function parsePacking(text: string, file: string): Packing {
  const clauses = clausesOf(readData(text, file));
  const paths = (kind: string): Packing['files'] =>
    new Map(
      rowsOf(clauses, kind).map(({ items, line }) => {
        const [written = '', ...attributes] = texts(items);
        return [requireTreePath(written, { file, line }), parseAttributes(attributes, { file, line })];
      }),
    );
  return { files: paths('files'), folders: paths('folders'), scripts: scriptsOf(clauses, file) };
}

/** For a path that ticat wrote, and that someone may have changed since. */
export function requireTreePath(written: string, at: Location): string {
  if (written === '' || treePath(written) !== written)
    throw refusal('unsafe', `"${written}" is not a path inside the source tree`, {
      at,
      hints: ['correct or remove that line'],
    });
  return written;
}
