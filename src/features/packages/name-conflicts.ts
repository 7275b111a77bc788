import { attempt, TicatError } from '../../base/errors.js';
import { readText, statIfAny } from '../../base/files.js';
import { IndexedHub, type Source } from '../../hub/indexed-hub.js';
import { claimFile } from '../../hub/indexed-hub.js';
import {
  commandPathOf,
  isFlowFile,
  isMetaFile,
  META_FILE_LIMIT,
  parseCommandFile,
  subjectOf,
} from '../../meta/meta-file.js';
import { joinPath } from '../../meta/names.js';
import { spellingsOf, type NameSource } from '../../tree/names.js';
import { summarize, type Summary } from '../../tree/summary.js';
import type { Claim, NameTree } from '../../tree/tree.js';
import { foldersAbove, parentOf } from './format/paths.js';
import { label } from './format/release.js';
import type { Installed } from './store/records.js';
import type { PackageTask } from './task.js';

/** A name or an abbreviation below some branch, and who has it already. */
interface NameUse {
  claim: Claim<Source>;
  isAbbreviation: boolean;
}

/** In a larger package, the rest are checked by their names alone. */
const MOST_READ_FOR_ABBREVIATIONS = 300;

type UsesBelow = (parent: string) => Map<string, NameUse[]>;

/**
 * Warns where the commands of packages that have just arrived take a name from another hub or package.
 * `commands` may be from before they did. Only files in branches that others have too are read.
 */
export function warnOfNameConflicts(
  arrived: Installed[],
  root: string,
  commands: NameTree<Source>,
  task: PackageTask,
): void {
  const isOthers = (claim: Claim<Source>): boolean => {
    const { source, entry } = claim;
    if (!(source instanceof IndexedHub) || source.source.root !== root) return true;
    return !arrived.some(({ files }) => files.has(entry.file)) && statIfAny(claimFile(claim)) !== undefined;
  };
  const levels = new Map<string, Map<string, NameUse[]>>();
  const usesBelow = (parent: string): Map<string, NameUse[]> => {
    if (!levels.has(parent)) levels.set(parent, nameUses(commands, parent, isOthers));
    return levels.get(parent)!;
  };
  for (const installed of arrived) {
    const files = filesWorthReading(installed, root, usesBelow).filter((file) => isSearched(installed, root, file));
    const messages = files.flatMap((file) => commandsIn(root, file)).flatMap((found) => conflictsOf(found, usesBelow));
    for (const message of new Set(messages)) task.warn(`${label(installed.manifest)}: ${message}`);
  }
}

function filesWorthReading({ files }: Installed, root: string, usesBelow: UsesBelow): string[] {
  const branches = new Map<string, Map<string, NameUse[]>>();
  let readsLeft = MOST_READ_FOR_ABBREVIATIONS;
  return [...files.keys()].filter((file) => {
    if (!isMetaFile(file)) return isFlowFile(file);
    const folder = parentOf(file);
    if (!branches.has(folder)) branches.set(folder, usesBelow(commandPathOf(folder)));
    const uses = branches.get(folder)!;
    if (uses.size === 0) return false;
    if (uses.has(commandPathOf(file.slice(file.lastIndexOf('/') + 1)))) return true;
    return readsLeft-- > 0 && /abbr/i.test(textOf(root, file) ?? '');
  });
}

function textOf(root: string, file: string): string | undefined {
  const text = attempt(() => readText(`${root}/${file}`, META_FILE_LIMIT));
  return text instanceof TicatError ? undefined : text;
}

const isMasked = (source: NameSource, path: string): boolean => source.maskedBy?.(path) !== undefined;

function nameUses(
  commands: NameTree<Source>,
  parent: string,
  counts: (claim: Claim<Source>) => boolean,
): Map<string, NameUse[]> {
  const uses = new Map<string, NameUse[]>();
  for (const { name, path, claims } of commands.children(parent)) {
    for (const claim of claims.filter((other) => counts(other) && !isMasked(other.source, path)))
      for (const word of [name, ...claim.entry.abbrs])
        uses.set(word, [...(uses.get(word) ?? []), { claim, isAbbreviation: word !== name }]);
  }
  return uses;
}

function isSearched({ manifest }: Installed, root: string, file: string): boolean {
  if (manifest.scan === 'all' || isFlowFile(file)) return true;
  return [...foldersAbove([file])].every((folder) => statIfAny(`${root}/${folder}.ticat`));
}

function commandsIn(root: string, file: string): Summary[] {
  const text = textOf(root, file);
  if (text === undefined) return [];
  const hasScript = isMetaFile(file) && statIfAny(`${root}/${subjectOf(file)}`)?.isFile();
  return parseCommandFile(text, file).map(({ spec }) => summarize(spec, hasScript));
}

function conflictsOf({ path, abbrs, runs }: Summary, usesBelow: UsesBelow): string[] {
  const messages: string[] = [];
  let parent = '';
  for (const [name = '', ...shortNames] of spellingsOf(path, abbrs)) {
    const here = joinPath(parent, name);
    for (const word of [name, ...shortNames]) {
      const uses = usesBelow(parent).get(word) ?? [];
      // A real name wins over any abbreviation, so if there is one, only a second command of that name matters.
      const holders = uses.filter(({ isAbbreviation }) => !isAbbreviation);
      const typed = joinPath(parent, word);
      if (holders.length > 0) {
        const rival =
          word === name && here === path && runs && holders.find(({ claim }) => claim.entry.kind === 'leaf');
        if (rival) messages.push(sameCommand(path, rival.claim));
        continue;
      }
      const rival = uses.find(({ claim }) => claim.entry.name !== name)?.claim;
      if (!rival) continue;
      const was = `${joinPath(parent, rival.entry.name)} in ${claimFile(rival)}`;
      messages.push(
        word === name
          ? `${typed} is now its own, and no longer short for ${was}`
          : `${typed} is now short for both its ${here} and ${was}`,
      );
    }
    parent = here;
  }
  return messages;
}

function sameCommand(path: string, rival: Claim<Source>): string {
  return rival.source.isBuiltin
    ? `its command ${path} cannot be run, since a builtin has that name`
    : `${path} is also defined in ${claimFile(rival)}, and cannot be run until one of the two is gone`;
}
