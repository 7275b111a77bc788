import type { DiskEntry, Files } from '../disk/real-files.js';
import { TextDocument } from './document.js';

/** The files that LINE rules are about, each parsed once however many rules it has. */
export class Documents {
  private readonly byPath = new Map<string, { document: TextDocument; entry?: DiskEntry; bytes?: Buffer }>();

  open(entry: DiskEntry, files: Files): TextDocument {
    const known = this.byPath.get(entry.path);
    if (known?.entry === entry) return known.document;
    const bytes = entry.kind === 'file' ? files.content(entry) : Buffer.alloc(0);
    const document = known?.bytes?.equals(bytes) ? known.document : new TextDocument(bytes);
    this.byPath.set(entry.path, { document, entry, bytes });
    return document;
  }

  /** After an edit: the document now stands for this foreseen entry, or for a file with these bytes. */
  note(path: string, document: TextDocument, state: { entry: DiskEntry } | { bytes: Buffer }): void {
    this.byPath.set(path, { document, ...state });
  }
}
