// Finds recipes in the text alone, so just need not be installed.
import path from 'node:path';
import { listFolder, readText, statIfAny } from '../../../base/files.js';
import { splitLines } from '../../../base/text.js';
import { mergeByName, TASK_FILE_LIMIT, type ForeignTask, type TaskFile } from './task.js';

const STRING = String.raw`'''[^]*?'''|"""(?:\\[^]|[^\\])*?"""|\`\`\`[^]*?\`\`\`|'[^']*'|"(?:\\[^]|[^"\\])*"|\`[^\`]*\``;
const TOKEN = String.raw`${STRING}|#.*|\\\n|[^]`;
const EVERY_STRING = new RegExp(STRING, 'g');
const RECIPE = /^@?([A-Za-z_][\w-]*)(\s[^:#]*)?:(?!=)/;
const ALIAS = /^alias\s+([\w-]+)\s*:=\s*([\w:-]+)/;
const IMPORT = /^import\??\s+['"](.+?)['"]/;
const MODULE = /^mod\??\s+([\w-]+)\s*(?:['"](.+?)['"]\s*)?(?:#.*)?$/;
const DOC = /\bdoc\s*[(:]\s*('''|"""|'|")(.*?)(?<!\\)\1/s;
const MOST_FILES = 1000;

/** What starts in the first column, each with the lines that a string, a bracket or a `\` joins to it. */
function statementsOf(text: string): string[] {
  const statements: string[] = [];
  const token = new RegExp(TOKEN, 'y');
  for (let start = 0; start < text.length;) {
    const isBody = text[start] === ' ' || text[start] === '\t';
    let end = isBody ? text.indexOf('\n', start) : start;
    for (let depth = 0; end < text.length && (text[end] !== '\n' || depth > 0); end = token.lastIndex) {
      token.lastIndex = end;
      const [piece] = token.exec(text)!;
      depth += Number(/^[([{]/.test(piece)) - Number(/^[)\]}]/.test(piece));
    }
    statements.push(isBody ? '' : text.slice(start, end).trim());
    start = end + 1;
  }
  return statements;
}

function justfileIn(folder: string): string | undefined {
  return listFolder(folder).find((name) => /^\.?justfile$/i.test(name));
}

function moduleFile(folder: string, name: string, written: string | undefined): string | undefined {
  const place = path.resolve(folder, written ?? name);
  const candidates = [written === undefined ? `${place}.just` : place, `${place}/mod.just`];
  return [...candidates, `${place}/${justfileIn(place)}`].find((file) => statIfAny(file)?.isFile());
}

function recipeOf(name: string, parameters: string, above: string[]): ForeignTask {
  const attributes = above.filter((line) => line.startsWith('[')).join('');
  const comment = above.findLast((line) => /^#(?!!)/.test(line))?.replace(/^#+/, '');
  return {
    name,
    help: DOC.exec(attributes)?.[2] ?? comment ?? '',
    call: `just ${name} "$@"`,
    parameters: parameters.replaceAll('\\\n', ' '),
    hidden: /(^|::)_/.test(name) || /[[,]\s*private\s*[,\]]/.test(attributes),
  };
}

interface Reading {
  /** Each file, after the module that it was read for. */
  seen: Set<string>;
  aliases: { alias: string; target: string }[];
}

/** `scope` is empty, or the path of a module with its `::`. */
function readRecipes(file: string | undefined, scope: string, reading: Reading): ForeignTask[] {
  const { seen, aliases } = reading;
  if (file === undefined || seen.has(scope + file) || seen.size >= MOST_FILES || !statIfAny(file)?.isFile()) return [];
  seen.add(scope + file);
  const folder = path.dirname(file);
  let lead: string[] = [];
  return statementsOf(`${splitLines(readText(file, TASK_FILE_LIMIT)).join('\n')}\n`).flatMap((statement) => {
    if (/^[#[]/.test(statement)) {
      lead.push(statement);
      return [];
    }
    const above = lead;
    lead = [];
    const [, alias, target] = ALIAS.exec(statement) ?? [];
    if (alias !== undefined) aliases.push({ alias, target: scope + target });
    const [, imported] = IMPORT.exec(statement) ?? [];
    if (imported !== undefined) return readRecipes(path.resolve(folder, imported), scope, reading);
    const [, module, written] = MODULE.exec(statement) ?? [];
    if (module !== undefined) return readRecipes(moduleFile(folder, module, written), `${scope}${module}::`, reading);
    // A colon in a parameter's default does not end the heading.
    const [heading, name, blanked = ''] =
      RECIPE.exec(statement.replace(EVERY_STRING, (text) => '_'.repeat(text.length))) ?? [];
    if (heading === undefined) return [];
    return [recipeOf(scope + name, statement.slice(heading.length - blanked.length - 1, heading.length - 1), above)];
  });
}

export function readJustfile(folder: string): TaskFile | undefined {
  const name = justfileIn(folder);
  if (name === undefined) return undefined;
  const reading: Reading = { seen: new Set(), aliases: [] };
  const tasks = mergeByName(readRecipes(`${folder}/${name}`, '', reading)).map((task) => ({
    ...task,
    aliases: reading.aliases.filter(({ target }) => target === task.name).map(({ alias }) => alias),
  }));
  return { name, prefix: 'just', tasks };
}
