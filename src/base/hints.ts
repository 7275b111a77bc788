/** A command to type next. It stays a list of words until it is printed, so no text in it can become shell code. */
export interface CommandHint {
  label: string;
  /** What follows the program's name, as the program is to receive it. */
  words: readonly string[];
  /** Another program than ticat. */
  program?: string;
}

/** What to do next: advice, or a command. */
export type Hint = string | CommandHint;

/** For words that ticat chose. Text from a user or a hub goes through `stepHint`, which also keeps it from being flow syntax. */
export function commandHint(label: string, ...words: string[]): CommandHint {
  return { label, words };
}

// zsh expands a leading `=`. Braces are literal unless they hold a comma or a range.
const PLAIN_WORD = /^(?:[\w@+:,./-]|%[a-z-]+=)[\w@%+=:,./-]*$/;
const PLAIN_BLOCK = /^\{[\w.-]+=[\w@+:./-]*\}$/;

/** What a terminal would not show as it is, or would not take back. A line break is safe inside quotes. */
const UNPRINTABLE = /[^\n -~\u00a0-\u2027\u202f-\u2065\u206a-\ufdcf\ufdf0-\uffff]/;

function quoted(text: string): string {
  return text.replace(/['\\]|[^'\\]+/g, (piece) => (piece === "'" || piece === '\\' ? `\\${piece}` : `'${piece}'`));
}

/** fish has no `$'...'`, so printf is the one spelling that the three shells share. They drop its last line breaks. */
function printedByShell(word: string): string {
  let end = word.length;
  while (word[end - 1] === '\n') end--;
  const format = Buffer.from(word.slice(0, end))
    .toString('latin1')
    .replace(/[^\w ./]/g, (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`);
  return `"$(printf '${format}')"${quoted(word.slice(end))}`;
}

/** A word that bash, zsh and fish all read back as this text. fish reads `\\` and `\'` inside quotes, so those stand outside. */
export function pasteableWord(word: string): string {
  if (PLAIN_WORD.test(word) || (PLAIN_BLOCK.test(word) && !word.includes('..'))) return word;
  if (word === '') return "''";
  return UNPRINTABLE.test(word) ? printedByShell(word) : quoted(word);
}

export function commandText(words: readonly string[], programName: string): string {
  return [programName, ...words.map(pasteableWord)].join(' ');
}

export function hintText(hint: Hint, programName = 'ticat'): string {
  if (typeof hint === 'string') return hint;
  const command = commandText(hint.words, hint.program ?? programName);
  return hint.label === '' ? command : `${hint.label}: ${command}`;
}
