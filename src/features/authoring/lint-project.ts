// What `hub.check` says of a project as a whole. Its commands are checked as those of any hub.
import { asTicatError, attempt, TicatError } from '../../base/errors.js';
import type { Catalog } from '../../hub/catalog.js';
import { commandNode } from '../../hub/project-names.js';
import { joinPath, parentOf } from '../../meta/names.js';
import type { Project } from '../../project/project.js';
import { readInputs } from '../../project/variables.js';
import { abbrsOf } from '../../tree/tree.js';
import { fromError, fromProblem, warningFinding, type Finding } from './finding.js';
import { withRepoFindings } from './lint-repos.js';
import { lintHubs } from './lint.js';

/** The spellings of a project's command that the user or a builtin has too. They are no fault of the project's files. */
export function sharedNames(path: string, project: Project, catalog: Catalog): Finding[] {
  const node = catalog.unchecked('projects').commands.at(path);
  if (!node) return [];
  const spellings = [node.name, ...abbrsOf(node)].map((name) => joinPath(parentOf(path), name));
  return spellings.flatMap((typed) => {
    const isOthers = commandNode(catalog.unchecked('users').commands.lookup(typed)) !== undefined;
    const resolved = isOthers && attempt(() => catalog.resolve(typed));
    if (!(resolved instanceof TicatError) || resolved.code !== 'conflict') return [];
    const own = attempt(() => catalog.load(node));
    if (own instanceof TicatError || own.project !== project.root) return [];
    return [warningFinding('conflict', own.at, resolved.message, 'rename it, or run ticat hub.trust')];
  });
}

/** Those of the Ticatfile as a whole, and of the dotenv files that it names. */
export async function lintSettings(project: Project): Promise<Finding[]> {
  const { fault, problems, file } = project;
  const own = problems.map((problem) => fromProblem(problem, file));
  if (fault && !problems.some(({ fatal }) => fatal)) own.push(fromError(fault));
  try {
    for (const warning of (await readInputs(project)).warnings)
      own.push({ ...fromError(warning), severity: 'warning' });
  } catch (error) {
    own.push(fromError(asTicatError(error)));
  }
  return own;
}

/** A fault of the whole file comes up again at every step that names one of its commands. */
export function withoutEchoes(findings: Finding[], { fault }: Project): Finding[] {
  return findings.filter(({ message }) => message !== fault?.message);
}

export async function lintProject(project: Project, catalog: Catalog): Promise<Finding[]> {
  const own = await lintSettings(project);
  const inHubs = lintHubs(catalog, (hub) => hub.project === project.root, project.settings);
  const nodes = [...catalog.unchecked('projects').commands.descendants('')];
  const shared = nodes.flatMap(({ path }) => sharedNames(path, project, catalog));
  return withRepoFindings([...own, ...withoutEchoes(inHubs, project), ...shared], project);
}
