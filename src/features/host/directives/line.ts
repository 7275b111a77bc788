import { failure, refusal } from '../../../base/errors.js';
import { count } from '../../../base/text.js';
import type { DiskEntry } from '../disk/real-files.js';
import { TextDocument } from '../lines/document.js';
import { underUmask } from '../modes.js';
import { describeEntry, readPath } from '../places.js';
import { inOrder, toChange, type LinePlan, type RulePlan } from '../plan.js';
import type { Directive, Wish } from './directive.js';

interface LineWish extends Wish {
  wanted: string[];
}

interface LineFacts {
  wanted: string[];
  file: DiskEntry;
  document: TextDocument;
}

function planEdit({ wanted, file, document }: LineFacts, remove: boolean): RulePlan {
  const edit = { lines: wanted, remove };
  const isNew = file.kind === 'missing';
  const lines: LinePlan = { path: file.path, document, edit, isNew };
  const changed = document.countChanges(edit);
  if (changed === 0) return { ...inOrder(), lines };
  let content: Buffer | undefined;
  const change: LinePlan['change'] = {
    kind: 'write',
    path: file.path,
    mode: isNew ? underUmask(0o666) : file.mode,
    owner: file.owner,
    // Only a rule of another kind needs the bytes. If the document has had the edit by then, a second does nothing.
    get content() {
      return (content ??= new TextDocument(document.toBytes()).apply(edit).toBytes());
    },
  };
  const adding = isNew ? 'make the file, with' : 'add';
  return {
    ...toChange(`${remove ? 'remove' : adding} ${count(changed, 'line')}`, change),
    lines: { ...lines, change },
  };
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

  inspect({ wanted }, { disk, documents }, destination) {
    const file = disk.follow(destination);
    if (file.kind !== 'file' && file.kind !== 'missing')
      throw failure('conflict', `this is ${describeEntry(file)}`, {
        hints: ['LINE takes a text file; check the path'],
      });
    return { wanted, file, document: documents.open(file, disk) };
  },

  apply: (facts) => planEdit(facts, false),

  reverse: (facts) => planEdit(facts, true),
};
