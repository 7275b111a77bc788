// The files that ship with ticat: docs/, hubs/ and share/. Names are relative to the package's root.
import fs from 'node:fs';
import path from 'node:path';

/** A path on disk, for what another program or the hub scanner must open. To read a file, `readShipped` is cheaper. */
export function shippedPath(...parts: string[]): string {
  // This file and the bundle both lie two folders below the package's root.
  return path.join(import.meta.dirname, '../..', ...parts);
}

export function readShipped(name: string): string {
  return fs.readFileSync(shippedPath(name), 'utf8');
}

/** The names of the files and folders directly in `folder`, sorted. */
export function listShipped(folder: string): string[] {
  return fs.readdirSync(shippedPath(folder)).sort();
}
