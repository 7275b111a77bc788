import type { Assignment, Text } from './step.js';
import { QUOTED, sliceWord, textOf, type Word } from './word.js';

const KEY = `[^\\s={}<>"':]+`;
const OPENING = new RegExp(`^[{<]\\s*${KEY}\\s*=`);
const PAIR_START = new RegExp(`\\s*(${KEY})(\\s*)=`, 'y');
const NEXT_PAIR = new RegExp(` ${KEY} *=`, 'g');

export function opensBlock(shape: string): boolean {
  return (shape[0] === '{' || (shape[0] === '<' && shape.endsWith('>'))) && OPENING.test(shape);
}

/** Where the block that opens a shape closes, or -1. Braces in a value need not be escaped, nor even balanced. */
export function blockEnd(shape: string): number {
  if (shape[0] === '<') return shape.search(/>(?=<[^<>=]+=|$)/);
  let depth = 0;
  let end = -1;
  for (const { 0: brace, index } of shape.matchAll(/[{}]/g)) {
    if (end >= 0 && depth === 0 && OPENING.test(shape.slice(index))) break;
    if (brace === '{') depth++;
    else if (--depth < 0) [end, depth] = [index, 0];
    else if (depth === 0 && end < 0) end = index;
  }
  return end < 0 && shape.endsWith('}') ? shape.length - 1 : end;
}

/** How many braces are open after one more word of a block; 0 as soon as the block could end. */
export function depthAfter(shape: string, before: number): number {
  let depth = before;
  for (const [brace] of shape.matchAll(/[{}]/g)) if ((depth += brace === '{' ? 1 : -1) === 0) return 0;
  return shape.endsWith('}') ? 0 : depth;
}

/** A block that the shell split into words. Spaces inside those words were quoted, so they separate nothing. */
export function joinBlockWords(words: Word[]): Word {
  return {
    text: words.map(({ text }) => text).join(' '),
    shape: words.map(({ shape }) => shape.replace(/\s/g, QUOTED)).join(' '),
  };
}

function trimSpaces(word: Word): Word {
  let [start, end] = [0, word.shape.length];
  while (word.shape[start] === ' ') start++;
  while (end > start && word.shape[end - 1] === ' ') end--;
  return sliceWord(word, start, end);
}

/** The pairs between a block's brackets. A value runs up to the next space and `key=`. */
export function blockPairs(body: Word): Assignment<Text>[] {
  const pairs: Assignment<Text>[] = [];
  PAIR_START.lastIndex = 0;
  for (let start = PAIR_START.exec(body.shape); start; start = PAIR_START.exec(body.shape)) {
    const [whole, key = '', gap = ''] = start;
    const valueStart = start.index + whole.length;
    const keyEnd = valueStart - 1 - gap.length;
    // In `k = a=b` the space belongs to the `=`, and `a=b` is the value.
    NEXT_PAIR.lastIndex = valueStart + Number(gap !== '');
    const valueEnd = NEXT_PAIR.exec(body.shape)?.index ?? body.shape.length;
    pairs.push({
      key: textOf(sliceWord(body, keyEnd - key.length, keyEnd)),
      value: textOf(trimSpaces(sliceWord(body, valueStart, valueEnd))),
    });
    PAIR_START.lastIndex = valueEnd;
  }
  return pairs;
}
