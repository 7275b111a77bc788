import path from 'node:path';
import { refusal, type Location } from '../../../base/errors.js';
import { count, splitLines } from '../../../base/text.js';
import { checkLimits } from '../archive/limits.js';
import { parseAttributes, type Attributes, type Packing, type Script } from '../format/packing.js';
import { foldersAbove, isReserved, LONGEST_PATH, MANIFEST, PACKING, treePath } from '../format/paths.js';
import type { LuaScript } from '../scripts/lua.js';
import type { PackageTask } from '../task.js';
import type { KeywordFinder } from './keyword.js';
import { expandInLua } from './lua-escapes.js';

export interface PackingList extends Packing {
  /** Where each path is first listed. */
  listedAt: Map<string, Location>;
  /** The line that each script comes from. */
  scriptsAt: Map<Script, Location>;
  /** The `prepackaging` scripts. */
  checks: (LuaScript & { at: Location })[];
  /** Folders whose attributes leave the mode blank, so that it is the one in the stage folder. */
  blankModes: Set<string>;
}

const LONGEST_NAME_BYTES = 255;

type ListReporter = Pick<PackageTask, 'warn' | 'report'>;

export function parsePackingList(
  text: string,
  file: string,
  prefix: string,
  findKeyword: KeywordFinder,
  listener: ListReporter,
): PackingList {
  const reader = new ListReader(prefix, findKeyword, listener);
  splitLines(text).forEach((line, index) => reader.read(line.trim(), { file, line: index + 1 }));
  return reader.finish();
}

class ListReader {
  private readonly list: PackingList = {
    files: new Map(),
    folders: new Map(),
    scripts: [],
    listedAt: new Map(),
    scriptsAt: new Map(),
    checks: [],
    blankModes: new Set(),
  };
  private readonly warnedOf = new Set<string>();
  private lastFile: string | undefined;

  constructor(
    private readonly prefix: string,
    private readonly findKeyword: KeywordFinder,
    private readonly listener: ListReporter,
  ) {}

  read(line: string, at: Location): void {
    if (line === '' || /^@comment(?![\w-])/.test(line)) return;
    if (!line.startsWith('@')) return this.add('file', line, undefined, at);

    const [, name = '', fields, argument = ''] = /^@([^\s(]*)(?:\(([^)]*)\)\s*|\s+|$)([^]*)$/.exec(line) ?? [];
    const values = fields?.split(',').map((field) => field.trim()) ?? [];
    if ((name === '' && fields === undefined) || values.slice(3).some(Boolean)) {
      throw refusal('syntax', 'this is not a keyword line', {
        at,
        hints: ['write @keyword ARGUMENTS, or @(owner,group,mode) FILE'],
      });
    }
    const attributes = fields === undefined ? undefined : parseAttributes(values, at);
    if (name === '' || name === 'dir') this.add(name === 'dir' ? 'dir' : 'file', argument, attributes, at);
    else this.useKeyword(name, argument, attributes, at);
  }

  finish(): PackingList {
    const { files, folders, listedAt } = this.list;
    const holdFiles = foldersAbove(files.keys());
    for (const folder of [...holdFiles, ...foldersAbove(folders.keys()), ...folders.keys()]) {
      if (files.has(folder))
        throw refusal('conflict', `${folder} is listed as a file, and other lines need it as a folder`, {
          at: listedAt.get(folder),
          hints: ['remove this line, or write @dir before it'],
        });
    }
    for (const [folder, attributes] of folders) {
      if (!holdFiles.has(folder) || Object.keys(attributes).length > 0 || this.list.blankModes.has(folder)) continue;
      folders.delete(folder);
      this.listener.report({
        kind: 'notice',
        message: `this @dir is unnecessary: ${folder} is made for the files in it`,
        at: listedAt.get(folder)!,
      });
    }
    return this.list;
  }

  private add(kind: 'file' | 'dir', written: string, attributes: Attributes | undefined, at: Location): void {
    if (written === '')
      throw refusal('syntax', `this line names no ${kind === 'dir' ? 'folder' : 'file'}`, {
        at,
        hints: ['add its path after the keyword'],
      });
    if (written.length > LONGEST_PATH)
      throw refusal('limit', 'this path is over the limit of 4,096 characters', {
        at,
        hints: ['put one path on a line'],
      });
    const file = treePath(written.startsWith('/') ? written : `${this.prefix}/${written}`);
    if (!file)
      throw refusal('unsafe', `${written} is not inside the stage folder`, {
        at,
        hints: ['list only what lies below it'],
      });
    if (
      file.length * 3 > LONGEST_NAME_BYTES &&
      file.split('/').some((name) => Buffer.byteLength(name) > LONGEST_NAME_BYTES)
    )
      throw refusal('limit', 'a name in this path is over the limit of 255 bytes', { at, hints: ['shorten it'] });
    if (isReserved(file) || file === PACKING)
      throw refusal('conflict', `the name ${file} is ticat's own`, { at, hints: ['rename it'] });
    // It is packed in any case, and never installed.
    if (file === MANIFEST) return;
    const paths = kind === 'dir' ? this.list.folders : this.list.files;
    paths.set(file, { ...paths.get(file), ...attributes });
    if (!this.list.listedAt.has(file)) this.list.listedAt.set(file, at);
    checkLimits(this.list.listedAt.size, 0, at.file);
    if (kind === 'file') this.lastFile = `/${file}`;
    else if (attributes && attributes.mode === undefined) this.list.blankModes.add(file);
  }

  private useKeyword(name: string, written: string, attributes: Attributes | undefined, at: Location): void {
    const keyword = this.findKeyword(name, at);
    if (keyword.deprecation !== undefined && !this.warnedOf.has(name)) {
      this.warnedOf.add(name);
      this.listener.warn(`@${name} is deprecated${keyword.deprecation && `: ${keyword.deprecation}`}`, at);
    }
    const argument = keyword.preformatArguments
      ? written.replace(/%([DBf])/g, (_, letter: string) => this.pathEscape(letter, at))
      : written;
    const args = argument.split(/[ \t]+/).filter(Boolean);
    const hasAttributes = attributes !== undefined || Object.keys(keyword.attributes).length > 0;
    for (const { kind, argument: number } of keyword.actions)
      this.add(kind, args[number - 1] ?? '', hasAttributes ? { ...keyword.attributes, ...attributes } : undefined, at);

    const valueOf = (escape: string): string => {
      if (escape === '@') return argument;
      if (!/\d/.test(escape)) return this.pathEscape(escape, at);
      const value = args[Number(escape) - 1];
      if (value !== undefined) return value;
      throw refusal(
        'missing-arg',
        `@${name} uses %${escape}, and this line gives it ${count(args.length, 'argument')}`,
        {
          at,
          hints: [
            `add it; if %${escape} is meant as text, put empty quotes after the % in a shell script, or write it as \\037 in Lua`,
          ],
        },
      );
    };
    if (keyword.prepackaging !== undefined)
      this.list.checks.push({ keyword: name, text: expandInLua(keyword.prepackaging, valueOf), args, at });
    for (const { phase, language, text } of keyword.scripts) {
      // One pass, so that a % inside an argument is never read as an escape.
      const script: Script =
        language === 'lua'
          ? { phase, language, keyword: name, text: expandInLua(text, valueOf), args }
          : {
              phase,
              language,
              keyword: name,
              text: text.replace(/%([@DBf]|[1-9]\d*)/g, (_, escape: string) => valueOf(escape)),
              args: [],
            };
      this.list.scripts.push(script);
      this.list.scriptsAt.set(script, at);
    }
  }

  private pathEscape(letter: string, at: Location): string {
    if (letter === 'D') return this.prefix;
    if (this.lastFile === undefined)
      throw refusal('syntax', `%${letter} stands for the last file listed, and there is none yet`, {
        at,
        hints: ['move this line below the file that it is about'],
      });
    return letter === 'B' ? path.dirname(this.lastFile) : path.basename(this.lastFile);
  }
}
