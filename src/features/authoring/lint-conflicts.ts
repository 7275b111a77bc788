// Names that two commands claim.
import { readText } from '../../base/files.js';
import { splitLines } from '../../base/text.js';
import { listConflicts, type ConflictReport } from '../../hub/browse.js';
import type { Catalog } from '../../hub/catalog.js';
import type { IndexedHub } from '../../hub/indexed-hub.js';
import { META_FILE_LIMIT } from '../../meta/meta-file.js';
import { isUnder, parentOf } from '../../meta/names.js';
import type { Summary } from '../../tree/summary.js';
import { errorFinding, type Finding } from './finding.js';

/**
 * A project's are those among its own files, and with the builtins: what the user's hubs have is another matter for
 * each user. `parents` keeps the search to the names directly under those paths.
 */
export function conflictsFor(catalog: Catalog, isProjects: boolean, parents?: string[]): ConflictReport[] {
  if (!isProjects) return listConflicts(catalog, 'users', parents);
  // Only where there are builtins can a name be one's.
  const { builtins } = catalog.everything();
  const shared = parents?.filter((parent) => builtins.entries('commands', parent).length > 0);
  const withBuiltins = listConflicts(catalog, 'trees', shared).filter(({ kind }) => kind === 'builtin');
  return [...listConflicts(catalog, 'projects', parents), ...withBuiltins];
}

const lastSegment = (path: string): string => path.slice(path.lastIndexOf('.') + 1);

/** In a Ticatfile, the heading of the command. */
function lineOf({ kind, path }: ConflictReport, hub: IndexedHub, file: string): number {
  const { root, commandsFile, drafts } = hub.source;
  if (commandsFile) {
    const depth = path.split('.').length - 1;
    const claims = (command: Summary): boolean =>
      isUnder(command.path, parentOf(path)) && command.abbrs[depth]?.includes(lastSegment(path)) === true;
    const owner = kind === 'abbreviation' ? hub.scan().files[0]?.commands.findLast(claims)?.path : path;
    return commandsFile.load(owner ?? path)[0]?.command.at?.line ?? 1;
  }
  if (kind !== 'abbreviation') return 1;
  const text = drafts?.get(file) ?? readText(`${root}/${file}`, Infinity);
  return splitLines(text.slice(0, META_FILE_LIMIT)).findIndex((line) => /^\W*abbr/i.test(line)) + 1 || 1;
}

/** `file` is relative to the hub's root, and is one of those that the conflict names. */
export function conflictFinding(conflict: ConflictReport, hub: IndexedHub, file: string): Finding {
  const { kind, path: name, files } = conflict;
  const at = { file: `${hub.source.root}/${file}`, line: lineOf(conflict, hub, file) };
  const others = files.filter((other) => other !== at.file).join(' and ') || 'another command in this file';
  switch (kind) {
    case 'builtin':
      return errorFinding('conflict', at, `${name} is a builtin, so this command cannot be called`, 'rename it');
    case 'path':
      return errorFinding('conflict', at, `${name} is also defined by ${others}`, 'rename one of them');
    case 'abbreviation': {
      const message = `the abbreviation ${name} is also claimed by ${others}`;
      return errorFinding('conflict', at, message, 'take it out of one of them', { word: lastSegment(name) });
    }
  }
}
