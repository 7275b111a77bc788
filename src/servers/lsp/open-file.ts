// A file that the editor has open, as it is after one edit.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Range } from 'vscode-languageserver/node';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { splitLines } from '../../base/text.js';
import { isFlowFile, isMetaFile } from '../../meta/meta-file.js';

export const isTicatfile = (file: string): boolean => /^ticatfile$/i.test(path.basename(file));

/** The real path, as far as it exists. */
export function realPathOf(file: string): string {
  try {
    return fs.realpathSync.native(file);
  } catch {
    const folder = path.dirname(file);
    return folder === file ? file : path.join(realPathOf(folder), path.basename(file));
  }
}

/** Undefined unless the URI names a file that ticat reads. */
export function pathOf(uri: string): string | undefined {
  try {
    const file = fileURLToPath(uri);
    return !file.includes('\0') && (isTicatfile(file) || isMetaFile(file) || isFlowFile(file)) ? file : undefined;
  } catch {
    return undefined;
  }
}

export class OpenFile {
  readonly uri: string;
  readonly version: number;
  /** Without a byte-order mark. */
  readonly text: string;
  /** In the real folder. The file itself may be a link, whose own name is that of the command. */
  readonly file: string;
  /** Every way to write its path: a hub may reach it through a link, and so may the editor. */
  readonly paths: string[];
  /** Some editors leave the mark in the text, and count it as a column. */
  private readonly marks: number;
  private split: string[] | undefined;

  constructor(document: TextDocument, named: string) {
    ({ uri: this.uri, version: this.version } = document);
    const text = document.getText();
    this.text = text.replace(/^\ufeff+/, '');
    this.marks = text.length - this.text.length;
    this.file = path.join(realPathOf(path.dirname(named)), path.basename(named));
    this.paths = [...new Set([this.file, named, realPathOf(named)])];
  }

  get lines(): string[] {
    return (this.split ??= splitLines(this.text));
  }

  /** Lines and columns count from 0, in `lines`. */
  range(line: number, start: number, end: number): Range {
    const shift = line === 0 ? this.marks : 0;
    return { start: { line, character: start + shift }, end: { line, character: end + shift } };
  }

  /** The column in `lines` of one of the editor's. */
  columnOf(line: number, character: number): number {
    const column = character - (line === 0 ? this.marks : 0);
    return Math.max(0, Math.min(column, this.lines[line]?.length ?? 0));
  }

  /** The last of the lines that `\` joins to this one. */
  lastJoinedLine(line: number): number {
    let last = line;
    const goesOn = (text: string): boolean => text.trimEnd().endsWith('\\') || (last > line && /^\s*#/.test(text));
    while (last + 1 < this.lines.length && goesOn(this.lines[last]!)) last++;
    return last;
  }

  /** Its path inside a folder, if it lies there. */
  nameIn(folder: string): string | undefined {
    for (const root of [folder, realPathOf(folder)]) {
      const prefix = root.endsWith('/') ? root : `${root}/`;
      const inside = this.paths.find((each) => each.startsWith(prefix));
      if (inside !== undefined) return inside.slice(prefix.length);
    }
    return undefined;
  }
}
