// The lines that host.add writes in a rules file.
import path from 'node:path';
import { attempt, TicatError } from '../../base/errors.js';
import { isInside } from '../../base/files.js';
import type { DiskEntry } from './disk/real-files.js';
import { endsLine, readRawText } from './lines/encoding.js';
import { isExecutableMode, isPrivateMode, modeText, withExecute } from './modes.js';
import { bind, type RulesFile } from './rules-file.js';
import { quoteWord } from './syntax/words.js';
import type { Variables } from './variables.js';

interface HostItem {
  file: string;
  entry: DiskEntry;
}

export interface AddedItem extends HostItem {
  /** Its place in the repository. */
  copy: string;
}

interface PresentRule {
  name: string;
  line: number;
  paths: string[];
  hasMode: boolean;
}

interface RulesChange {
  rule?: string;
  modeRules: string[];
  edit: (bytes: Buffer) => Buffer;
}

/** A word for a path, which stays right when `folder` moves. */
function wordFor(file: string, variable: string, folder: string | undefined): string {
  if (!folder || !isInside(folder, file)) return quoteWord(file);
  return file === folder ? variable : `${variable}/${quoteWord(path.relative(folder, file))}`;
}

function presentRules({ statements, folder }: RulesFile, variables: Variables): PresentRule[] {
  return statements.flatMap((statement) => {
    const { name, at } = statement;
    if (!/^(COPY|SYMLINK|SYNC|DIR)$/.test(name)) return [];
    const bound = attempt(() => bind(statement, variables, folder));
    if (bound instanceof TicatError || bound.manner.reverse) return [];
    const paths = bound.words.map((word) => path.resolve(folder, word));
    return { name, line: at.line, paths, hasMode: bound.manner.mode !== undefined };
  });
}

/** Whether the rule brings the copy to its place on the host. */
function covers({ name, paths: [source = '', dest = ''] }: PresentRule, { file, copy }: AddedItem): boolean {
  if (name === 'SYNC') return isInside(source, copy) && path.join(dest, path.relative(source, copy)) === file;
  return name !== 'DIR' && source === copy && [dest, path.join(dest, path.basename(source))].includes(file);
}

/** The mode that gives every one of these files its own, if they are private and there is one. */
function sharedMode(files: AddedItem[]): number | undefined {
  const [first] = files;
  if (!first || !isPrivateMode(first.entry.mode)) return undefined;
  const mode = first.entry.mode & 0o666;
  const fits = ({ entry }: AddedItem): boolean =>
    entry.mode === (isExecutableMode(entry.mode) ? withExecute(mode) : mode);
  return files.every(fits) ? mode : undefined;
}

function withMode(rule: string, mode: number | undefined): string {
  if (mode === undefined) return rule;
  return rule.replace(/^(\s*)([-+?!%*]*)([A-Za-z]+)\s+/, (_, indent: string, signs: string, name: string) =>
    signs.includes('*')
      ? `${indent}${signs}${name} mode=${modeText(mode)},`
      : `${indent}${signs}*${name} mode=${modeText(mode)} `,
  );
}

/** `items` starts with what the user named. The rules for modes go first, so that nothing is ever open to others. */
export function planRules(rules: RulesFile, variables: Variables, items: AddedItem[], above: HostItem[]): RulesChange {
  const present = presentRules(rules, variables);
  const top = items[0]!;
  const covering = present.find((rule) => covers(rule, top));
  const onHost = (file: string): string => wordFor(file, '~', process.env.HOME);
  const ruleFor = (name: string, { file, copy }: AddedItem, mode?: number): string =>
    withMode(`${name} ${wordFor(copy, '$UCONF', rules.folder)} ${onHost(file)}`, mode);

  const files = items.filter(({ entry }) => entry.kind === 'file');
  const isFolder = top.entry.kind === 'folder';
  const shared = isFolder && !covering ? sharedMode(files) : undefined;
  const withModes = present.filter(({ hasMode }) => hasMode);
  const modeRules = [...above, ...items]
    .filter(({ entry }) => entry.kind === 'folder' && isPrivateMode(entry.mode))
    .filter(({ file }) => !withModes.some(({ name, paths }) => name === 'DIR' && paths.includes(file)))
    .map(({ file, entry }) => withMode(`DIR ${onHost(file)}`, entry.mode));

  let rule = covering ? undefined : ruleFor(isFolder ? 'SYNC' : 'COPY', top, shared);
  const amended = new Map<number, number>();
  const ownRules = new Map(present.filter(({ name }) => name === 'COPY').map((other) => [other.paths[0], other]));
  for (const item of shared === undefined ? files : []) {
    const mode = item.entry.mode & 0o777;
    if (!isPrivateMode(mode) || withModes.some((other) => covers(other, item))) continue;
    const own = ownRules.get(item.copy);
    if (own && covers(own, item)) amended.set(own.line, mode);
    else if (item === top && !covering) rule = ruleFor('COPY', top, mode);
    else modeRules.push(ruleFor('COPY', item, mode));
  }
  const added = rule === undefined ? modeRules : [...modeRules, rule];
  const changed = [...amended].map(([line, mode]) => `mode=${modeText(mode)} on line ${line}`);
  return {
    rule,
    modeRules: [...modeRules, ...changed],
    edit: (bytes) => edited(bytes, amended, added, covering?.line),
  };
}

/** Gives the `amended` lines their modes, and puts `added` before a line, or else at the end. */
function edited(bytes: Buffer, amended: Map<number, number>, added: string[], before: number | undefined): Buffer {
  const text = readRawText(bytes);
  const lines = text.lines.map((raw, index) => withMode(raw, amended.get(index + 1)));
  const cut = before === undefined ? lines.length : before - 1;
  const head = lines.slice(0, cut).join('');
  const gap = head === '' || endsLine(head) ? '' : text.ending;
  const inserted = added.map((rule) => text.fromText(rule) + text.ending).join('');
  return text.toBytes(head + gap + inserted + lines.slice(cut).join(''));
}
