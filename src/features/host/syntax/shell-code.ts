import { refusal } from '../../../base/errors.js';
import { escapesTemplate, templateAt, type Templates } from './templates.js';
import { unclosed, variableAt } from './words.js';

/** Code for `sh`. The values of its templates are not in it: it names variables that hold them. */
export interface ShellCode {
  /** As it stands in the file. */
  written: string;
  code: string;
  values: Record<string, string>;
  /** The variables that it reads outside any substitution. */
  reads: string[];
  /** Where `code` reads them. */
  readsAt: { name: string; start: number; end: number }[];
  /** `code`, with HIDDEN for each character that is quoted or substituted. */
  outline: string;
}

export const HIDDEN = '\0';

const CLOSERS: Record<string, string> = { "'": "'", '"': '"', '`': '`', '$((': '))', '$(': ')', '${': '}', '(': ')' };

function openerAt(text: string, index: number, inside: string | undefined): string | undefined {
  if (inside === "'") return undefined;
  const openers =
    inside === '"'
      ? ['`', '$((', '$(', '${']
      : ["'", '"', '`', '$((', '$(', '${', ...(inside?.includes('(') ? ['('] : [])];
  return openers.find((opener) => text.startsWith(opener, index));
}

/** A reference that expands to one word, whichever quotes are open around it. */
function reference(name: string, value: string, open: string[]): string {
  if (open.includes('$((')) {
    // Some shells run the subscripts that they find in an arithmetic value.
    if (!/^-?\d+$/.test(value))
      throw refusal('bad-value', 'a template inside $((...)) must be a whole number', { hints: ['give it a number'] });
    return value;
  }
  if (open.at(-1) === "'") return `'"\${${name}}"'`;
  return open.at(-1) === '"' ? `\${${name}}` : `"\${${name}}"`;
}

/** By the shell itself, or by sudo. */
const SET_ON_THE_WAY = /^(IFS|LINENO|OLDPWD|OPTARG|OPTIND|PATH|PPID|PS\d|PWD|RANDOM|REPLY|SECONDS|SUDO_\w+|_)$/;

/** The variables that a command is sure to take from outside: it does nothing with their names but read them. */
export function inheritedBy({ code, reads }: ShellCode): string[] {
  if (/(^|[\s;&|({])(\.|source|eval|set)\s/.test(code)) return [];
  const otherWords = new Set(code.replace(/\$(\w+|\{\w+\})/g, ' ').match(/\w+/g));
  return reads.filter((name) => !otherWords.has(name) && !SET_ON_THE_WAY.test(name));
}

/** Reads shell code up to its comment or, with `oneWord`, up to the first space outside quotes and substitutions. */
export function readShellCode(text: string, templates: Templates | undefined, oneWord = false): ShellCode {
  const open: string[] = [];
  const values: Record<string, string> = {};
  const readsAt: ShellCode['readsAt'] = [];
  let templateCount = 0;
  let outline = '';
  let code = '';
  let index = 0;
  const take = (piece: string, end = index + piece.length, isBare = false): void => {
    code += piece;
    outline += isBare ? piece : HIDDEN.repeat(piece.length);
    index = end;
  };
  while (index < text.length) {
    const inside = open.at(-1);
    const char = text.charAt(index);
    if (inside === undefined && (oneWord ? /[\s;&|<>()]/.test(char) : /^\s#/.test(text.slice(index, index + 2)))) break;
    const closer = inside === undefined ? undefined : CLOSERS[inside];
    const template = templateAt(text, index, templates);
    const variable = inside === "'" ? undefined : variableAt(text, index);
    const opener = openerAt(text, index, inside);
    if (template) {
      const name = `TICAT_VALUE_${++templateCount}`;
      values[name] = template.value;
      take(reference(name, template.value, open), template.end);
    } else if (variable) {
      const end = code.length + variable.end - index;
      if (open.every((outer) => outer === '"')) readsAt.push({ name: variable.name, start: code.length, end });
      take(text.slice(index, variable.end));
    } else if (escapesTemplate(text, index, templates)) take('[[', index + 3);
    else if (char === '\\' && inside !== "'") take(text.slice(index, index + 2));
    else if (closer !== undefined && text.startsWith(closer, index)) {
      open.pop();
      take(closer);
    } else if (opener !== undefined) {
      open.push(opener);
      take(opener);
    } else take(char, index + 1, inside === undefined);
  }
  if (open.length > 0) throw unclosed(open.at(-1)!);
  return { written: text.slice(0, index), code, values, reads: readsAt.map(({ name }) => name), readsAt, outline };
}

/** The names that follow a `$` anywhere in the code. */
export function namesAfterDollar(code: string): string[] {
  return [...code.matchAll(/\$\{?([A-Za-z_]\w*)/g)].map((match) => match[1]!);
}
