// What an SH line may do to variables, as far as its text shows.
import { HIDDEN, type ShellCode } from './shell-code.js';

export interface ShellEffects {
  /** The variables that it may set or unset. */
  assigns: string[];
  /** It runs code from elsewhere, which may set any. */
  assignsAny: boolean;
  /** It only tests and assigns, so working it out changes nothing on the host. */
  isPure: boolean;
  /** Its code, in which a test may read an unset variable that the line sets: `test -n "$a" || a=1`. */
  code: string;
}

const KEYWORD = /^(if|then|elif|else|fi|do|done|while|until|!|\{|\})$/;
const ASSIGNMENT = /^[A-Za-z_]\w*(?==)/;
const NAME = /^[A-Za-z_]\w*(?==|$)/;
const TEST = /^(test|\[|case)$/;
const SETS_ITS_ARGS = /^(export|readonly|unset|read|getopts)$/;
const RUNS_CODE = /^(\.|source|eval)$/;
const HARMLESS = /^(|test|\[|true|false|:|export|readonly|unset)$/;

interface SimpleCommand {
  start: number;
  end: number;
  assignments: string[];
  /** Empty if it only assigns. */
  program: string;
  args: string[];
}

function simpleCommands(outline: string): SimpleCommand[] {
  const unredirected = outline.replace(/(?<!\d)\d*[<>][>&]?\s*[^\s;&|()<>]*/g, (all) => ' '.repeat(all.length));
  return [...unredirected.matchAll(/[^;&|()]+/g)].map(({ 0: text, index }) => {
    const words = text.trim().split(/\s+/);
    const found = words.findIndex((word) => !KEYWORD.test(word) && !ASSIGNMENT.test(word));
    const head = found === -1 ? words.length : found;
    const [program = '', ...args] = words.slice(head);
    const assignments = words.slice(0, head).flatMap((word) => ASSIGNMENT.exec(word) ?? []);
    return { start: index, end: index + text.length, assignments, program, args };
  });
}

function namesSetBy({ assignments, program, args }: SimpleCommand): string[] {
  if (program === '') return assignments;
  if (program === 'for') return args.slice(0, 1);
  return SETS_ITS_ARGS.test(program) ? args.flatMap((arg) => NAME.exec(arg) ?? []) : [];
}

function withLenientTests({ code, readsAt }: ShellCode, commands: SimpleCommand[], assigned: Set<string>): string {
  let result = '';
  let copied = 0;
  let current = 0;
  for (const { name, start, end } of readsAt) {
    while (current < commands.length - 1 && commands[current]!.end <= start) current++;
    if (!assigned.has(name) || !TEST.test(commands[current]?.program ?? '')) continue;
    result += `${code.slice(copied, start)}\${${name}-}`;
    copied = end;
  }
  return result + code.slice(copied);
}

export function effectsOf(shell: ShellCode): ShellEffects {
  const { code, outline } = shell;
  const commands = simpleCommands(outline);
  const inExpansions = code.match(/(?<=\$\{)[A-Za-z_]\w*(?=:?=)|(?<=\$\(\( ?)[A-Za-z_]\w*(?= ?[-+*/%]?=[^=])/g) ?? [];
  const assigned = new Set([...commands.flatMap(namesSetBy), ...inExpansions]);
  const hidesNames = ({ program, args }: SimpleCommand): boolean =>
    RUNS_CODE.test(program) || (program === 'export' && args.some((arg) => arg.startsWith(HIDDEN)));
  // Loops and functions may never end, and a bare export prints.
  const isPlain = !/`|\$\((?!\()/.test(code) && !/[<>()]|\b(while|until)\b|export\s*($|[-;&|])/.test(outline);
  return {
    assigns: [...assigned],
    assignsAny: commands.some(hidesNames),
    isPure: isPlain && commands.every(({ program }) => HARMLESS.test(program)),
    code: withLenientTests(shell, commands, assigned),
  };
}
