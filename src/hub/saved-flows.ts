// The flows that `flow.save` keeps: a folder of `.tiflow` files, which is a hub like any other.
import fs from 'node:fs';
import path from 'node:path';
import { refusal } from '../base/errors.js';
import { listFolder, readText, writeAtomic } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { didYouMean } from '../base/suggest.js';
import { splitLines } from '../base/text.js';
import { commandPathOf, isFlowFile, META_FILE_LIMIT } from '../meta/meta-file.js';
import { readSections } from '../meta/sections.js';

function helpLine(help: string): string {
  const text = splitLines(help)
    .map((line) => line.trim())
    .filter(Boolean)
    .join(' ');
  const quote = text.includes('"') ? "'" : '"';
  // Bare, a last backslash would continue the line, and enclosing quotes would be dropped.
  return `help = ${/^["']|\\$/.test(text) ? quote + text + quote : text}`.trimEnd();
}

export function flowFileText(stepLines: string[], help: string, metaLines = ['args.auto = *']): string {
  return [helpLine(help), ...metaLines, '', '[flow/]', ...stepLines, '[/flow]', ''].join('\n');
}

export class SavedFlows {
  constructor(readonly folder: string) {}

  /** The files by their command paths. */
  files(): Map<string, string> {
    return new Map(
      listFolder(this.folder)
        .filter(isFlowFile)
        .sort()
        .map((name) => [commandPathOf(name), `${this.folder}/${name}`]),
    );
  }

  fileFor(commandPath: string): string {
    return this.files().get(commandPath) ?? `${this.folder}/${commandPath}.tiflow`;
  }

  existingFile(commandPath: string): string {
    const file = this.files().get(commandPath);
    if (file !== undefined) return file;
    throw refusal('not-found', `there is no saved flow ${commandPath}`, {
      hints: [...didYouMean(commandPath, this.files().keys()), commandHint('list them', 'flow.ls')],
    });
  }

  save(commandPath: string, text: string): string {
    if (Buffer.byteLength(text) > META_FILE_LIMIT)
      throw refusal('limit', 'the flow would be over the limit of 1 MiB', {
        hints: ['save it in parts, and then a flow of those'],
      });
    writeAtomic(this.fileFor(commandPath), text);
    return this.fileFor(commandPath);
  }

  /** Leaves all else in the file as its author wrote it. */
  setHelp(commandPath: string, help: string): void {
    const file = this.existingFile(commandPath);
    const lines = splitLines(readText(file, META_FILE_LIMIT));
    const old = readSections(lines).sections[0]?.fields.find(({ key }) => key.toLowerCase() === 'help');
    const start = (old?.line ?? 1) - 1;
    const isLast = (line: string): boolean => (old?.block ? /^\s*\[\//.test(line) : !line.trimEnd().endsWith('\\'));
    lines.splice(start, old ? lines.slice(start).findIndex(isLast) + 1 || Infinity : 0, helpLine(help));
    writeAtomic(file, lines.join('\n'));
  }
}

/** Copies files into a folder. One that is there with other content is left, and returned. */
export function copyWithoutReplacing(
  files: string[],
  folder: string,
  mode?: number,
): { copied: string[]; clashes: string[] } {
  const result = { copied: [] as string[], clashes: [] as string[] };
  for (const file of files) {
    const target = `${folder}/${path.basename(file)}`;
    const content = fs.readFileSync(file);
    if (!fs.existsSync(target)) writeAtomic(target, content, { mode });
    result[content.equals(fs.readFileSync(target)) ? 'copied' : 'clashes'].push(file);
  }
  return result;
}
