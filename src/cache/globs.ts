// A glob as a list of segments, each of which is matched against one name of a path.
import picomatch from 'picomatch';
import { refusal } from '../base/errors.js';

/** `**`: any number of names. */
export const ANY_DEPTH = Symbol('**');

/** A string stands for itself. */
export type Segment = string | RegExp | typeof ANY_DEPTH;

const MOST_ALTERNATIVES = 1000;

/** The same text, with each escape replaced by two characters that mean nothing. */
function shapeOf(glob: string): string {
  return glob.replace(/\\./gs, '__');
}

/** The places of the `{`, the commas and the `}` of the first group that holds a comma. */
function firstChoice(glob: string): number[] | undefined {
  const open: number[][] = [];
  for (const { 0: mark, index } of shapeOf(glob).matchAll(/[{,}]/g)) {
    if (mark === '{') open.push([]);
    open.at(-1)?.push(index);
    const closed = mark === '}' ? open.pop() : undefined;
    if (closed && closed.length > 2) return closed;
  }
  return undefined;
}

/** A choice may hold slashes, so it is spelt out before the glob is split. */
function alternativesOf(glob: string): string[] {
  const done: string[] = [];
  const waiting = [glob];
  for (let text = waiting.pop(); text !== undefined; text = waiting.pop()) {
    const marks = firstChoice(text) ?? [];
    if (marks.length === 0) done.push(text);
    for (let index = 1; index < marks.length; index++) {
      const chosen = text.slice(marks[index - 1]! + 1, marks[index]);
      waiting.push(text.slice(0, marks[0]) + chosen + text.slice(marks.at(-1)! + 1));
    }
    if (done.length > MOST_ALTERNATIVES)
      throw refusal('limit', `${glob} is over the limit of 1,000 alternatives`, { hints: ['use * or a folder'] });
  }
  return done;
}

function segmentOf(text: string): Segment {
  if (text === '**') return ANY_DEPTH;
  const shape = shapeOf(text);
  const isExtended = /[@!+*?]\(/.test(shape);
  if (!isExtended && !/[*?]|\[.+\]|\{.+\.\..+\}/s.test(shape)) return text.replace(/\\(.)/gs, '$1');
  // picomatch would read the brackets of `copy (1)*` as a group.
  const glob = isExtended ? text : text.replace(/\\.|[()|"]/gs, (found) => (found.length > 1 ? found : `\\${found}`));
  return picomatch.makeRe(glob, { dot: true, nonegate: true, posix: true, flags: 's', fastpaths: false });
}

export function namesOf(file: string): string[] {
  return file.split('/').filter((name) => name !== '');
}

function fromTop(glob: string, root: string): Segment[] {
  const { HOME } = process.env;
  const texts = namesOf(glob);
  let start = glob.startsWith('/') ? '/' : root;
  if (HOME && /^~(\/|$)/.test(glob)) {
    start = HOME;
    texts.shift();
  }
  const segments: Segment[] = namesOf(start);
  for (const text of texts) {
    if (text === '..') segments.pop();
    else if (text !== '.') segments.push(segmentOf(text));
  }
  return segments;
}

/** The segments of each alternative of a glob, from the top of the file system. */
export function parseGlob(glob: string, root: string): Segment[][] {
  return alternativesOf(glob).flatMap((text) => (text === '' ? [] : [fromTop(text, root)]));
}

/** A glob that matches this path alone. */
export function literalGlob(file: string): string {
  return file.replace(/[\\*?[\]{}()!+@|]/g, '\\$&');
}
