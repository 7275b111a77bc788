// `hub.check`: what would go wrong later, said now.
import fs from 'node:fs';
import type { ErrorCode } from '../../base/error-codes.js';
import { attempt, TicatError, type Location } from '../../base/errors.js';
import { hintText } from '../../base/hints.js';
import { compareText, detectEncoding, splitLines } from '../../base/text.js';
import type { Command, Commands } from '../../command/command.js';
import { parseAddress } from '../../hub/address.js';
import { listConflicts, type ConflictReport } from '../../hub/browse.js';
import type { Catalog } from '../../hub/catalog.js';
import type { LoadedCommand } from '../../hub/commands-file.js';
import { readHubFile } from '../../hub/hub-file.js';
import type { IndexedHub } from '../../hub/indexed-hub.js';
import { loadCommandFile } from '../../hub/load.js';
import type { HubSource } from '../../hub/source.js';
import { HUB_FILE } from '../../meta/meta-file.js';
import { isUnder, parentOf } from '../../meta/names.js';
import type { Problem } from '../../meta/sections.js';
import { findArg, locate } from '../../meta/spec.js';
import { explainIdle, missingScript, unmappedArgs, unusedSettings, windowsLineEnds } from '../../plan/diagnostics.js';
import { LiftedCommands } from '../../plan/lift.js';
import { checkValue } from '../../plan/match-args.js';
import { variableClash } from '../../plan/variables.js';
import { checkRulesSyntax } from '../host/rules-file.js';
import { FlowLinter } from './lint-flow.js';

export interface Finding {
  severity: 'error' | 'warning';
  code: ErrorCode;
  file: string;
  line: number;
  /** Both are null if it is about the whole line. */
  column: number | null;
  endColumn: number | null;
  message: string;
  fix: string;
}

const findingOf =
  (severity: Finding['severity']) =>
  (code: ErrorCode, at: Location | undefined, message: string, fix: string): Finding => {
    const { file = '', line = 1, column = null, endColumn = null } = at ?? {};
    return { severity, code, file, line, column, endColumn, message, fix };
  };
const errorFinding = findingOf('error');
export const warningFinding = findingOf('warning');

export function fromError(error: TicatError, at = error.at): Finding {
  return errorFinding(error.code, at, error.message, hintText(error.hints[0] ?? 'fix this line'));
}

export function fromProblem({ code, message, fix, fatal, isTypo, ...range }: Problem, file: string): Finding {
  return (fatal || isTypo ? errorFinding : warningFinding)(code, { file, ...range }, message, fix);
}

function* checkSpec(spec: Command, commands: Commands): Generator<Finding> {
  const resolved = attempt(() => commands.resolve(spec.path));
  const { args } = resolved instanceof TicatError || resolved.at?.file !== spec.at?.file ? spec : resolved;
  yield* unmappedArgs({ ...spec, args }).map((error) => fromError(error));
  const clash = variableClash({ ...spec, args });
  if (clash) yield fromError(clash);
  for (const unused of unusedSettings(spec)) yield { ...fromError(unused), severity: 'warning' };
  for (const arg of spec.args) {
    const at = locate(spec, arg.line);
    const isChecked = arg.default !== '' && !arg.rest;
    const badDefault = isChecked && attempt(() => checkValue(spec, { spec: arg, value: arg.default, given: false }));
    if (badDefault) yield fromError(badDefault);
    if (arg.choices && isChecked && !arg.choices.includes(arg.default))
      yield warningFinding(
        'bad-value',
        at,
        `the default of ${arg.name} is not in its enum`,
        `add ${arg.default} to the enum`,
      );
    for (const abbr of arg.abbrs.filter((other) => findArg(spec.args, other) !== arg)) {
      yield warningFinding(
        'conflict',
        at,
        `"${abbr}" means the arg ${findArg(spec.args, abbr)?.name}, not ${arg.name}`,
        'take it out of one of the two',
      );
    }
  }
  const scriptFault = explainIdle(spec) ?? missingScript(spec) ?? windowsLineEnds(spec);
  if (scriptFault) yield fromError(scriptFault);
  const { action } = spec;
  const rulesFault = !scriptFault && action.kind === 'rules' ? attempt(() => checkRulesSyntax(action.file)) : undefined;
  if (rulesFault) yield fromError(rulesFault);
  if (spec.autoArgs.length > 0 && !spec.flow)
    yield warningFinding(
      'bad-command',
      spec.at,
      'args.auto has no flow to lift args from',
      'add a flow, or remove args.auto',
    );
}

function* checkEncoding(file: string): Generator<Finding> {
  const bytes = fs.readFileSync(file);
  if (detectEncoding(bytes) !== 'windows-1252') return;
  const line = splitLines(bytes.toString()).findIndex((text) => text.includes('\ufffd')) + 1;
  yield warningFinding(
    'syntax',
    { file, line },
    'this is not UTF-8, so other locales may read it otherwise',
    'save it as UTF-8',
  );
}

function* checkHubFile(root: string): Generator<Finding> {
  const file = `${root}/${HUB_FILE}`;
  const parsed = attempt(() => readHubFile(root));
  if (parsed instanceof TicatError) {
    yield fromError(parsed);
    return;
  }
  yield* parsed.problems.map((problem) => fromProblem(problem, file));
  for (const { address, line } of parsed.repos) {
    const error = attempt(() => parseAddress(address));
    if (error instanceof TicatError) yield fromError(error, { file, line });
  }
}

function* checkConflict({ kind, path: name, files }: ConflictReport, { root }: HubSource): Generator<Finding> {
  for (const file of files.filter((other) => other.startsWith(`${root}/`))) {
    const others = files.filter((other) => other !== file).join(' and ') || 'another command in this file';
    if (kind === 'builtin')
      yield errorFinding('conflict', { file }, `${name} is a builtin, so this command cannot be called`, 'rename it');
    else if (kind === 'path')
      yield errorFinding('conflict', { file }, `${name} is also defined by ${others}`, 'rename one of them');
    else {
      const line =
        fs
          .readFileSync(file, 'latin1')
          .split('\n')
          .findIndex((text) => /^\W*abbr/i.test(text)) + 1 || 1;
      yield errorFinding(
        'conflict',
        { file, line },
        `the abbreviation ${name} is also claimed by ${others}`,
        'take it out of one of them',
      );
    }
  }
}

/** Points the findings about a Ticatfile at the heading of the command. */
function inCommandsFile(
  findings: Finding[],
  { kind, path }: ConflictReport,
  { root, commandsFile }: HubSource,
): Finding[] {
  const own = findings.filter(({ file }) => file === `${root}/${commandsFile?.name}`);
  if (own.length === 0) return [];
  const [parent, abbr] = [parentOf(path), path.slice(path.lastIndexOf('.') + 1)];
  const depth = path.split('.').length - 1;
  const claims = ({ command }: LoadedCommand): boolean =>
    isUnder(command.path, parent) && command.abbrs[depth]?.includes(abbr) === true;
  const loaded = kind === 'abbreviation' ? commandsFile?.load().findLast(claims) : commandsFile?.load(path)[0];
  return own.map((finding) => ({ ...finding, line: loaded?.command.at?.line ?? 1 }));
}

function* checkHub(hub: IndexedHub, commands: Commands, conflicts: ConflictReport[]): Generator<Finding> {
  const { source } = hub;
  const { files, skipped } = hub.scan();
  const flows = new FlowLinter(commands);
  if (!source.commandsFile) yield* checkHubFile(source.root);
  for (const { file } of files) {
    const loaded = attempt(() => source.commandsFile?.load() ?? loadCommandFile(source, file));
    if (loaded instanceof TicatError) yield fromError(loaded);
    else yield* checkEncoding(`${source.root}/${file}`);
    for (const { command: spec, problems } of loaded instanceof TicatError ? [] : loaded) {
      yield* problems.map((problem) => fromProblem(problem, `${source.root}/${file}`));
      yield* checkSpec(spec, commands);
      yield* flows.faultsOf(spec).map((error) => fromError(error));
    }
  }
  for (const conflict of conflicts) {
    const findings = [...checkConflict(conflict, source)];
    if (!source.commandsFile) yield* findings;
    else yield* inCommandsFile(findings, conflict, source);
  }
  for (const [file, folder] of skipped) {
    yield warningFinding(
      'skipped',
      { file: `${source.root}/${file}` },
      `skipped, since ${folder}/ has no marker`,
      `add an empty ${folder}.ticat, or use scan=all`,
    );
  }
}

/** Those among its own files, and with the builtins. What the user's hubs have is another matter for each user. */
function projectConflicts(catalog: Catalog): ConflictReport[] {
  if (!catalog.everything().hubs.some(({ source }) => source.project !== undefined)) return [];
  return [...listConflicts(catalog, 'projects'), ...listConflicts(catalog).filter(({ kind }) => kind === 'builtin')];
}

/** Checks the hubs of a catalog that `isChecked` picks. The others are there for flows to call. */
export function lintHubs(catalog: Catalog, isChecked: (hub: HubSource) => boolean): Finding[] {
  const commands = new LiftedCommands(catalog);
  const conflicts = { users: listConflicts(catalog, 'users'), projects: projectConflicts(catalog) };
  const findings = catalog
    .everything()
    .hubs.filter(({ source }) => isChecked(source))
    .flatMap((hub) => [...checkHub(hub, commands, conflicts[hub.source.project === undefined ? 'users' : 'projects'])]);
  return findings.sort((a, b) => compareText(a.file, b.file) || a.line - b.line);
}
