import path from 'node:path';
import { attempt, refusal, TicatError } from '../../base/errors.js';
import { isInside } from '../../base/files.js';
import { below } from './directives/sync.js';
import { Disk } from './disk/disk.js';
import { RealFiles, type DiskEntry } from './disk/real-files.js';
import { changeFile } from './disk/write.js';
import { isVersionOf } from './git/history.js';
import { describeEntry } from './places.js';
import type { FileChange } from './plan.js';
import { bind, readRulesFile, type RulesFile } from './rules-file.js';
import type { Statement } from './syntax/parse.js';
import type { Templates } from './syntax/templates.js';
import { quoteWord } from './syntax/words.js';
import { insertLine, readLines } from './text-lines.js';
import type { Variables } from './variables.js';
import { walkRules, withRulesLock, type WalkOptions } from './walk.js';

export interface Addition {
  path: string;
  /** Its place in the repository. */
  copy: string;
  /** How many files and folders were written there. */
  written: number;
  /** Absent if the file has a rule for it already. */
  rule?: string;
}

type AddOptions = Omit<WalkOptions, 'update'>;

/** A word for a path, which stays right when `folder` moves. */
function wordFor(file: string, variable: string, folder: string | undefined): string {
  if (!folder || !isInside(folder, file)) return quoteWord(file);
  return file === folder ? variable : `${variable}/${quoteWord(path.relative(folder, file))}`;
}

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
  if (isSame || entry.kind === 'special') return [];
  if (there.kind !== 'missing' && !(content && present && (await isVersionOf(there.path, present, { stop })))) {
    throw refusal(
      'local-work',
      `the repository has ${present ? 'another version' : describeEntry(there)} here, which git does not hold`,
      { at: { file: copy }, hints: ['commit it or move it away, then run this again'] },
    );
  }
  const mode = entry.mode & 0o777;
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
    { ...rules, statements: rules.statements.filter(({ name }) => name === 'ENV' || name === 'BASE') },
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
  for (const [relative, item] of [['', entry] as const, ...(entry.kind === 'folder' ? below(entry, disk) : [])])
    changes.push(...(await planCopy(item, path.join(copy, relative), disk, options)));

  const isCovered = rules.statements.some((statement) => covers(statement, variables, rules.folder, file, copy));
  const rule = isCovered
    ? undefined
    : `${entry.kind === 'folder' ? 'SYNC' : 'COPY'} ${wordFor(copy, '$UCONF', rules.folder)} ${wordFor(file, '~', process.env.HOME)}`;
  if (rule !== undefined) changes.push(planAppend(rule, disk.follow(rules.file), disk));
  changes.forEach(changeFile);
  return { path: file, copy, written: changes.length - Number(rule !== undefined), rule };
}

/** Whether a rule brings `copy` to `file` already. */
function covers(statement: Statement, variables: Variables, folder: string, file: string, copy: string): boolean {
  if (!/^(COPY|SYMLINK|SYNC)$/.test(statement.name)) return false;
  const bound = attempt(() => bind(statement, variables, folder));
  if (bound instanceof TicatError || bound.manner.reverse) return false;
  const [source = '', dest = ''] = bound.words.map((word) => path.resolve(folder, word));
  if (statement.name === 'SYNC') return isInside(source, copy) && path.join(dest, path.relative(source, copy)) === file;
  return source === copy && [dest, path.join(dest, path.basename(source))].includes(file);
}

function planAppend(rule: string, file: DiskEntry, disk: Disk): FileChange {
  const text = readLines(disk.content(file));
  insertLine(text.lines, text.lines.length, rule, text.ending);
  return { kind: 'write', path: file.path, content: text.encode(text.lines), mode: file.mode, owner: file.owner };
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
