import { CodeActionKind, type CodeAction, type Range, type TextEdit } from 'vscode-languageserver/node';
import type { Correction } from '../../base/errors.js';
import { readSections, type Section } from '../../meta/sections.js';
import type { PlacedFinding } from './diagnostics.js';
import type { FileView } from './overlay.js';
import { contextBelow, NAMES, partAt, type Part } from './parts.js';

/** `line` counts from 0, and may be the one after the last. */
function insertLines(line: number, added: string[], { own }: FileView): TextEdit {
  const ending = /\r\n|\r|\n/.exec(own.text)?.[0] ?? '\n';
  const last = own.lines.length - 1;
  if (line <= last) return { range: own.range(line, 0, 0), newText: added.join(ending) + ending };
  const { length } = own.lines[last]!;
  return { range: own.range(last, length, length), newText: ending + added.join(ending) };
}

/** Last, since args are given by position; but an arg that takes the rest must stay last. */
function endOfSection({ fields, nameRange }: Section, { own }: FileView): number {
  const last = fields.at(-1);
  if (!last) return nameRange.line;
  return last.key.includes('...') ? last.line - 1 : own.lastJoinedLine(last.line - 1) + 1;
}

/** Before a block that only the end of the part closes, since that would take the heading for one of its lines. */
function placeForSection({ start, end }: Part, { own }: FileView): number {
  const lines = own.lines.slice(start, end);
  const { field } = contextBelow(lines);
  if (field?.block) return start + field.line - 1;
  return start + lines.findLastIndex((text) => !/^\s*(#|$)/.test(text)) + 1;
}

function addLine({ section: name, text }: NonNullable<Correction['add']>, line: number, view: FileView): TextEdit {
  const part = partAt(line - 1, view);
  const { sections } = readSections(view.own.lines.slice(part.start, part.end), part.start + 1);
  if (name === '') {
    const field = sections[0]!.fields.findLast((each) => each.line <= line && !each.block);
    return insertLines(field ? field.line - 1 : part.start, [text], view);
  }
  const section = sections.findLast((each) => NAMES[part.kind].sections.get(each.name) === name);
  if (section) return insertLines(endOfSection(section, view), [text], view);
  return insertLines(placeForSection(part, view), [`[${name}]`, text], view);
}

function fixesOf({ finding, diagnostic, isOnWord }: PlacedFinding, view: FileView): CodeAction[] {
  const { meant = [], add } = finding.correction ?? {};
  const action = (title: string, edit: TextEdit, isPreferred: boolean): CodeAction => ({
    title,
    kind: CodeActionKind.QuickFix,
    diagnostics: [diagnostic],
    isPreferred,
    edit: { changes: { [view.own.uri]: [edit] } },
  });
  // A value with spaces or syntax in it would need quotes, which depend on where it stands.
  const words = isOnWord ? meant.filter((word) => /^[^\s'"\\{}:,]+$/.test(word)) : [];
  const fixes = words.map((word) =>
    action(`Change to ${word}`, { range: diagnostic.range, newText: word }, words.length === 1),
  );
  if (!add) return fixes;
  const title = `Add "${add.text}"${add.section === '' ? '' : ` under [${add.section}]`}`;
  return [...fixes, action(title, addLine(add, finding.line, view), false)];
}

/** For the findings on the lines of the range, so that the cursor need not be on the word. */
export function quickFixes(findings: PlacedFinding[], { start, end }: Range, view: FileView): CodeAction[] {
  const near = findings.filter(
    ({ diagnostic: { range } }) => range.start.line <= end.line && range.end.line >= start.line,
  );
  const isTouched = ({ diagnostic: { range } }: PlacedFinding): boolean =>
    range.start.character <= end.character && range.end.character >= start.character;
  return near.sort((a, b) => Number(isTouched(b)) - Number(isTouched(a))).flatMap((placed) => fixesOf(placed, view));
}
