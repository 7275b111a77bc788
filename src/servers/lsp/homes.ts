// Which project and which hub a file belongs to. The editor's working folder has no say.
import path from 'node:path';
import type { Setup } from '../../app/workspace.js';
import { attempt, TicatError } from '../../base/errors.js';
import { statIfAny } from '../../base/files.js';
import { readFolder } from '../../hub/listing.js';
import type { HubSource } from '../../hub/source.js';
import { HUB_FILE, isMetaFile } from '../../meta/meta-file.js';
import { findProject, namedProject, ticatfilesIn, type FoundProject } from '../../project/find.js';
import { isTicatfile, type OpenFile } from './open-file.js';

function projectAt({ file }: OpenFile): FoundProject {
  const root = path.dirname(file);
  return { root, file, twin: ticatfilesIn(root).find((other) => other !== file) };
}

/** `named` is what `--project` or `--no-project` says. A Ticatfile counts before it is first saved. */
export function projectOf(own: OpenFile, open: OpenFile[], named: Setup['project']): FoundProject | undefined {
  if (isTicatfile(own.file)) return projectAt(own);
  if (named === false) return undefined;
  const found = named === undefined ? findProject(path.dirname(own.file)) : attempt(() => namedProject(named));
  const onDisk = found instanceof TicatError ? undefined : found;
  if (named !== undefined) return onDisk;
  const above = open.filter(({ file }) => isTicatfile(file) && own.file.startsWith(`${path.dirname(file)}/`));
  return [...(onDisk ? [onDisk] : []), ...above.map(projectAt)].sort((a, b) => b.root.length - a.root.length)[0];
}

/** Of the hubs that hold the file, the innermost; the project's, if the user has added the same folder. */
export function hubOf(own: OpenFile, hubs: HubSource[]): HubSource | undefined {
  if (isTicatfile(own.file)) return hubs.find(({ commandsFile }) => commandsFile);
  const holders = hubs.filter(({ root, commandsFile }) => !commandsFile && own.nameIn(root) !== undefined);
  return holders.sort((a, b) => b.root.length - a.root.length)[0];
}

/** The root of a hub that has not been added: where its `hub.ticat` is, the top of its repo, or as far up as markers lead. */
export function guessRoot(own: OpenFile, open: OpenFile[]): string {
  const exists = (file: string): boolean => statIfAny(file) !== undefined || open.some((each) => each.file === file);
  const hasMetaFiles = (folder: string): boolean => readFolder(folder).some(({ name }) => isMetaFile(name));
  const start = path.dirname(own.file);
  for (let folder = start; folder !== '/'; folder = path.dirname(folder))
    if (exists(`${folder}/${HUB_FILE}`) || (exists(`${folder}/.git`) && hasMetaFiles(folder))) return folder;
  // A folder of flow files needs no marker.
  const isFlowFolder = !isMetaFile(own.file) && !hasMetaFiles(start) && hasMetaFiles(path.dirname(start));
  let root = isFlowFolder ? path.dirname(start) : start;
  while (root !== '/' && exists(`${root}.ticat`)) root = path.dirname(root);
  return root;
}
