// The text of a Ticatfile: its settings, and the lines of each command.
import { attempt, TicatError } from '../base/errors.js';
import { splitLines } from '../base/text.js';
import { checkNewPath, parseSpellings, realName } from '../meta/names.js';
import type { ParsedMeta } from '../meta/fields.js';
import { parseMeta } from '../meta/parse.js';
import { rawLines } from '../meta/raw-blocks.js';
import { readSections, type Problem } from '../meta/sections.js';
import type { CommandSpec, Spellings } from '../meta/spec.js';
import { spellingsOf } from '../tree/names.js';
import { parseSettings, type ParsedSettings } from './settings.js';

/** One command's part of the file, not parsed yet. */
export interface CommandText {
  spellings: Spellings;
  /** That of its heading. */
  line: number;
  lines: string[];
}

/** Its problems are those that concern the whole file. */
export interface ParsedTicatfile extends ParsedSettings {
  commands: Map<string, CommandText>;
}

export const HEADING = /^\s*\[\s*command(?=[\s\]])(.*)$/i;
const SETTINGS_SECTION = /^\s*(\[\s*(?:values|from-env|secrets|repos?)\s*\])\s*$/i;
const SETTINGS_KEY = /^\s*(requires|hubs|dotenv)\s*=/i;
const WORK_LINE = /^\s*\[?\s*(run|flow)\s*[=/]/i;

/** In a Ticatfile, a name or a value that ticat cannot use is an error. A meta file in a hub only gets a warning. */
function strictly(problem: Problem): Problem {
  const isFatal = problem.fatal === true || problem.code === 'unknown-name' || problem.code === 'bad-value';
  // Any other is a likely mistake, which a run warns of.
  return isFatal ? { ...problem, fatal: true } : { ...problem, isTypo: true };
}

function fileProblem(line: number, message: string, fix: string): Problem {
  return { line, code: 'syntax', fatal: true, message, fix };
}

function isUsableName(name: string): boolean {
  return /^\w[\w+-]{0,99}$/.test(name) || !(attempt(() => checkNewPath(name)) instanceof TicatError);
}

/** `rest` is what follows `[command`. */
function readHeading(rest: string, line: number): Spellings | Problem {
  const written = /^([^\]]*)\]$/.exec(rest.trim())?.[1]?.trim();
  if (!written) return fileProblem(line, 'this is not a command heading', 'write [command NAME] on a line of its own');
  const spellings = parseSpellings(written);
  const isUsable = written.length <= 200 && spellings.every((names) => names.length > 0 && names.every(isUsableName));
  if (isUsable) return spellings;
  const fix = 'use letters, digits, "-", "_" and "+", with dots between the parts: [command db.load|l]';
  return fileProblem(line, `"${written.slice(0, 200)}" cannot be a command's path`, fix);
}

/** Settings below the first command. Were only that command refused, the others would run without them. */
function misplacedSettings(lines: readonly string[], isRaw: boolean[], start: number): Problem[] {
  const problems: Problem[] = [];
  let isInSection = false;
  for (let index = start; index < lines.length; index++) {
    const line = lines[index]!;
    if (isRaw[index] || lines[index - 1]?.endsWith('\\')) continue;
    if (/^\s*\[[^[]/.test(line)) isInSection = !HEADING.test(line);
    const setting = SETTINGS_SECTION.exec(line)?.[1] ?? (isInSection ? undefined : SETTINGS_KEY.exec(line)?.[1]);
    if (setting !== undefined)
      problems.push(fileProblem(index + 1, `${setting} is no part of a command`, 'move it above the first command'));
  }
  return problems;
}

/** A `run` or a `flow` that would be dropped without a word: under a section, or replaced by a second one. */
function lostWork({ lines, line }: CommandText, spec: CommandSpec): Problem[] {
  const isIdle = !spec.run && !spec.flow && !spec.cmd;
  if (lines.filter((text) => WORK_LINE.test(text)).length < (isIdle ? 1 : 2)) return [];
  const seen = new Map<string, number>();
  return readSections(lines, line + 1).sections.flatMap(({ name, fields }) =>
    fields.flatMap((field) => {
      const key = field.key.toLowerCase();
      if (key !== 'run' && key !== 'flow') return [];
      if (name !== '') {
        return isIdle ? fileProblem(field.line, `this ${key} is under [${name}]`, `move it above [${name}]`) : [];
      }
      const first = seen.get(key);
      seen.set(key, field.line);
      // The parser itself refuses a second run.
      if (first === undefined || key === 'run') return [];
      return fileProblem(
        field.line,
        `${spec.path} has a flow on line ${first} too`,
        'for several lines, write a [flow/] block',
      );
    }),
  );
}

export function parseTicatfile(text: string): ParsedTicatfile {
  const lines = splitLines(text);
  const isRaw = rawLines(lines);
  const headings = lines.flatMap((line, index) => {
    const rest = isRaw[index] ? undefined : HEADING.exec(line)?.[1];
    return rest === undefined ? [] : [{ rest, line: index + 1 }];
  });
  const settingsEnd = headings[0] ? headings[0].line - 1 : lines.length;
  const { settings, problems } = parseSettings(lines.slice(0, settingsEnd));
  problems.push(...misplacedSettings(lines, isRaw, settingsEnd));

  const commands = new Map<string, CommandText>();
  headings.forEach(({ rest, line }, index) => {
    const spellings = readHeading(rest, line);
    if (!Array.isArray(spellings)) return void problems.push(spellings);
    const path = realName(spellings);
    const first = commands.get(path);
    if (first)
      return void problems.push(fileProblem(line, `${path} is on line ${first.line} too`, 'rename one of them'));
    const next = headings[index + 1];
    commands.set(path, { spellings, line, lines: lines.slice(line, next && next.line - 1) });
  });
  return { settings, problems: problems.map(strictly), commands };
}

export function parseCommandText(text: CommandText): ParsedMeta {
  const { spellings, line, lines } = text;
  const { spec, problems } = parseMeta(lines, realName(spellings), line + 1);
  const declared = spellingsOf(spec.path, spec.abbrs);
  const abbrs = spellings.map(([, ...own], depth) => [...new Set([...own, ...declared[depth]!.slice(1)])]);
  return { spec: { ...spec, abbrs }, problems: [...problems, ...lostWork(text, spec)].map(strictly) };
}
