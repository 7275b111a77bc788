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
const UNPRINTABLE_RUN = /([^\n -~\u00a0-\u2027\u202f-\u2065\u206a-\ufdcf\ufdf0-\uffff]+)/;

function quoted(text: string): string {
  return text.replace(/['\\]|[^'\\]+/g, (piece) => (piece === "'" || piece === '\\' ? `\\${piece}` : `'${piece}'`));
}

/** fish has no `$'...'`, so this is the one spelling that the three shells share. */
function printedByShell(text: string): string {
  const octal = [...Buffer.from(text)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`);
  return `"$(printf '${octal.join('')}')"`;
}

/** A word that bash, zsh and fish all read back as this text. fish reads `\\` and `\'` inside quotes, so those stand outside. */
export function pasteableWord(word: string): string {
  if (PLAIN_WORD.test(word) || (PLAIN_BLOCK.test(word) && !word.includes('..'))) return word;
  if (word === '') return "''";
  // Splitting at a group leaves what it matched at the odd places.
  return word
    .split(UNPRINTABLE_RUN)
    .map((piece, index) => (index % 2 === 0 ? quoted(piece) : printedByShell(piece)))
    .join('');
}

export function commandText(words: readonly string[], programName: string): string {
  return [programName, ...words.map(pasteableWord)].join(' ');
}

export function hintText(hint: Hint, programName = 'ticat'): string {
  if (typeof hint === 'string') return hint;
  const command = commandText(hint.words, hint.program ?? programName);
  return hint.label === '' ? command : `${hint.label}: ${command}`;
}
