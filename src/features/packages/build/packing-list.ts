import path from 'node:path';
import { refusal, type Location } from '../../../base/errors.js';
import { splitLines } from '../../../base/text.js';
import { checkLimits } from '../archive/limits.js';
import { parseAttributes, type Attributes, type Packing } from '../format/packing.js';
import { foldersAbove, isReserved, MANIFEST, PACKING, treePath } from '../format/paths.js';
import type { PackageTask } from '../task.js';
import type { KeywordFinder } from './keyword.js';

export interface PackingList extends Packing {
  /** Where each path is first listed. */
  listedAt: Map<string, Location>;
}

const LONGEST_PATH = 4096;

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
  private readonly list: PackingList = { files: new Map(), folders: new Map(), scripts: [], listedAt: new Map() };
  private readonly warnedOf = new Set<string>();
  private lastFile: string | undefined;

  constructor(
    private readonly prefix: string,
    private readonly findKeyword: KeywordFinder,
    private readonly listener: ListReporter,
  ) {}

  read(line: string, at: Location): void {
    if (line === '' || /^@comment(?![\w-])/.test(line)) return;
    if (!line.startsWith('@')) return this.add('file', line, {}, at);

    const [, name = '', fields, argument = ''] = /^@([^\s(]*)(?:\(([^)]*)\)\s*|\s+|$)([^]*)$/.exec(line) ?? [];
    const values = fields?.split(',').map((field) => field.trim()) ?? [];
    if ((name === '' && fields === undefined) || values.slice(3).some(Boolean)) {
      throw refusal('syntax', 'this is not a keyword line', {
        at,
        hints: ['write @keyword ARGUMENTS, or @(owner,group,mode) FILE'],
      });
    }
    const attributes = parseAttributes(values, at);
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
      if (!holdFiles.has(folder) || Object.keys(attributes).length > 0) continue;
      folders.delete(folder);
      this.listener.report({
        kind: 'notice',
        message: `this @dir is unnecessary: ${folder} is made for the files in it`,
        at: listedAt.get(folder)!,
      });
    }
    return this.list;
  }

  private add(kind: 'file' | 'dir', written: string, attributes: Attributes, at: Location): void {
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
    if (isReserved(file) || file === PACKING)
      throw refusal('conflict', `the name ${file} is ticat's own`, { at, hints: ['rename it'] });
    // It is packed in any case, and never installed.
    if (file === MANIFEST) return;
    const paths = kind === 'dir' ? this.list.folders : this.list.files;
    paths.set(file, { ...paths.get(file), ...attributes });
    if (!this.list.listedAt.has(file)) this.list.listedAt.set(file, at);
    checkLimits(this.list.listedAt.size, 0, at.file);
    if (kind === 'file') this.lastFile = `/${file}`;
  }

  private useKeyword(name: string, written: string, attributes: Attributes, at: Location): void {
    const keyword = this.findKeyword(name, at);
    if (keyword.deprecation !== undefined && !this.warnedOf.has(name)) {
      this.warnedOf.add(name);
      this.listener.warn(`@${name} is deprecated${keyword.deprecation && `: ${keyword.deprecation}`}`, at);
    }
    const argument = keyword.preformatArguments
      ? written.replace(/%([DBf])/g, (_, letter: string) => this.pathEscape(letter, at))
      : written;
    const args = argument.split(/[ \t]+/).filter(Boolean);
    if (keyword.action) this.add(keyword.action, args[0] ?? '', { ...keyword.attributes, ...attributes }, at);

    // One pass, so that a % inside an argument is never read as an escape.
    const expand = (text: string): string =>
      text.replace(/%([@DBf]|[1-9]\d*)/g, (_, escape: string) => {
        if (escape === '@') return argument;
        return /\d/.test(escape) ? (args[Number(escape) - 1] ?? '') : this.pathEscape(escape, at);
      });
    for (const script of keyword.scripts) {
      // Lua has its own use for %, and gets the arguments as data.
      this.list.scripts.push(
        script.language === 'lua'
          ? { ...script, keyword: name, args }
          : { ...script, keyword: name, text: expand(script.text), args: [] },
      );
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
