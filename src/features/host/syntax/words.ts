import { refusal, type TicatError } from '../../../base/errors.js';
import { escapesTemplate, templateAt, type Templates } from './templates.js';

/** `bare` text stood outside quotes. */
export type Part = { text: string; bare?: boolean } | { variable: string };

/** A word whose variables are not expanded yet. It stays one word, whatever they hold. */
export type RuleWord = Part[];

/** Linux lets no longer one into a program's args or environment. */
const LONGEST_WORD = 128 * 1024;
const BARE_RUN = /[^\s'"\\$`[]+/y;
/** Most words: plain text, perhaps after `~` or a variable. */
const SIMPLE_WORD = /\s*(?:(~)(?=\/)|\$([A-Za-z_]\w*)(?=\/))?([^\s'"\\$`[#~][^\s'"\\$`[]*)(?=\s|$)/y;
const VARIABLE = /\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})/y;
const SPACES = /\s*/y;
const OTHER_HOME = /~[a-z_][\w.-]*(?=\/)/iy;
const HOME_PREFIX = /~(?=\/|\s|$)/y;

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

export function variableAt(text: string, index: number): { name: string; end: number } | undefined {
  const match = matchAt(VARIABLE, text, index);
  return match ? { name: (match[1] ?? match[2])!, end: index + match[0].length } : undefined;
}

export function unclosed(opener: string): TicatError {
  const isQuote = opener === '"' || opener === "'";
  return refusal('syntax', isQuote ? `the quote ${opener} is never closed` : `${opener} is never closed`, {
    hints: [isQuote ? `close it, or write \\${opener} for the character itself` : 'close it'],
  });
}

function notShell(what: string): TicatError {
  return refusal('syntax', `${what} is shell code, which only SH and ENV lines run`, {
    hints: ['work the value out on a line above: ENV NAME=...', 'for the text itself, put it in single quotes'],
  });
}

/** The first word at or after `from`; undefined at the end of the line or at a comment. */
export function readWord(
  text: string,
  from: number,
  templates?: Templates,
): { word: RuleWord; end: number } | undefined {
  const simple = matchAt(SIMPLE_WORD, text, from);
  if (!simple) return readAnyWord(text, from, templates);
  const variable = simple[1] ? 'HOME' : simple[2];
  const plain = { text: simple[3]!, bare: true };
  return { word: variable === undefined ? [plain] : [{ variable }, plain], end: from + simple[0].length };
}

function readAnyWord(text: string, from: number, templates?: Templates): { word: RuleWord; end: number } | undefined {
  if (from >= text.length) return undefined;
  let index = from + matchAt(SPACES, text, from)![0].length;
  if (index >= text.length || text[index] === '#') return undefined;
  const otherHome = matchAt(OTHER_HOME, text, index)?.[0];
  if (otherHome) throw notShell(otherHome);
  const word: RuleWord = [];
  if (matchAt(HOME_PREFIX, text, index)) {
    word.push({ variable: 'HOME' });
    index++;
  }
  let quote = '';
  const take = (part: Part, end: number): void => {
    word.push(part);
    index = end;
  };
  while (index < text.length) {
    const char = text.charAt(index);
    const next = text.charAt(index + 1);
    const run = quote === '' ? matchAt(BARE_RUN, text, index)?.[0] : undefined;
    const template = templateAt(text, index, templates);
    const variable = char === '$' && quote !== "'" ? variableAt(text, index) : undefined;
    if (run !== undefined) take({ text: run, bare: true }, index + run.length);
    else if (template) take({ text: template.value }, template.end);
    else if (variable) take({ variable: variable.name }, variable.end);
    else if (escapesTemplate(text, index, templates)) take({ text: '[[' }, index + 3);
    else if (char === quote || (quote === '' && (char === '"' || char === "'"))) {
      quote = quote === '' ? char : '';
      index++;
    } else if (char === '\\' && next !== '' && (quote === '' || (quote === '"' && '$`"\\'.includes(next))))
      take({ text: next }, index + 2);
    else if (quote !== "'" && char === '$' && next === '{') throw notShell(/^[^}]*\}?/.exec(text.slice(index))![0]);
    else if (quote === '' && (char === '`' || (char === '$' && next === '(')))
      throw notShell(char === '`' ? '`...`' : '$(...)');
    else if (quote === '' && /\s/.test(char)) break;
    else take({ text: char }, index + 1);
  }
  if (quote !== '') throw unclosed(quote);
  return { word, end: index };
}

/** Splits as a shell does, but expands no wildcard and runs nothing. */
export function splitWords(text: string, templates?: Templates): RuleWord[] {
  const words: RuleWord[] = [];
  for (let next = readWord(text, 0, templates); next; next = readWord(text, next.end, templates)) words.push(next.word);
  return words;
}

export function variablesIn(word: RuleWord): string[] {
  return word.flatMap((part) => ('variable' in part ? [part.variable] : []));
}

export function expandWord(word: RuleWord, valueOf: (name: string) => string): string {
  let text = '';
  for (const part of word)
    if (text.length <= LONGEST_WORD) text += 'variable' in part ? valueOf(part.variable) : part.text;
  if (text.length > LONGEST_WORD)
    throw refusal('limit', 'a word here is over the limit of 128 KiB', {
      hints: ['keep the text in a file, and COPY that'],
    });
  return text;
}

/** Text that reads back as exactly this, alone or as the end of a word. */
export function quoteWord(text: string): string {
  return /^[\p{L}\p{N}_@%+=:,./-]+$/u.test(text)
    ? text
    : `'${text.replaceAll("'", `'\\''`).replace(/\[(?=\[)/g, "[''")}'`;
}
