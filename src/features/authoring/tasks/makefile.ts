// Finds targets in the text alone. To ask make would run every $(shell ...) of the file, even with --dry-run.
import path from 'node:path';
import picomatch from 'picomatch';
import { listFolder, readText, statIfAny } from '../../../base/files.js';
import { shellQuote, splitLines } from '../../../base/text.js';
import { mergeByName, TASK_FILE_LIMIT, type ForeignTask, type TaskFile } from './task.js';

/** In the order in which make looks for them. */
const FILE_NAMES = ['GNUmakefile', 'makefile', 'Makefile'];
const DEFINE = /^((export|override|private)\s+)*define\s+[^\s:=]/;
const DIRECTIVE = /^(ifn?eq|ifn?def|else|endif|export|unexport|override|undefine|vpath)(\s+[^\s:]|\(|$)/;
const INCLUDE = /^[-s]?include\s+([^\s:=].*)/;
/** Names, then a colon that is no part of `:=`. */
const RULE = /^([^:=]+?)&?:(?!:*=):?(.*)/;

interface Findings {
  folder: string;
  files: Set<string>;
  phony: Set<string>;
  tasks: ForeignTask[];
}

function joinContinued(text: string): string[] {
  return splitLines(text)
    .join('\n')
    .replace(/\\\\|\\\n/g, (found) => (found === '\\\n' ? ' ' : found))
    .split('\n');
}

/** Each `$(...)` becomes a lone `$`, so that the colons and spaces inside it do not count. */
function blankReferences(code: string): string {
  let depth = 0;
  return code.replace(/\$[({]|[(){}]|[^$(){}]+|\$/g, (piece) => {
    if (/^\$./.test(piece) || (depth > 0 && /^[({]/.test(piece))) return depth++ === 0 ? '$' : '';
    if (depth === 0) return piece;
    if (/^[)}]/.test(piece)) depth--;
    return '';
  });
}

function includedFiles(word: string, folder: string): string[] {
  const file = path.resolve(folder, word);
  if (!word.includes('*')) return [file];
  const parent = path.dirname(file);
  const matches = picomatch(path.basename(file));
  return listFolder(parent)
    .filter((name) => matches(name))
    .sort()
    .map((name) => `${parent}/${name}`);
}

const wordsOf = (text: string): string[] => text.split(/\s+/).filter((word) => word !== '' && !word.includes('$'));

/** Headings and rulers describe no target, and a `##` comment is preferred to the notes around it. */
function helpAbove(comments: string[], name: string): string {
  const prose = comments.filter((comment) => !comment.startsWith('##@') && /[\p{L}\p{N}]/u.test(comment));
  const marked = prose.filter((comment) => comment.startsWith('##'));
  const text = (marked.length > 0 ? marked : prose).map((comment) => comment.replace(/^#+\s*/, '')).join(' ');
  return text.startsWith(`${name}:`) ? text.slice(name.length + 1) : text;
}

function readRules(file: string, findings: Findings): void {
  if (findings.files.has(file) || !statIfAny(file)?.isFile()) return;
  findings.files.add(file);
  let comments: string[] = [];
  let openDefines = 0;
  for (const raw of joinContinued(readText(file, TASK_FILE_LIMIT))) {
    const line = raw.trim();
    const above = comments;
    comments = [];
    if (raw.startsWith('\t')) continue;
    if (DEFINE.test(line)) openDefines++;
    else if (openDefines > 0) openDefines -= Number(/^endef\b/.test(line));
    else if (line.startsWith('#')) (comments = above).push(line);
    else if (readStatement(line, above, findings) === 'phony') comments = above;
  }
}

/** A `.PHONY` line often stands between a comment and its target. */
function readStatement(line: string, comments: string[], findings: Findings): 'phony' | undefined {
  const code = blankReferences(line.split('#', 1)[0]!);
  const included = wordsOf(INCLUDE.exec(code)?.[1] ?? '').flatMap((word) => includedFiles(word, findings.folder));
  for (const file of included) readRules(file, findings);
  const [, targets, rest = ''] = (included.length > 0 || DIRECTIVE.test(code) ? null : RULE.exec(code)) ?? [];
  if (targets === undefined) return undefined;
  if (targets.trim() === '.PHONY') {
    for (const name of wordsOf(rest)) findings.phony.add(name);
    return 'phony';
  }
  const beside = (/##+(.*)/.exec(line) ?? /^[^;#]*#(.*)/.exec(line))?.[1];
  for (const name of wordsOf(targets))
    findings.tasks.push({ name, help: beside ?? helpAbove(comments, name), call: `make ${shellQuote(name)} "$@"` });
  return undefined;
}

export function readMakefile(folder: string): TaskFile | undefined {
  const present = listFolder(folder);
  const name = FILE_NAMES.find((candidate) => present.includes(candidate));
  if (name === undefined) return undefined;
  const findings: Findings = { folder, files: new Set(), phony: new Set(), tasks: [] };
  readRules(`${folder}/${name}`, findings);
  // Left out: special targets, patterns, and files such as main.o.
  const isTask = (target: string): boolean =>
    !/^[.-]|[%\\()]|^FORCE$/.test(target) && (findings.phony.has(target) || !/[./]/.test(target));
  const tasks = mergeByName(findings.tasks).filter((task) => isTask(task.name));
  return { name, prefix: 'make', tasks: tasks.map((task) => ({ ...task, hidden: task.name.startsWith('_') })) };
}
