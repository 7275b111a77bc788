import { doubtAssigned } from './shell.js';
import { readFileMode } from './modes.js';
import fs from 'node:fs';
import path from 'node:path';
import { refusal } from '../../base/errors.js';
import { isFolder, MIB, readText, statIfAny } from '../../base/files.js';
import { commandHint } from '../../base/hints.js';
import { didYouMean } from '../../base/suggest.js';
import type { Wish } from './directives/directive.js';
import { DIRECTIVES, FORMS } from './directives/index.js';
import { addSettings, noSettings, SETTING_DIRECTIVES, type FileSettings } from './settings.js';
import { MANNER_NAMES, signsOf, withParameter, type Manner } from './syntax/decorators.js';
import { locatedAt, parseRules, type Statement } from './syntax/parse.js';
import { inheritedBy } from './syntax/shell-code.js';
import type { Templates } from './syntax/templates.js';
import { expandWord, variablesIn } from './syntax/words.js';
import { NotWorkedOut, Variables } from './variables.js';

const DEFAULT_NAME = 'Ucfile';

/** A file that has been read whole, and checked as far as can be without running any of it. */
export interface RulesFile {
  file: string;
  /** `$UCONF`. */
  folder: string;
  statements: Statement[];
  /** What holds for the whole file. */
  settings: FileSettings;
  /** The statements whose words the checks could expand. */
  rehearsed: Map<Statement, Bound>;
}

/** A statement with its variables expanded. */
export interface Bound {
  manner: Manner;
  variables: Variables;
  words: string[];
  /** Of a rule. */
  want?: Wish;
  /** Of AGE, BASE or BIN. */
  settings?: Partial<FileSettings>;
}

/** The file that was named, the Ucfile in the folder that was named, or else the first of the two usual ones. */
export function locateRulesFile(named: string | undefined, workDir: string, dataFolder: string): string {
  const folders = named === undefined ? [workDir, dataFolder] : isFolder(named) ? [named] : undefined;
  if (!folders) return named!;
  const files = folders.map((folder) => path.join(folder, DEFAULT_NAME));
  const found = files.find((file) => statIfAny(file));
  if (found) return found;
  throw refusal('not-found', 'there is no rules file', {
    details: files.map((file) => `looked for ${file}`),
    hints: [commandHint(`write a ${DEFAULT_NAME}, or name one`, 'host.stat', 'FILE')],
  });
}

export function startingVariables(folder: string): Variables {
  const variables = new Variables(process.env);
  variables.set('UCONF', folder);
  return variables;
}

function checkManner(name: string, manner: Manner): void {
  const allowed = name === 'SH' ? '!%' : name === 'ENV' ? '!' : DIRECTIVES.has(name) ? '-?!%' : '';
  const wrong = [...signsOf(manner)].find((sign) => !allowed.includes(sign));
  if (wrong)
    throw refusal('syntax', `${wrong} has no meaning before ${name}`, {
      hints: [name === 'SH' && wrong === '?' ? 'to let it fail, write !SH' : `remove the ${wrong}`],
    });
}

function variablesReadBy({ parameters, words }: Statement): string[] {
  const names: string[] = [];
  for (const word of parameters.length > 0 ? [...parameters.map(({ value }) => value), ...words] : words)
    for (const part of word) if ('variable' in part) names.push(part.variable);
  return names;
}

/** A rule that reads `$mode` has a variable of that name, and no setting. */
function setsMode(statement: Statement, parameter: string): boolean {
  const takesMode = FORMS.get(statement.name)?.takesMode === true;
  return takesMode && parameter.toLowerCase() === 'mode' && !variablesReadBy(statement).includes(parameter);
}

/** What was made of the words `earlier` stands if they are still the same. */
export function bind(statement: Statement, inherited: Variables, folder: string, earlier?: Bound): Bound {
  const variables = statement.parameters.length > 0 ? inherited.scope() : inherited;
  const valueOf = (name: string): string => variables.get(name);
  let { manner } = statement;
  for (const { name, value } of statement.parameters) {
    const text = expandWord(value, valueOf);
    if (MANNER_NAMES.includes(name.toLowerCase())) manner = withParameter(manner, name.toLowerCase(), text);
    else if (setsMode(statement, name)) manner = { ...manner, mode: readFileMode(text) };
    else variables.set(name, text);
  }
  checkManner(statement.name, manner);
  const words = statement.words.map((word) => expandWord(word, valueOf));
  if (earlier?.words.every((word, index) => word === words[index]) && earlier.manner.mode === manner.mode)
    return { manner, variables, words, want: earlier.want, settings: earlier.settings };
  return {
    manner,
    variables,
    words,
    want: DIRECTIVES.get(statement.name)?.read(
      words,
      folder,
      manner === statement.manner ? statement : { ...statement, manner },
    ),
    settings: SETTING_DIRECTIVES.get(statement.name)?.read(words, folder),
  };
}

/** The rules that hand their variables to a program or a download, and the names that those read. */
const HANDS_ON_VARIABLES = /^(SH|ENV|INSTALL|GIT|WEB)$/;
const ENVIRONMENT_NAME = /^([A-Z_][A-Z\d_]*|\w+_proxy|npm_config_\w+)$/;

function checkParameters(statement: Statement): void {
  const { name: directive, parameters, shell, assignments = [] } = statement;
  const inValues = assignments.flatMap(({ value }) =>
    Array.isArray(value) ? variablesIn(value) : (value.code.match(/\w+/g) ?? []),
  );
  const used = new Set([...variablesReadBy(statement), ...(shell?.code.match(/\w+/g) ?? []), ...inValues]);
  for (const { name } of parameters) {
    if (used.has(name) || MANNER_NAMES.includes(name.toLowerCase()) || setsMode(statement, name)) continue;
    const isMode = name.toLowerCase() === 'mode';
    if (HANDS_ON_VARIABLES.test(directive) && ENVIRONMENT_NAME.test(name) && !isMode) continue;
    const guesses = isMode ? ['only COPY, SYNC and DIR take mode='] : didYouMean(name, [...MANNER_NAMES, 'mode']);
    throw refusal('unknown-arg', `${name} is not a setting of ${directive}, and the rule does not use $${name}`, {
      hints: [...guesses, 'remove it, or set it on a line above with ENV'],
    });
  }
}

function checkVariables(statement: Statement, variables: Variables): void {
  const { parameters, shell } = statement;
  for (const name of [...variablesReadBy(statement), ...(shell ? inheritedBy(shell) : [])])
    if (!parameters.some((parameter) => parameter.name === name)) variables.require(name);
  if (parameters.length > 0) checkParameters(statement);
}

/** The result of `work`, unless it needs a value that only shell code can give. */
function ifKnown<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof NotWorkedOut) return undefined;
    throw error;
  }
}

function rehearse(statement: Statement, variables: Variables, folder: string): Bound | undefined {
  checkVariables(statement, variables);
  const bound = ifKnown(() => bind(statement, variables, folder));
  for (const { name, value } of statement.assignments ?? []) {
    const reads = Array.isArray(value) ? variablesIn(value) : value.reads;
    for (const read of reads)
      if (!statement.parameters.some((parameter) => parameter.name === read)) variables.require(read);
    const known =
      bound && Array.isArray(value) ? ifKnown(() => expandWord(value, (read) => bound.variables.get(read))) : undefined;
    if (known === undefined) variables.promise(name, statement.at.line);
    else variables.set(name, known);
  }
  if (statement.effects) doubtAssigned(statement.effects, variables, statement.at.line);
  return bound;
}

export function checkRules(file: string, folder: string, statements: Statement[]): RulesFile {
  const variables = startingVariables(folder);
  const rehearsed = new Map<Statement, Bound>();
  const settings = noSettings();
  for (const statement of statements) {
    const bound = locatedAt(statement.at, () => rehearse(statement, variables, folder));
    if (bound) rehearsed.set(statement, bound);
    const found = bound?.settings ?? bound?.want?.announces;
    if (found) addSettings(settings, found, 'earlier');
  }
  return { file, folder, statements, settings, rehearsed };
}

export function readRulesFile(file: string, templates?: Templates): RulesFile {
  const text = readText(file, MIB);
  // A Ucfile that is linked from a repository has its sources there.
  const folder = path.dirname(fs.lstatSync(file).isSymbolicLink() ? fs.realpathSync(file) : file);
  return checkRules(file, folder, parseRules(text, file, FORMS, templates));
}

/** Only what does not depend on a host's variables or on the values of templates. */
export function checkRulesSyntax(file: string): void {
  parseRules(readText(file, MIB), file, FORMS, (key) => key);
}
