import { refusal } from '../../../base/errors.js';
import { stepHint } from '../../../flow/hints.js';
import type { Staged } from '../archive/stage.js';
import { foldersAbove } from '../format/paths.js';
import { label } from '../format/release.js';
import type { Installed } from './records.js';

/** A file has one owner, and no path is both a file and a folder. */
export function refuseClashes(staying: Installed[], arriving: Staged[]): void {
  if (arriving.length === 0 || staying.length + arriving.length === 1) return;
  const fileOwners = new Map<string, string>();
  const folderUsers = new Map<string, string>();
  const claims = [
    ...staying.map(({ manifest, files, folders }) => ({ manifest, files: [...files.keys()], folders, isNew: false })),
    ...arriving.map(({ manifest, packing }) => ({
      manifest,
      files: [...packing.files.keys()],
      folders: [...packing.folders.keys()],
      isNew: true,
    })),
  ];
  for (const { manifest, files, folders, isNew } of claims) {
    const allFolders = [...foldersAbove([...files, ...folders]), ...folders];
    const clashes = isNew
      ? [
          ...files.filter((file) => fileOwners.has(file) || folderUsers.has(file)),
          ...allFolders.filter((folder) => fileOwners.has(folder)),
        ]
      : [];
    const ownerOf = (file: string): string | undefined => fileOwners.get(file) ?? folderUsers.get(file);
    const [first, ...others] = clashes;
    if (first !== undefined) {
      const details = [
        ...others.slice(0, 5).map((file) => `${file} belongs to ${ownerOf(file)}`),
        ...(others.length > 5 ? [`and ${others.length - 5} more`] : []),
      ];
      throw refusal(
        'conflict',
        `cannot install ${label(manifest)}: ${first} belongs to the package ${ownerOf(first)}`,
        {
          details,
          hints: [stepHint('only one of them can be installed', 'pkg.uninstall', `${ownerOf(first)}`)],
        },
      );
    }
    for (const file of files) fileOwners.set(file, manifest.name);
    for (const folder of allFolders) folderUsers.set(folder, manifest.name);
  }
}
