// Writes an entry from a step's outputs.
import fs from 'node:fs';
import path from 'node:path';
import { entryStart, hasContent, type EntryFile, type Manifest } from './entry.js';
import type { Listing } from './listing.js';
import { readFile, type Pace } from './reading.js';
import type { Subject } from './subject.js';

/** Those of the outputs that a restore would make. */
export function entryFilesOf(subject: Subject, outputs: Listing): EntryFile[] {
  return outputs.files().flatMap((listed) => {
    const file = path.resolve(subject.files.outputRoot, listed.name);
    if (listed.kind === 'other' || (listed.kind !== 'folder' && subject.isProtected(file))) return [];
    if (hasContent(listed)) return [listed];
    return [{ ...listed, size: 0, ...(listed.kind === 'link' && { target: fs.readlinkSync(file) }) }];
  });
}

/** Looks for secrets in the chunks of one file, also where two chunks share one. */
class SecretSearch {
  hasFound = false;
  private tail: Buffer = Buffer.alloc(0);
  private readonly longest: number;

  constructor(private readonly secrets: readonly Buffer[]) {
    this.longest = Math.max(0, ...secrets.map(({ length }) => length));
  }

  take(chunk: Buffer): void {
    if (this.longest === 0) return;
    const seam = Buffer.concat([this.tail, chunk.subarray(0, this.longest)]);
    this.hasFound ||= this.secrets.some((secret) => seam.includes(secret) || chunk.includes(secret));
    this.tail = Buffer.from(chunk.subarray(-this.longest));
  }
}

export interface PackRequest {
  manifest: Manifest;
  root: string;
  draft: string;
  /** No entry is made of outputs that hold one of these. */
  secrets: string[];
  pace: Pace;
}

/** False if the draft must not be kept: a file holds a secret, or has changed since it was listed. */
export async function pack({ manifest, root, draft, secrets, pace }: PackRequest): Promise<boolean> {
  const needles = secrets.map((secret) => Buffer.from(secret));
  const fd = fs.openSync(draft, 'wx', 0o600);
  try {
    fs.writeFileSync(fd, entryStart(manifest));
    for (const { name, size, sha256 } of manifest.files.filter(hasContent)) {
      const search = new SecretSearch(needles);
      let written = 0;
      const digest = await readFile(path.resolve(root, name), pace, (chunk) => {
        search.take(chunk);
        if (!search.hasFound) fs.writeFileSync(fd, chunk);
        written += chunk.length;
      });
      if (search.hasFound || digest !== sha256 || written !== size) return false;
    }
    return true;
  } finally {
    fs.closeSync(fd);
  }
}
