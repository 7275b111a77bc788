// The questions of `cmds.pick`. They are drawn on stderr, which leaves stdout to the command.
import input from '@inquirer/input';
import password from '@inquirer/password';
import search from '@inquirer/search';
import select from '@inquirer/select';
import fuzzysort from 'fuzzysort';
import { interruptedBy, type Stop } from '../../base/stop.js';
import type { Summary } from '../../tree/summary.js';
import { clip, pad } from '../../view/layout.js';
import { firstLine } from '../../view/listing.js';
import { paint, widthOf } from '../../view/style.js';

const PAGE_SIZE = 10;
const MOST_MATCHES = 200;
const WIDEST_NAME = 32;

export interface Candidate extends Summary {
  isBuiltin: boolean;
}

export interface Field {
  label: string;
  choices?: string[];
  isSecret: boolean;
  /** Why the value will not do. */
  faultIn: (value: string) => string | undefined;
}

interface PromptContext {
  output: NodeJS.WritableStream;
  signal: AbortSignal;
}

/** A hub's text must not drive the terminal. */
const inert = (text: string): string => paint(text, false);

/** A prompt reads Ctrl-C as a key, so no signal comes of it. */
async function asking<T>(stop: Stop, prompt: (context: PromptContext) => Promise<T>): Promise<T> {
  try {
    return await prompt({ output: process.stderr, signal: stop.abortSignal() });
  } catch (error) {
    if ((error as Error).name === 'ExitPromptError' && !stop.reason) stop.keyboard.interrupt(interruptedBy('SIGINT'));
    throw stop.reason ?? error;
  }
}

/** A match in a name counts for more than one in the help, and the user's command for more than a builtin. */
function bestMatches(words: string, commands: readonly Candidate[]): Candidate[] {
  const matches = fuzzysort.go(words, commands, {
    keys: ['path', ({ abbrs }) => abbrs.flat().join(' '), ({ help, tags }) => [firstLine(help), ...tags].join(' ')],
    threshold: 0,
    limit: MOST_MATCHES,
    scoreFn: (match) => match.score * (match[0]?.score ? 1 : 0.5) * (match.obj.isBuiltin ? 0.5 : 1),
  });
  return matches.map(({ obj }) => obj);
}

/** Builtins are listed only once a letter is typed, or if there is nothing else. */
export function askForCommand(all: Candidate[], words: string, stop: Stop): Promise<string> {
  const own = all.filter(({ isBuiltin }) => !isBuiltin);
  const first = own.length > 0 ? own : all;
  const source = (term = ''): { value: string; name: string; short: string; description?: string }[] => {
    // Tab puts a whole row in the field, help and all.
    const typed = term.split('  ', 1)[0] ?? '';
    const found = typed.trim() === '' ? first : bestMatches(typed, all);
    const nameWidth = found.reduce((widest, { path }) => Math.min(WIDEST_NAME, Math.max(widest, widthOf(path))), 0);
    const width = (process.stderr.columns || 80) - 3;
    return found.map(({ path, help }) => {
      const row = inert(`${pad(path, nameWidth)}  ${firstLine(help)}`).trimEnd();
      const isAllShown = widthOf(row) <= width && !help.includes('\n');
      return {
        value: path,
        name: clip(row, width),
        short: inert(path),
        description: isAllShown ? undefined : inert(help),
      };
    });
  };
  return asking(stop, (context) =>
    search({ message: 'command', source, initialValue: words, pageSize: PAGE_SIZE }, context),
  );
}

export function askForValue({ label, choices, isSecret, faultIn }: Field, stop: Stop): Promise<string> {
  const message = inert(label);
  const validate = (value: string): string | true => (value === '' ? 'it needs a value' : (faultIn(value) ?? true));
  return asking(stop, (context) => {
    if (choices) return select({ message, choices: choices.map((value) => ({ value, name: inert(value) })) }, context);
    return isSecret ? password({ message, validate, mask: true }, context) : input({ message, validate }, context);
  });
}
