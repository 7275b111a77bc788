// What `hub.check` would say of one open file.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { attempt, TicatError } from '../../base/errors.js';
import { fromError, type Finding } from '../../features/authoring/finding.js';
import { conflictFinding, conflictsFor } from '../../features/authoring/lint-conflicts.js';
import { lintSettings, sharedNames, withoutEchoes } from '../../features/authoring/lint-project.js';
import { withRepoFindings } from '../../features/authoring/lint-repos.js';
import { checkHubFile, CommandLinter, skippedFinding } from '../../features/authoring/lint.js';
import type { LoadedCommand } from '../../hub/commands-file.js';
import type { IndexedHub } from '../../hub/indexed-hub.js';
import { loadCommandFile } from '../../hub/load.js';
import { HUB_FILE } from '../../meta/meta-file.js';
import { parentOf } from '../../meta/names.js';
import { locate } from '../../meta/spec.js';
import type { CommandState, DraftTicatfile } from './draft-ticatfile.js';
import type { FileView } from './overlay.js';

/** So many commands are checked before the next message is read. */
const COMMANDS_PER_TURN = 100;

export interface Pass {
  /** In a long Ticatfile, the commands that have not changed keep their earlier findings. */
  isQuick: boolean;
  /** A later edit has made this pass useless. */
  isOutdated: () => boolean;
}

/** With the line of the command's heading at the time. */
const remembered = new WeakMap<CommandState, { line: number; findings: Finding[] }>();

const fileOf = ({ hub, name, own }: FileView): string => (hub ? `${hub.source.root}/${name}` : own.file);

const linterOf = ({ commands, catalog, project }: FileView): CommandLinter =>
  new CommandLinter(commands, { catalog, settings: project?.settings });

/** A finding about a script or a dotenv file is shown in the file that names it. */
function broughtTo(file: string, line: number | undefined, finding: Finding): Finding {
  if (finding.file === file || finding.file === '') return { ...finding, file };
  const message = `${finding.file}:${finding.line}: ${finding.message}`;
  return { ...finding, file, line: line ?? 1, column: null, endColumn: null, message, correction: undefined };
}

function checkCommand(loaded: LoadedCommand, linter: CommandLinter, view: FileView): Finding[] {
  const { command } = loaded;
  const { project, catalog } = view;
  const shared = project && command.project !== undefined ? sharedNames(command.path, project, catalog) : [];
  const { line } = locate(command, command.cmd?.line ?? command.at?.line) ?? {};
  const own = shared.filter(({ file }) => file === fileOf(view));
  return [...linter.check(loaded), ...own].map((finding) => broughtTo(fileOf(view), line, finding));
}

function conflictsOf(paths: Iterable<string>, hub: IndexedHub, view: FileView): Finding[] {
  const parents = new Set(['']);
  for (const path of paths)
    for (let parent = parentOf(path); !parents.has(parent); parent = parentOf(parent)) parents.add(parent);
  return conflictsFor(view.catalog, hub.source.project !== undefined, [...parents])
    .filter(({ files }) => files.includes(fileOf(view)))
    .map((conflict) => conflictFinding(conflict, hub, view.name));
}

function checkMetaFile(hub: IndexedHub, view: FileView): Finding[] {
  const { source } = hub;
  if (view.name.toLowerCase() === HUB_FILE)
    return [...checkHubFile(source)].map((each) => ({ ...each, file: fileOf(view) }));
  const loaded = attempt(() => loadCommandFile(source, view.name));
  if (loaded instanceof TicatError) return [fromError(loaded)];
  const linter = linterOf(view);
  const paths = loaded.map(({ command }) => command.path);
  const skipped = hub.scan().skipped.filter(([file]) => file === view.name);
  return [
    ...loaded.flatMap((command) => checkCommand(command, linter, view)),
    ...conflictsOf(paths, hub, view),
    ...skipped.map((file) => skippedFinding(file, source)),
  ];
}

async function checkCommands(
  ticatfile: DraftTicatfile,
  hub: IndexedHub,
  view: FileView,
  pass: Pass,
): Promise<Finding[]> {
  const linter = linterOf(view);
  const mayReuse = pass.isQuick && ticatfile.states.size > COMMANDS_PER_TURN;
  const all: Finding[] = [];
  let checked = 0;
  for (const [path, state] of ticatfile.states) {
    const { line } = ticatfile.command(path)!;
    if (!mayReuse || !remembered.has(state)) {
      if (++checked % COMMANDS_PER_TURN === 0) await nextTurn();
      if (pass.isOutdated()) return [];
      const findings = hub.source.commandsFile!.load(path).flatMap((loaded) => checkCommand(loaded, linter, view));
      remembered.set(state, { line, findings: withoutEchoes(findings, view.project!) });
    }
    const known = remembered.get(state)!;
    for (const finding of known.findings) all.push({ ...finding, line: finding.line + line - known.line });
  }
  return [...all, ...conflictsOf(ticatfile.states.keys(), hub, view)];
}

async function checkFile(view: FileView, pass: Pass): Promise<Finding[]> {
  const { hub, project, ticatfile } = view;
  const file = fileOf(view);
  if (hub && !hub.source.commandsFile) {
    const own = checkMetaFile(hub, view);
    if (!project || hub.source.project === undefined) return own;
    const fault = project.fault ? [broughtTo(file, 1, fromError(project.fault))] : [];
    return [...fault, ...withRepoFindings(withoutEchoes(own, project), project).filter((each) => each.file === file)];
  }
  if (!project) return [];
  const commands = hub && ticatfile ? await checkCommands(ticatfile, hub, view, pass) : [];
  const { dotenv, repos } = project.settings;
  const settings = (await lintSettings(project)).map((finding) => broughtTo(file, dotenv[0]?.line, finding));
  return withRepoFindings([...settings, ...commands], project).map((each) => broughtTo(file, repos[0]?.line, each));
}

/** The result means nothing once the pass is outdated. */
export async function findingsOf(view: FileView, pass: Pass): Promise<Finding[]> {
  const findings = await checkFile(view, pass);
  const { fault } = view.workspace;
  if (!fault) return findings;
  // The user's hubs were left out, so any name may be one of theirs.
  return [broughtTo(fileOf(view), 1, fromError(fault)), ...findings.filter(({ code }) => code !== 'unknown-command')];
}
