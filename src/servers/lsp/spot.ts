// What kind of name stands at a place in a file. Completion, hover and going to a definition all start from this.
import { slotAt, type Slot, type Vocabulary } from '../../app/complete.js';
import { parseMeta } from '../../meta/parse.js';
import type { CommandSpec } from '../../meta/spec.js';
import type { FileView } from './overlay.js';
import { contextBelow, NAMES, parsePart, partAt, type PartKind } from './parts.js';

/** `typed` is the name up to the cursor. */
type Content =
  | { kind: 'meta-key' | 'section' | 'env-key' | 'env-op' | 'own-arg' | 'arg-type'; typed: string }
  /** Inside `[[ ]]`: a macro, an arg or a key. */
  | { kind: 'template'; typed: string }
  /** After a `$` in a script. */
  | { kind: 'variable'; typed: string }
  | { kind: 'value'; typed: string; key: string }
  | { kind: 'flow'; typed: string; slot: Slot }
  | { kind: 'none'; typed: '' };

export type Spot = Content & {
  part: PartKind;
  /** Of the command that it is in. */
  spec: CommandSpec;
};

const NONE: Content = { kind: 'none', typed: '' };
const ENV_KEY_SECTIONS = ['env', 'val2env', 'arg2env', 'values', 'from-env', 'secrets'];
/** No name is longer, and looking further back in a huge line would only cost time. */
const LONGEST_NAME = 1000;

export function vocabularyOf({ catalog, commands, hub }: FileView): Vocabulary {
  if (hub?.source.project !== undefined) return { catalog, commands, withHidden: true };
  return { catalog, commands: commands.withoutProject?.() ?? commands, withHidden: true, scope: 'users' };
}

const endOf = (pattern: RegExp, text: string): string | undefined => pattern.exec(text.slice(-LONGEST_NAME))?.[1];

function inFlow(text: string, view: FileView): Content {
  const slot = slotAt(text, vocabularyOf(view));
  return { kind: 'flow', typed: slot.typed, slot };
}

/** The parser finds where the last need starts. The mark keeps an empty one, and the space after a word. */
function lastNeed(text: string): string {
  return (
    parseMeta([`needs = ${text}\0`], '')
      .spec.needs?.at(-1)
      ?.text.slice(0, -1) ?? ''
  );
}

/** The quote around a whole value is still open at the cursor. */
const withoutOpening = (text: string): string => (/^('[^']*|"[^"]*)$/.test(text) ? text.slice(1) : text);

function inTopValue(key: string, text: string, view: FileView): Content {
  if (key === 'needs') return inFlow(lastNeed(text), view);
  if (key === 'flow' || key.startsWith('[[')) return inFlow(withoutOpening(text), view);
  // Only a list has several words, and `ready` is none.
  return { kind: 'value', key, typed: key === 'ready' ? text : text.split(/[\s,!]/).at(-1)! };
}

function inSectionValue(section: string, text: string): Content {
  if (section === 'env') return { kind: 'env-op', typed: text.split(/[\s:|]/).at(-1)! };
  if (section === 'arg2env') return { kind: 'own-arg', typed: text };
  const type = section === 'args' ? endOf(/\(\s*type\s*:\s*(\w*)$/i, text) : undefined;
  return type === undefined ? NONE : { kind: 'arg-type', typed: type };
}

function inValue(section: string, key: string, text: string, view: FileView): Content {
  const isTop = section === '';
  if (isTop && key === 'run') {
    const typed = endOf(/\$\{?(\w*)$/, text);
    return typed === undefined ? NONE : { kind: 'variable', typed };
  }
  if (text.startsWith('#') || (isTop && key === 'help')) return NONE;
  const template = endOf(/\[\[\*?\s*([^[\]\s*'"=,]*)$/, text);
  if (template !== undefined) return { kind: 'template', typed: template };
  return isTop ? inTopValue(key, text, view) : inSectionValue(section, text);
}

function inKey(section: string, typed: string): Content {
  if (section === 'args.help') return { kind: 'own-arg', typed };
  if (ENV_KEY_SECTIONS.includes(section)) {
    const template = endOf(/\[\[([^[\]]*)$/, typed);
    return template === undefined ? { kind: 'env-key', typed } : { kind: 'own-arg', typed: template };
  }
  return section === '' && !typed.startsWith('[[') ? { kind: 'meta-key', typed } : NONE;
}

function contentOf(above: string[], before: string, part: PartKind, view: FileView): Content {
  const { keys, sections } = NAMES[part];
  const realKey = (key: string): string => keys.get(key.toLowerCase()) ?? key;
  const context = contextBelow(above);
  const section = sections.get(context.section) ?? context.section;
  if (context.field) {
    const key = realKey(context.field.key);
    const isEnd = context.field.block && before.startsWith('[/');
    return isEnd ? NONE : inValue(section, key, context.lead + before, view);
  }
  if (before.startsWith('#')) return NONE;
  if (/^\[(?!\[)/.test(before))
    return before.includes(']') ? NONE : { kind: 'section', typed: before.slice(1).trimStart() };
  const equals = before.indexOf('=');
  if (equals < 0) return inKey(section, before);
  return inValue(section, realKey(before.slice(0, equals).trim()), before.slice(equals + 1).trimStart(), view);
}

/** The line and the column count from 0. */
export function spotAt(line: number, column: number, view: FileView): Spot {
  const { lines } = view.own;
  const part = partAt(line, view);
  const before = (lines[line] ?? '').slice(0, column).trimStart();
  const content = contentOf(lines.slice(part.start, line), before, part.kind, view);
  return { ...content, part: part.kind, spec: parsePart(part, view).spec };
}
