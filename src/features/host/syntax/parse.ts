import { effectsOf, type ShellEffects } from './shell-effects.js';
import { refusal, TicatError, type Location } from '../../../base/errors.js';
import { didYouMean } from '../../../base/suggest.js';
import { count } from '../../../base/text.js';
import { readAssignments, type EnvAssignment } from './assignments.js';
import { mannerOf, readParameters, type Manner, type Parameter } from './decorators.js';
import { logicalLines } from './lines.js';
import { readShellCode, type ShellCode } from './shell-code.js';
import type { Templates } from './templates.js';
import { readWord, splitWords, type RuleWord } from './words.js';

/** What the parser knows of a directive. */
export interface Form {
  usage: string;
  least: number;
  most: number;
  /** It takes `mode=`. */
  takesMode?: boolean;
}

/** A line of a rules file, with its variables not yet expanded. */
export interface Statement {
  at: Location & { line: number };
  /** In capitals. */
  name: string;
  manner: Manner;
  parameters: Parameter[];
  words: RuleWord[];
  /** Of an SH line. */
  shell?: ShellCode;
  /** Of an SH line that may set variables. */
  effects?: ShellEffects;
  /** Of an ENV line. */
  assignments?: EnvAssignment[];
}

/** Runs `work`, and gives the error that it throws this place. */
export function locatedAt<T>(at: Location, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof TicatError) error.at ??= at;
    throw error;
  }
}

function checkCount(name: string, given: number, { usage, least, most }: Form): void {
  if (given >= least && given <= most) return;
  const limit = given < least ? least : most;
  const wanted = `${least === most ? '' : given < least ? 'at least ' : 'at most '}${count(limit, 'argument')}`;
  throw refusal('syntax', `${name} takes ${wanted}, not ${given}`, {
    hints: [`write it as ${name} ${usage}`, ...(given > most ? ['put quotes around a word that has spaces'] : [])],
  });
}

function isModeWord([first]: RuleWord): boolean {
  return first !== undefined && 'text' in first && first.bare === true && /^mode=/i.test(first.text);
}

function parseLine(
  text: string,
  at: Statement['at'],
  forms: ReadonlyMap<string, Form>,
  templates: Templates | undefined,
): Statement {
  if (text.includes('\0')) throw refusal('syntax', 'this is not text', { hints: ['name a rules file'] });
  const [head, signs = '', typed = ''] = /^\s*([-+?!%*]*)(\S*)\s*/.exec(text)!;
  const name = typed.toUpperCase();
  const form = forms.get(name);
  if (typed === '')
    throw refusal('syntax', `a directive must follow ${signs}`, {
      hints: [`write it with no space between: ${signs}COPY`],
    });
  if (!form) {
    const guesses = didYouMean(name, forms.keys());
    throw refusal('syntax', `unknown directive "${typed.slice(0, 40)}"`, {
      hints: guesses.length > 0 ? guesses : [`use one of ${[...forms.keys()].join(' ')}`],
    });
  }
  const statement: Statement = { at, name, manner: mannerOf(signs), parameters: [], words: [] };
  let rest = text.slice(head.length);
  if (signs.includes('*')) {
    const first = readWord(rest, 0, templates);
    statement.parameters = readParameters(first?.word);
    rest = rest.slice(first?.end).trimStart();
  }
  if (name === 'ENV') return { ...statement, assignments: readAssignments(rest, templates) };
  if (name === 'SH') {
    checkCount(name, Number(!/^(#|$)/.test(rest)), form);
    const shell = readShellCode(rest.trimEnd(), templates);
    const effects = effectsOf(shell);
    return { ...statement, shell, effects: effects.assignsAny || effects.assigns.length > 0 ? effects : undefined };
  }
  statement.words = splitWords(rest, templates);
  if (form.takesMode && statement.words.some(isModeWord)) {
    statement.parameters.push(...statement.words.filter(isModeWord).flatMap(readParameters));
    statement.words = statement.words.filter((word) => !isModeWord(word));
  }
  checkCount(name, statement.words.length, form);
  return statement;
}

/** With no `templates`, `[[x]]` is plain text. */
export function parseRules(
  text: string,
  file: string,
  forms: ReadonlyMap<string, Form>,
  templates?: Templates,
): Statement[] {
  return logicalLines(text, file).map(({ text: written, line }) => {
    const at = { file, line };
    return locatedAt(at, () => parseLine(written, at, forms, templates));
  });
}
