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

export interface PackRequest {
  manifest: Manifest;
  root: string;
  draft: string;
  pace: Pace;
}

/** False if the draft must not be kept: a file has changed since it was listed. */
export async function pack({ manifest, root, draft, pace }: PackRequest): Promise<boolean> {
  const fd = fs.openSync(draft, 'wx', 0o600);
  try {
    fs.writeFileSync(fd, entryStart(manifest));
    for (const { name, size, sha256 } of manifest.files.filter(hasContent)) {
      let written = 0;
      const digest = await readFile(path.resolve(root, name), pace, (chunk) => {
        fs.writeFileSync(fd, chunk);
        written += chunk.length;
      });
      if (digest !== sha256 || written !== size) return false;
    }
    return true;
  } finally {
    fs.closeSync(fd);
  }
}
