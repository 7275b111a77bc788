// A file is one or more parts: each command, a Ticatfile's settings, or all of `hub.ticat`.
import type { ParsedMeta } from '../../meta/fields.js';
import { HUB_FILE, HUB_KEYS, HUB_SECTIONS, parseCommandFile } from '../../meta/meta-file.js';
import { KEYS, parseMeta, SECTIONS } from '../../meta/parse.js';
import { rawLines } from '../../meta/raw-blocks.js';
import { readSections, type Field } from '../../meta/sections.js';
import { TOP_KEYS, TOP_SECTIONS } from '../../project/settings.js';
import { HEADING } from '../../project/ticatfile.js';
import { isTicatfile } from './open-file.js';
import type { FileView } from './overlay.js';

export type PartKind = 'command' | 'settings' | 'hub';

export interface Part {
  kind: PartKind;
  /** The index of its first line after any heading, and of the first that is no longer its own. */
  start: number;
  end: number;
}

/** Each spelling that a parser knows, with the first one that it has for the same thing. */
export type Names = ReadonlyMap<string, string>;

function namesOf(readers: ReadonlyMap<string, unknown>): Names {
  const entries = [...readers];
  return new Map(entries.map(([spelling, reader]) => [spelling, entries.find(([, other]) => other === reader)![0]]));
}

export const NAMES: Record<PartKind, { keys: Names; sections: Names }> = {
  command: { keys: namesOf(KEYS), sections: namesOf(SECTIONS) },
  settings: { keys: namesOf(TOP_KEYS), sections: namesOf(TOP_SECTIONS) },
  hub: {
    keys: new Map(HUB_KEYS.map((key) => [key, key])),
    sections: new Map(HUB_SECTIONS.map((name) => [name, HUB_SECTIONS[0]])),
  },
};

/** The index of each line that starts a command. */
function headingsOf({ own, name }: FileView): number[] {
  if (!isTicatfile(own.file)) return parseCommandFile(own.text, name).flatMap(({ line }) => (line ? [line - 1] : []));
  const isRaw = rawLines(own.lines);
  return own.lines.flatMap((text, index) => (HEADING.test(text) && !isRaw[index] ? [index] : []));
}

/** A heading belongs to the part that it starts. */
export function partAt(line: number, view: FileView): Part {
  const { own, name } = view;
  if (name.toLowerCase() === HUB_FILE) return { kind: 'hub', start: 0, end: own.lines.length };
  const headings = headingsOf(view);
  const heading = headings.findLast((index) => index <= line);
  return {
    kind: heading === undefined && isTicatfile(own.file) ? 'settings' : 'command',
    start: heading === undefined ? 0 : heading + 1,
    end: headings.find((index) => index > line) ?? own.lines.length,
  };
}

export function parsePart({ start, end }: Part, { own }: FileView): ParsedMeta {
  return parseMeta(own.lines.slice(start, end), '', start + 1);
}

export interface LineContext {
  /** Empty before the first heading. */
  section: string;
  /** Set if the line is inside a block, or goes on from the line above. */
  field?: Field;
  /** What that line above, and those before it, hold of the value. */
  lead: string;
}

/** No file holds a NUL, so the parser shows where a line falls by what it does with this one. */
const PROBE = '\0=';

/** `above` are the part's lines before the one in question. */
export function contextBelow(above: string[]): LineContext {
  for (const { name: section, fields } of readSections([...above, PROBE]).sections) {
    const field = fields.at(-1);
    if (field?.key === PROBE[0]) return { section, lead: '' };
    const text = field?.lines.at(-1)?.text;
    if (text?.endsWith(PROBE)) return { section, field, lead: text.slice(0, -PROBE.length).replaceAll('\n', ' ') };
  }
  return { section: '', lead: '' };
}
