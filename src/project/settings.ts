// The lines of a Ticatfile above its first command.
import path from 'node:path';
import { fieldProse, fieldValue, fieldWords, rawValue, strayComment, unknownName } from '../meta/fields.js';
import { unexpandedVariable } from '../meta/likely-mistakes.js';
import { normalName } from '../meta/names.js';
import { readExport } from '../meta/parse.js';
import { requiresProblem } from '../meta/requires.js';
import { readSections, type Field, type Problem } from '../meta/sections.js';
import type { KeyEntry, SourceLine } from '../meta/spec.js';
import type { HubFile } from '../meta/meta-file.js';

export interface ProjectSettings {
  help: string;
  /** Folders, from the root. */
  hubs: SourceLine[];
  /** Files, from the root. */
  dotenv: SourceLine[];
  /** The address of the shared cache. */
  cache?: string;
  values: KeyEntry[];
  /** Each value is the name of a process variable. */
  fromEnv: KeyEntry[];
  /** Each value is the command that prints the key's. */
  secrets: KeyEntry[];
  /** Each key is the name of a process variable, and each value may hold templates. */
  exports: KeyEntry[];
  repos: HubFile['repos'];
}

export function emptySettings(): ProjectSettings {
  return { help: '', hubs: [], dotenv: [], values: [], fromEnv: [], secrets: [], exports: [], repos: [] };
}

export interface ParsedSettings {
  settings: ProjectSettings;
  problems: Problem[];
}

type SettingReader = (field: Field, parsed: ParsedSettings) => void;

function mistake({ keyRange }: Field, message: string, fix: string): Problem {
  return { ...keyRange, code: 'bad-value', fatal: true, message, fix };
}

function pathsOf(field: Field): SourceLine[] {
  return fieldWords(field).map(({ text, line }) => ({ text: path.posix.normalize(text.replaceAll('\\', '/')), line }));
}

const readHubs: SettingReader = (field, { settings, problems }) => {
  for (const folder of pathsOf(field)) {
    if (!/^(\/|\.\.(\/|$)|~)/.test(folder.text)) settings.hubs.push(folder);
    else problems.push(mistake(field, `${folder.text} is outside the project`, 'name a folder below the Ticatfile'));
  }
};

const readDotenv: SettingReader = (field, { settings, problems }) => {
  for (const file of pathsOf(field)) {
    // A missing file is fine, so this one would be skipped without a word.
    if (!/\$[{A-Za-z_]|\[\[|,$/.test(file.text)) settings.dotenv.push(file);
    else
      problems.push(
        mistake(
          field,
          `"${file.text}" is not a plain path`,
          'write paths with spaces between them, and no variable or template; ~/ works',
        ),
      );
  }
};

const readCache: SettingReader = (field, { settings, problems }) => {
  const url = fieldValue(field);
  if (/^https?:\/\/[^\s$[]*(\[[\da-f:]+\])?[^\s$[]*$/i.test(url) && URL.canParse(url)) settings.cache = url;
  else
    problems.push(
      mistake(
        field,
        'above the first command, cache takes a plain address',
        'write it like https://example.com/cache/',
      ),
    );
};

function keyProblem(field: Field): Problem | undefined {
  const { key } = field;
  if (/^(session$|sys(\.|$))/.test(key))
    return mistake(field, `a project cannot set ${key}`, "remove the line: ticat's own keys are the user's to set");
  if (/[\s|]/.test(key)) return mistake(field, `"${key}" cannot be a key`, 'write one name, such as db.host');
  return undefined;
}

function keyEntryOf(field: Field): KeyEntry {
  return { key: normalName(field.key), value: fieldValue(field), line: field.line };
}

const readValue: SettingReader = (field, { settings, problems }) => {
  const problem = keyProblem(field);
  if (problem) problems.push(problem);
  else settings.values.push(keyEntryOf(field));
  problems.push(...unexpandedVariable(field));
};

const readFromEnv: SettingReader = (field, { settings, problems }) => {
  const entry = keyEntryOf(field);
  const problem = keyProblem(field);
  if (problem) problems.push(problem);
  else if (/^[A-Za-z_]\w*$/.test(entry.value)) settings.fromEnv.push(entry);
  else
    problems.push(mistake(field, `"${entry.value}" is not a variable's name`, `write ${entry.key} = NAME, with no $`));
};

const readSecret: SettingReader = (field, { settings, problems }) => {
  // Shell code keeps its quotes.
  const entry = { ...keyEntryOf(field), value: rawValue(field) };
  const problem = keyProblem(field);
  if (problem) problems.push(problem);
  else if (entry.value !== '') settings.secrets.push(entry);
  else problems.push(mistake(field, `${entry.key} has no command`, `write ${entry.key} = COMMAND, one that prints it`));
};

const readVariable: SettingReader = (field, { settings, problems }) => readExport(field, settings.exports, problems);

const readRepo: SettingReader = (field, { settings }) => {
  settings.repos.push({ address: field.key, help: fieldValue(field), line: field.line });
};

export const TOP_KEYS = new Map<string, SettingReader>([
  ['help', (field, { settings }) => (settings.help = fieldProse(field))],
  ['requires', (field, { problems }) => problems.unshift(...requiresProblem(field, 'project'))],
  ['hubs', readHubs],
  ['dotenv', readDotenv],
  ['cache', readCache],
]);

export const TOP_SECTIONS = new Map<string, SettingReader>([
  ['values', readValue],
  ['from-env', readFromEnv],
  ['secrets', readSecret],
  ['export', readVariable],
  ['exports', readVariable],
  ['repos', readRepo],
  ['repo', readRepo],
]);

const readTopKey: SettingReader = (field, parsed) => {
  const reader = TOP_KEYS.get(field.key.toLowerCase());
  if (reader) return reader(field, parsed);
  const problem = unknownName('key', field.key, TOP_KEYS.keys(), field.keyRange);
  const fix = 'above the first command go help, requires, hubs, dotenv and cache; a command starts with [command NAME]';
  parsed.problems.push(problem.isTypo ? problem : { ...problem, fix });
};

export function parseSettings(lines: readonly string[]): ParsedSettings {
  const { sections, problems } = readSections(lines);
  const parsed = { settings: emptySettings(), problems };
  for (const { name, nameRange, fields } of sections) {
    const reader = name === '' ? readTopKey : TOP_SECTIONS.get(name);
    if (!reader) {
      const problem = unknownName('section', name, TOP_SECTIONS.keys(), nameRange);
      problems.push(problem.isTypo ? problem : { ...problem, fix: 'to start a command, write [command NAME]' });
      continue;
    }
    for (const field of fields) {
      const isProse =
        reader === readRepo || reader === readSecret || (name === '' && field.key.toLowerCase() === 'help');
      if (!isProse) problems.push(...strayComment(field));
      reader(field, parsed);
    }
  }
  return parsed;
}
