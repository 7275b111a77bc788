import { failure, refusal } from '../../../base/errors.js';
import { count } from '../../../base/text.js';
import type { DiskEntry } from '../disk/real-files.js';
import { newFileMode } from '../disk/write.js';
import { describeEntry, readPath } from '../places.js';
import { inOrder, toChange, type RulePlan } from '../plan.js';
import { insertLine, readLines, type TextLines } from '../text-lines.js';
import type { Directive, Wish } from './directive.js';

const COMMENTED_WORD = /^\s*(?:#+|;+|\/\/+|--|")\s*(\S+)\s/;

interface LineWish extends Wish {
  wanted: string[];
}

interface LineFacts {
  wanted: string[];
  file: DiskEntry;
  before?: Buffer;
  text: TextLines;
}

/** After the last comment that starts with the line's first word, and after what the same rule put there; else at the end. */
function placeOf(line: string, lines: string[], own: Set<string>): number {
  const word = /^\s*(\w[^\s=]{2,})/.exec(line)?.[1];
  let index =
    word === undefined ? 0 : lines.findLastIndex((other) => COMMENTED_WORD.exec(`${other}\n`)?.[1] === word) + 1;
  if (index === 0) return lines.length;
  while (index < lines.length && own.has(lines[index]!.trimEnd())) index++;
  return index;
}

function rewrite({ file, before, text }: LineFacts, lines: string[], says: string): RulePlan {
  const content = text.encode(lines);
  const change = {
    kind: 'write',
    path: file.path,
    content,
    mode: before ? file.mode : newFileMode(),
    owner: file.owner,
  } as const;
  return { ...toChange(says, change), edits: [{ path: file.path, before, after: content }] };
}

export const line: Directive<LineWish, LineFacts> = {
  usage: 'FILE "LINE"...',
  least: 2,
  most: Infinity,
  through: 'files',

  read([file, ...wanted], folder) {
    if (wanted.some((text) => text.trim() === ''))
      throw refusal('bad-value', 'LINE cannot look for an empty line', { hints: ['check the variables in this rule'] });
    if (wanted.some((text) => /[\r\n\0]/.test(text)))
      throw refusal('bad-value', 'a line cannot hold a line break', { hints: ['give each line as a word of its own'] });
    return { subject: readPath(file!, folder), wanted };
  },

  destination: ({ subject }) => subject,

  spares: (want, other) =>
    !want.wanted.some((text) => other.wanted.some((theirs) => theirs.trimEnd() === text.trimEnd())),

  inspect({ wanted }, { disk }, destination) {
    const file = disk.follow(destination);
    if (file.kind !== 'file' && file.kind !== 'missing')
      throw failure('conflict', `this is ${describeEntry(file)}`, {
        hints: ['LINE takes a text file; check the path'],
      });
    const before = file.kind === 'file' ? disk.content(file) : undefined;
    return { wanted, file, before, text: readLines(before ?? Buffer.alloc(0)) };
  },

  apply(seen) {
    const lines = [...seen.text.lines];
    const present = new Set(lines.map((text) => text.trimEnd()));
    const own = new Set(seen.wanted.map((text) => text.trimEnd()));
    for (const text of seen.wanted) {
      if (!present.has(text.trimEnd())) insertLine(lines, placeOf(text, lines, own), text, seen.text.ending);
      present.add(text.trimEnd());
    }
    const added = lines.length - seen.text.lines.length;
    return added === 0
      ? inOrder()
      : rewrite(seen, lines, `${seen.before ? 'add' : 'make the file, with'} ${count(added, 'line')}`);
  },

  reverse(seen) {
    const own = new Set(seen.wanted.map((text) => text.trimEnd()));
    const lines = seen.text.lines.filter((text) => !own.has(text.trimEnd()));
    const removed = seen.text.lines.length - lines.length;
    return removed === 0 ? inOrder() : rewrite(seen, lines, `remove ${count(removed, 'line')}`);
  },
};
