// Takes in the archive of outputs that a target sends. Nothing in it is trusted, and no name in it is used on the disk.
import fs from 'node:fs';
import path from 'node:path';
import type { Parser, ReadEntry } from 'tar';
import { errorMessage, failure, type TicatError } from '../base/errors.js';
import { removeTree } from '../base/files.js';
import { printable } from './far-shell.js';
import { MOST_BYTES, MOST_ENTRIES, tooMuch } from './limits.js';
import type { Scratch } from './scratch.js';

const BLOCK = 512;
export type Arrival = { kind: 'file'; draft: string } | { kind: 'link'; target: string } | { kind: 'folder' };

export class Download {
  private readonly arrivals = new Map<string, Arrival>();
  private readonly parser: Parser;
  private rest: Buffer = Buffer.alloc(0);
  private state: 'empty' | 'open' | 'whole' = 'empty';
  private entries = 0;
  private bytes = 0;
  private fd: number | undefined;

  /** `folder` must not exist. `from` names the target. */
  constructor(
    tar: { Parser: typeof Parser },
    private readonly scratch: Scratch,
    private readonly folder: string,
    private readonly from: string,
  ) {
    fs.mkdirSync(folder, 0o700);
    // The parser works inside `write`, so what its listeners throw comes out of that call.
    this.parser = new tar.Parser({ strict: true, onReadEntry: (entry) => this.take(entry) });
    this.parser.on('ignoredEntry', (entry: ReadEntry) => this.take(entry));
    this.parser.on('eof', () => (this.state = 'whole'));
    this.parser.on('error', (error) => {
      throw this.fault(`a damaged archive (${errorMessage(error)})`);
    });
  }

  /** In whole blocks, since the parser would garble a character of a long name that two pieces share. */
  write(chunk: Buffer): void {
    if (this.state === 'whole') return;
    this.state = 'open';
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    const end = bytes.length - (bytes.length % BLOCK);
    this.rest = bytes.subarray(end);
    if (end > 0) this.parser.write(bytes.subarray(0, end));
  }

  /** The declared outputs among all that came, by their paths under the anchor. */
  finish(): Map<string, Arrival> {
    if (this.state === 'open') throw this.fault('an archive that ends too early');
    return new Map([...this.arrivals].filter(([file]) => this.scratch.outputs.has(file)));
  }

  discard(): void {
    if (this.fd !== undefined) fs.closeSync(this.fd);
    this.fd = undefined;
    removeTree(this.folder);
  }

  fault(what: string): TicatError {
    return failure('unsafe', `${this.from} sent back ${printable(what)}`, {
      hints: ['nothing here was changed; outputs must be files, folders, and links that stay in the working folder'],
    });
  }

  private take(entry: ReadEntry): void {
    this.count(1, entry.size);
    const file = this.pathOf(entry.path);
    const { type, linkpath = '' } = entry;
    // One that is no output may be the first name of one that is.
    if (type === 'File' || type === 'OldFile' || type === 'ContiguousFile') return this.writeFile(file, entry);
    if (type === 'Directory') this.arrivals.set(file, { kind: 'folder' });
    else if (type === 'SymbolicLink') this.arrivals.set(file, { kind: 'link', target: linkpath });
    else if (type === 'Link') this.copy(this.pathOf(linkpath), file);
    else if (this.scratch.outputs.has(file)) throw this.fault(`${entry.path}, which is not a file, a folder or a link`);
    entry.resume();
  }

  private count(entries: number, bytes: number): void {
    this.entries += entries;
    this.bytes += bytes;
    if (this.entries > MOST_ENTRIES || this.bytes > MOST_BYTES) throw tooMuch(this.from);
  }

  private pathOf(name: string): string {
    if (/^\/|(^|\/)\.\.(\/|$)|\0/.test(name)) throw this.fault(`${name}, which lies outside its folder`);
    if (name.includes('\ufffd')) throw this.fault(`${name}, whose name is not UTF-8`);
    return path.resolve(this.scratch.anchor, name);
  }

  /** A hard link becomes a copy, so that an edit to one name does not change the other. */
  private copy(source: string, file: string): void {
    const original = this.arrivals.get(source);
    if (!original || original.kind === 'folder') throw this.fault('a hard link to a file that it did not send');
    if (original.kind === 'link') return void this.arrivals.set(file, original);
    this.count(0, fs.statSync(original.draft).size);
    const draft = `${this.folder}/${this.entries}`;
    fs.copyFileSync(original.draft, draft, fs.constants.COPYFILE_EXCL);
    this.arrivals.set(file, { kind: 'file', draft });
  }

  private writeFile(file: string, entry: ReadEntry): void {
    const draft = `${this.folder}/${this.entries}`;
    const fd = (this.fd = fs.openSync(draft, 'wx', ((entry.mode ?? 0o644) & 0o755) | 0o400));
    this.arrivals.set(file, { kind: 'file', draft });
    entry.on('end', () => {
      this.fd = undefined;
      fs.closeSync(fd);
    });
    entry.on('data', (chunk: Buffer) => fs.writeFileSync(fd, chunk));
    entry.resume();
  }
}
