import type { Template, Text } from './step.js';

/**
 * A word, and beside it its shape: the same characters, except that those which must not be read as syntax
 * are replaced by a mark. The lexer looks at the shape and takes values from the text.
 */
export interface Word {
  text: string;
  shape: string;
  /** Where it stands in its line of flow text. */
  span?: Span;
  /** As the shell handed it over, if that is not its text. */
  typed?: string;
}

export interface Span {
  start: number;
  end: number;
}

/** Marks in a shape. They are Unicode noncharacters, so typed text has no use for them. */
export const ESCAPED = '\ufde0';
export const QUOTED = '\ufde1';
export const TEMPLATED = '\ufde2';

export const TEMPLATE = /\[\[(\*?)\s*([^[\]\s*'"=,]+)\s*\1\]\]/;

/** What stands in a shape for a character that is not marked. */
export function bareShape(text: string): string {
  return text.replace(/[\ufde0-\ufde2]/g, ESCAPED);
}

export function sliceWord({ text, shape }: Word, start: number, end?: number): Word {
  return { text: text.slice(start, end), shape: shape.slice(start, end) };
}

/** A word as the shell handed it over. */
export function typedWord(argument: string): Word {
  const shape = bareShape(argument).replaceAll('\\:', ESCAPED);
  const word = {
    text: argument.replaceAll('\\:', ':'),
    shape: /\s/.test(argument) ? shape.replaceAll(':', QUOTED) : shape,
  };
  // Even after `--` a lone colon ends the step, so its escape always counts.
  return word.text === argument || word.text === ':' ? word : { ...word, typed: argument };
}

/** Splits plain text, in which every `[[key]]` is a template. */
export function parseTemplates(text: string): Text {
  if (!text.includes('[[')) return text;
  const parts: (string | Template)[] = [];
  let done = 0;
  for (const match of text.matchAll(new RegExp(TEMPLATE, 'g'))) {
    if (match.index > done) parts.push(text.slice(done, match.index));
    parts.push({ key: match[2] ?? '', multiply: match[1] === '*' });
    done = match.index + match[0].length;
  }
  if (done === 0) return text;
  return done < text.length ? [...parts, text.slice(done)] : parts;
}

export function textOf({ text, shape }: Word): Text {
  if (!shape.includes(TEMPLATED)) return text;
  return [...shape.matchAll(/\ufde2+|[^\ufde2]+/g)].flatMap(({ 0: run, index }) => {
    const piece = text.slice(index, index + run.length);
    return run.startsWith(TEMPLATED) ? parseTemplates(piece) : piece;
  });
}

export function templatesIn(text: Text): Template[] {
  return typeof text === 'string' ? [] : text.filter((part) => typeof part !== 'string');
}

export function renderText(text: Text, valueOf: (template: Template) => string): string {
  return typeof text === 'string'
    ? text
    : text.map((part) => (typeof part === 'string' ? part : valueOf(part))).join('');
}

export function spellTemplate({ key, multiply }: Template): string {
  return multiply ? `[[*${key}*]]` : `[[${key}]]`;
}
