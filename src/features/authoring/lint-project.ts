// What `hub.check` says of a project as a whole. Its commands are checked as those of any hub.
import { asTicatError, attempt, TicatError } from '../../base/errors.js';
import type { Catalog } from '../../hub/catalog.js';
import { commandNode } from '../../hub/project-names.js';
import { joinPath, parentOf } from '../../meta/names.js';
import type { Project } from '../../project/project.js';
import { readInputs } from '../../project/variables.js';
import { abbrsOf } from '../../tree/tree.js';
import { withRepoFindings } from './lint-repos.js';
import { fromError, fromProblem, lintHubs, warningFinding, type Finding } from './lint.js';

/** Names that the user or a builtin has too, by any spelling. They are no fault of the project's files. */
function sharedNames(project: Project, catalog: Catalog): Finding[] {
  const nodes = [...catalog.unchecked('projects').commands.descendants('')];
  return nodes.flatMap((node) => {
    const own = attempt(() => catalog.load(node));
    if (own instanceof TicatError || own.project !== project.root) return [];
    const spellings = [node.name, ...abbrsOf(node)].map((name) => joinPath(parentOf(node.path), name));
    return spellings.flatMap((typed) => {
      const isOthers = commandNode(catalog.unchecked('users').commands.lookup(typed)) !== undefined;
      const resolved = isOthers && attempt(() => catalog.resolve(typed));
      if (!(resolved instanceof TicatError) || resolved.code !== 'conflict') return [];
      return [warningFinding('conflict', own.at, resolved.message, 'rename it, or run ticat hub.trust')];
    });
  });
}

export async function lintProject(project: Project, catalog: Catalog): Promise<Finding[]> {
  const { fault, problems, file, root } = project;
  const own = problems.map((problem) => fromProblem(problem, file));
  if (fault && !problems.some(({ fatal }) => fatal)) own.push(fromError(fault));
  try {
    for (const warning of (await readInputs(project)).warnings)
      own.push({ ...fromError(warning), severity: 'warning' });
  } catch (error) {
    own.push(fromError(asTicatError(error)));
  }
  // A fault of the whole file comes up again at every step that names one of its commands.
  const inHubs = lintHubs(catalog, (hub) => hub.project === root).filter(({ message }) => message !== fault?.message);
  return withRepoFindings([...own, ...inHubs, ...sharedNames(project, catalog)], project);
}
