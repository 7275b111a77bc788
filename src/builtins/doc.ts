// `cmds.doc`: which commands go into the reference.
import path from 'node:path';
import { attempt, refusal, TicatError } from '../base/errors.js';
import { isFolder, resolveTyped } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { BUILTIN, listProject, listTree, type ListedNode } from '../hub/browse.js';
import type { Catalog } from '../hub/catalog.js';
import { existingFolder } from '../hub/source.js';
import { LiftedCommands } from '../plan/lift.js';
import { namedProject, ticatfilesIn } from '../project/find.js';
import { Project } from '../project/project.js';
import { referencePage } from '../view/reference.js';
import type { BuiltinCall } from './declare.js';
import { describeCommand } from './help.js';

interface Subject {
  /** What the commands are of. */
  name: string;
  listed: ListedNode[];
  catalog: Catalog;
  /** They are the user's, even where the project has one of the same name. */
  isUsers?: boolean;
}

function ofProject({ root, fault }: Project, catalog: Catalog): Subject {
  if (fault) throw fault;
  return { name: path.basename(root), listed: listProject(catalog), catalog };
}

function ofHub(name: string, catalog: Catalog): Subject {
  const listed = listTree(catalog, '', 'users').filter(({ hub }) => hub === name);
  return { name: path.basename(name, '.git'), listed, catalog, isUsers: true };
}

/** It need not have been added. */
function ofFolder(root: string, { catalog, project, data, env }: BuiltinCall): Subject {
  if (root === project?.root) return ofProject(project, catalog);
  if (ticatfilesIn(root).length > 0) {
    const other = new Project(namedProject(root), data);
    return ofProject(other, catalog.withProject(other, other.hubs()));
  }
  const added = catalog.everything().hubs.find(({ source }) => source.root === root && source.project === undefined);
  if (added) return ofHub(added.source.name, catalog);
  const scan = env.get('sys.hub.scan') === 'all' ? 'all' : 'marked';
  return ofHub(root, catalog.withCandidate({ name: root, origin: 'local', root, scan, index: { file: null } }));
}

/** A bare name is a branch before it is a folder: a project often has both a `db.*` and a `db/`. */
function subjectOf(typed: string, call: BuiltinCall): Subject {
  const { catalog, project, workDir } = call;
  if (typed === '' && project) return ofProject(project, catalog);
  if (typed === '') return { name: '', listed: listTree(catalog, '').filter(({ hub }) => hub !== BUILTIN), catalog };
  if (catalog.everything().hubs.some(({ source }) => source.name === typed && source.project === undefined))
    return ofHub(typed, catalog);

  const isPath = /^[.~]|\//.test(typed);
  const branch = isPath ? undefined : attempt(() => listTree(catalog, typed));
  const isFound = branch !== undefined && !(branch instanceof TicatError);
  const isBuiltins = isFound && branch.every(({ hub, runs }) => hub === BUILTIN || !runs);
  const mayBeFolder = !isFound || isBuiltins;
  if (isPath || (mayBeFolder && isFolder(resolveTyped(typed, workDir))))
    return ofFolder(existingFolder(typed, workDir), call);
  if (isFound) return { name: branch[0]?.node.path ?? typed, listed: branch, catalog };
  throw refusal('not-found', `"${typed}" is no folder, hub or branch`, {
    hints: [commandHint('list the hubs', 'hub.ls'), commandHint('list the branches', 'cmds')],
  });
}

/** A command that cannot be read fails it, since a page that lacks one would look complete. */
export function printReference(call: BuiltinCall): Promise<void> {
  const { args, out } = call;
  const { name, listed, catalog, isUsers } = subjectOf(args.text('path'), call);
  try {
    const commands = new LiftedCommands(isUsers ? catalog.withoutProject() : catalog);
    const entries = listed
      .filter(({ runs }) => runs)
      .map(({ node }) => describeCommand(commands.resolve(node.path), { ...call, commands }));
    if (entries.length === 0)
      throw refusal('not-found', `there are no commands${name === '' ? '' : ` in ${name}`} to describe`, {
        hints: [commandHint('name the folder of a hub or a project', 'cmds.doc', 'FOLDER')],
      });
    const title = name === '' ? 'Commands' : `Commands of ${name}`;
    const markdown = referencePage(title, entries, out.display.programName);
    return out.show({ markdown }, () => [markdown]);
  } finally {
    if (catalog !== call.catalog) catalog.close();
  }
}
