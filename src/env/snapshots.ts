import { refusal } from '../base/errors.js';
import { asFileName } from '../base/files.js';

export function snapshotFile(folder: string, name: string): string {
  const fileName = asFileName(name);
  if (Buffer.byteLength(fileName) > 200)
    throw refusal('bad-value', "that is too long for a snapshot's name", { hints: ['choose a shorter one'] });
  return `${folder}/${fileName}.env`;
}

export function snapshotNames(fileNames: string[]): string[] {
  const decode = (bytes: string): string => Buffer.from(bytes.replaceAll('%', ''), 'hex').toString();
  return fileNames
    .filter((name) => /^[^.].*\.env$/.test(name))
    .map((name) => name.slice(0, -'.env'.length).replace(/(%[\da-f]{2})+/g, decode))
    .sort();
}
