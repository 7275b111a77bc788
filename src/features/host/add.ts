import path from 'node:path';
import { refusal } from '../../base/errors.js';
import { isInside } from '../../base/files.js';
import { treeOf } from './directives/sync.js';
import { Disk } from './disk/disk.js';
import { RealFiles, type DiskEntry } from './disk/real-files.js';
import { changeFile } from './disk/write.js';
import { isVersionOf } from './git/history.js';
import { describeEntry } from './places.js';
import type { FileChange } from './plan.js';
import { readRulesFile, type RulesFile } from './rules-file.js';
import type { Templates } from './syntax/templates.js';
import { quoteWord } from './syntax/words.js';
import { planRules, type AddedItem } from './add-rules.js';
import { isExecutableMode, isPrivateMode } from './modes.js';
import { checkForStop } from './pace.js';
import { walkRules, withRulesLock, type WalkOptions } from './walk.js';

export interface Addition {
  path: string;
  /** Its place in the repository. */
  copy: string;
  /** How many files and folders were written there. */
  written: number;
  /** Absent if the file has a rule for it already. */
  rule?: string;
  /** The rules that were added or changed to keep something private. */
  modeRules: string[];
}

type AddOptions = Omit<WalkOptions, 'update'>;

function placeInRepository(file: string, bases: Map<string, string>, rules: RulesFile): string {
  const [base] = [...bases].filter(([folder]) => isInside(folder, file)).sort(([a], [b]) => b.length - a.length);
  if (base) return path.join(base[1], path.relative(base[0], file));
  const home = process.env.HOME;
  const example = home && isInside(home, file) ? '~ $UCONF/home' : `${quoteWord(path.dirname(file))} $UCONF/files`;
  throw refusal('not-found', `no BASE line covers ${file}`, {
    at: { file: rules.file },
    hints: [`add one, such as: BASE ${example}`],
  });
}

/** The repository's own version is replaced only if git holds it. */
async function planCopy(entry: DiskEntry, copy: string, disk: Disk, { stop }: AddOptions): Promise<FileChange[]> {
  const there = disk.look(copy);
  const content = entry.kind === 'file' ? disk.content(entry) : undefined;
  const present = there.kind === 'file' ? disk.content(there) : undefined;
  const isSame = content ? present?.equals(content) : there.kind === entry.kind && there.target === entry.target;
  const mode = entry.mode & 0o777;
  const hasOtherMode =
    isExecutableMode(mode) !== isExecutableMode(there.mode) || (isPrivateMode(mode) && !isPrivateMode(there.mode));
  if (isSame && content && hasOtherMode) return [{ kind: 'mode', path: there.path, mode }];
  if (isSame || entry.kind === 'special') return [];
  if (there.kind !== 'missing' && !(content && present && (await isVersionOf(there.path, present, { stop })))) {
    throw refusal(
      'local-work',
      `the repository has ${present ? 'another version' : describeEntry(there)} here, which git does not hold`,
      { at: { file: copy }, hints: ['commit it or move it away, then run this again'] },
    );
  }
  if (content) return [{ kind: 'write', path: there.path, content, mode }];
  return [
    entry.target === undefined
      ? { kind: 'folder', path: there.path, mode: mode | 0o700 }
      : { kind: 'link', path: there.path, target: entry.target },
  ];
}

async function add(file: string, rules: RulesFile, options: AddOptions): Promise<Addition> {
  const disk = new Disk(new RealFiles());
  const entry = disk.follow(file);
  if (entry.kind !== 'file' && entry.kind !== 'folder')
    throw refusal('not-found', entry.kind === 'missing' ? 'no such file' : `this is ${describeEntry(entry)}`, {
      at: { file },
      hints: ['check the path'],
    });
  if (/\p{Cc}/u.test(file))
    throw refusal('bad-value', 'a rule cannot name a path that has a control character', {
      at: { file },
      hints: ['rename it'],
    });

  const { settings, variables } = await walkRules(
    {
      ...rules,
      statements: rules.statements.filter(({ name, effects }) => name === 'ENV' || name === 'BASE' || effects),
    },
    { ...options, update: false },
  );
  const copy = placeInRepository(file, settings.bases, rules);
  const real = disk.follow(copy).path;
  const isInRepository = [...settings.bases].some(
    ([host, repo]) => !isInside(repo, host) && isInside(disk.follow(repo).path, entry.path),
  );
  if (isInRepository || isInside(entry.path, real)) {
    throw refusal('conflict', 'this is in the repository already, or holds it', {
      at: { file },
      hints: ['name a file of the host'],
    });
  }
  const changes: FileChange[] = [];
  const items: AddedItem[] = [];
  for (const [relative, item] of treeOf(entry, disk)) {
    await checkForStop(options.stop);
    items.push({ file: path.join(file, relative), copy: path.join(copy, relative), entry: item });
    changes.push(...(await planCopy(item, path.join(copy, relative), disk, options)));
  }
  const written = changes.length;
  const folders = foldersAbove(file, settings.bases).map((folder) => ({ file: folder, entry: disk.follow(folder) }));
  const { rule, modeRules, edit } = planRules(rules, variables, items, folders);
  if (rule !== undefined || modeRules.length > 0) {
    const target = disk.follow(rules.file);
    changes.push({
      kind: 'write',
      path: target.path,
      content: edit(disk.content(target)),
      mode: target.mode,
      owner: target.owner,
    });
  }
  changes.forEach(changeFile);
  return { path: file, copy, written, rule, modeRules };
}

/** Those below the BASE folder, outermost first. */
function foldersAbove(file: string, bases: Map<string, string>): string[] {
  const parent = path.dirname(file);
  const isBelowBase = [...bases.keys()].some((base) => base !== parent && isInside(base, parent));
  return isBelowBase && parent !== process.env.HOME ? [...foldersAbove(parent, bases), parent] : [];
}

/** Copies a file or folder of the host into the repository, and appends the rule that brings it back. */
export function addToRepository(
  file: string,
  rulesFile: string,
  templates: Templates | undefined,
  options: AddOptions,
): Promise<Addition> {
  return withRulesLock(rulesFile, options, () => add(file, readRulesFile(rulesFile, templates), options));
}
