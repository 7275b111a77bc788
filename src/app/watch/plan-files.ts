// From a workspace and a plan to the files that are worth watching.
import { attempt, TicatError } from '../../base/errors.js';
import { resolveTyped } from '../../base/files.js';
import { literalGlob } from '../../cache/globs.js';
import { fileOf } from '../../command/command.js';
import { isPending } from '../../flow/pending.js';
import { knownSteps, stepsBelow } from '../../plan/nodes.js';
import type { PlanAction, PlanNode, PlannedStep } from '../../plan/plan.js';
import type { Workspace } from '../workspace.js';
import type { WatchedFiles } from './watched-files.js';

const META_FILES = ['**/*.ticat', '**/*.tiflow', '!**/node_modules'];

export function addProject(files: WatchedFiles, { project, data }: Workspace): void {
  files.dataFolder = data.root;
  if (!project) return;
  files.commandFiles.add(project.file);
  for (const { text } of project.settings.dotenv) files.commandFiles.add(resolveTyped(text, project.root));
}

/** A flow that is refused has no plan to tell its commands, and the fix may be in any meta file, or in a new one. */
export function addHubs(files: WatchedFiles, { catalog }: Workspace): void {
  const opened = attempt(() => catalog.everything());
  catalog.close();
  for (const { source } of opened instanceof TicatError ? [] : opened.hubs)
    if (!source.commandsFile && source.origin !== 'git') files.addInputs(source.root, META_FILES);
}

function addStep(files: WatchedFiles, { command, bound, files: declared }: PlannedStep): void {
  const script = fileOf(command);
  // A script with a header may yet get a meta file.
  for (const file of [command.at?.file, script, script && `${script}.ticat`]) if (file) files.commandFiles.add(file);
  if (declared) files.addStep(declared);
  if (!command.inputs) return;
  const paths = bound.filter(({ spec }) => spec.type === 'path').flatMap(({ value, words }) => words ?? [value]);
  const known = paths.filter((file) => file.startsWith('/') && !isPending(file));
  if (known.length > 0) files.addInputs('/', known.map(literalGlob));
}

export function addNodes(files: WatchedFiles, root: PlanNode): void {
  for (const step of knownSteps(stepsBelow(root))) addStep(files, step);
}

/** The steps whose files are named by a value that a module will write. */
export function withLateFiles(root: PlanNode): PlanAction[] {
  const isLate = ({ files }: PlannedStep): boolean =>
    files !== undefined && [files.root, ...(files.inputs ?? []), ...files.outputs].some(isPending);
  return stepsBelow(root).filter((node): node is PlanAction => node.kind === 'action' && isLate(node.step));
}
