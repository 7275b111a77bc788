import fs from 'node:fs';
import path from 'node:path';
import { refusal, Reported } from '../../base/errors.js';
import { isFolder, isInside, resolveTyped } from '../../base/files.js';
import { commandHint } from '../../base/hints.js';
import { didYouMean } from '../../base/suggest.js';
import type { BuiltinCall, Declaration } from '../../builtins/declare.js';
import { chosenScan, defaultScan, SCAN } from '../../builtins/hub.js';
import { stepHint } from '../../flow/hints.js';
import type { Catalog } from '../../hub/catalog.js';
import { contested } from '../../hub/lookup-errors.js';
import { existingFolder, type HubSource } from '../../hub/source.js';
import { HUB_FILE } from '../../meta/meta-file.js';
import { checkNewPath } from '../../meta/names.js';
import { namedProject, ticatfilesIn } from '../../project/find.js';
import { Project } from '../../project/project.js';
import { shortPath } from '../../view/paths.js';
import type { Finding } from './finding.js';
import type { Language } from './scaffold.js';
import { findingLines, newProjectLines } from './view.js';

const addedHubs = (catalog: Catalog): HubSource[] => catalog.everything().hubs.map(({ source }) => source);

async function checkProject(root: string | undefined, { project, catalog, data }: BuiltinCall): Promise<Finding[]> {
  const { lintProject } = await import('./lint-project.js');
  if (project && (root === undefined || root === project.root)) return lintProject(project, catalog);
  if (root === undefined || ticatfilesIn(root).length === 0) return [];
  const other = new Project(namedProject(root), data);
  const checked = catalog.withProject(other, other.hubs());
  return lintProject(other, checked).finally(() => checked.close());
}

async function checkHubs(root: string | undefined, { args, env, catalog }: BuiltinCall): Promise<Finding[]> {
  const { lintHubs } = await import('./lint.js');
  if (root === undefined) return lintHubs(catalog, ({ project }) => project === undefined);
  const added = addedHubs(catalog).find((hub) => hub.root === root && !hub.commandsFile);
  const isOnlyProject = ticatfilesIn(root).length > 0 && !fs.existsSync(`${root}/${HUB_FILE}`);
  if (isOnlyProject && (!added || added.project !== undefined) && !chosenScan(args)) return [];
  const scan = chosenScan(args) ?? added?.scan ?? defaultScan(env);
  const checked =
    added?.scan === scan
      ? catalog
      : catalog.withCandidate({ name: root, origin: 'local', root, scan, index: { file: null } });
  const project = added?.scan === scan ? added.project : undefined;
  const findings = lintHubs(checked, (hub) => hub.root === root && hub.project === project && !hub.commandsFile);
  checked.close();
  return findings;
}

async function check(call: BuiltinCall): Promise<void> {
  const { args, workDir, out, catalog, project } = call;
  const root = args.text('path') === '' ? undefined : existingFolder(args.text('path'), workDir);
  if (root === undefined && !project && addedHubs(catalog).length === 0)
    throw refusal('not-found', 'there is no hub to check', {
      hints: [commandHint('name a folder', 'hub.check', 'path=FOLDER')],
    });
  const findings = [...(await checkProject(root, call)), ...(await checkHubs(root, call))];
  const shown = findings.map((finding) => ({ ...finding, correction: undefined }));
  await out.show(shown, () => findingLines(findings, out.display));
  if (findings.some(({ severity }) => severity === 'error' || args.flag('strict'))) throw new Reported(1);
}

/** A folder, else the hub with that name; with no name, the hub that the user is in, or the only one. */
function targetFolder(typed: string, workDir: string, catalog: Catalog): string {
  if (typed !== '' && isFolder(resolveTyped(typed, workDir))) return fs.realpathSync(resolveTyped(typed, workDir));
  const editable = addedHubs(catalog).filter(
    ({ origin, project }) => origin !== 'packages' && origin !== 'flows' && project === undefined,
  );
  const here = editable.filter(({ root }) => isInside(root, workDir));
  const fitting =
    typed !== ''
      ? editable.filter(({ name }) => name.includes(typed))
      : here.length > 0
        ? here
        : editable.filter(({ origin }) => origin !== 'git');
  if (fitting.length === 1) return fitting[0]!.root;
  throw refusal(
    'usage',
    typed === '' || fitting.length > 1 ? 'which hub should it go in?' : `no hub or folder matches "${typed}"`,
    {
      details: editable.map(({ root }) => ({ at: { file: root } })),
      hints: [
        ...didYouMean(
          typed,
          editable.map(({ root }) => path.basename(root)),
        ),
        'name a folder that exists, or make one first: hub=FOLDER',
      ],
    },
  );
}

function freePath({ args, catalog }: BuiltinCall): string {
  const commandPath = catalog.realPathFor(args.text('path'));
  const owners =
    catalog
      .everything()
      .trees.commands.at(commandPath)
      ?.claims.filter(({ entry }) => entry.kind === 'leaf') ?? [];
  if (owners.length === 0) return commandPath;
  throw contested(`${commandPath} exists already, and was left as it is`, owners, 'choose another path');
}

async function createModule(call: BuiltinCall): Promise<void> {
  const { scaffold } = await import('./scaffold.js');
  const { args, workDir, out, catalog } = call;
  const root = targetFolder(args.text('hub'), workDir, catalog);
  const commandPath = freePath(call);
  const isAdded = addedHubs(catalog).some((hub) => hub.root === root);
  const files = scaffold(root, commandPath, args.text('lang') as Language);
  out.note(...files.map((file) => `wrote ${shortPath(file, out.display)}`));
  out.tip(
    isAdded
      ? stepHint('to run it', commandPath)
      : stepHint('that folder is no hub yet; to add it', 'hub.add.local', { name: 'path', value: root }),
  );
}

/** Returns false if `hub=` names no folder of the project's `hubs`. */
async function createPlainScript(call: BuiltinCall, project: Project): Promise<boolean> {
  const { args, workDir, out } = call;
  const { scriptFolders, writePlainScript } = await import('./plain-script.js');
  const folders = scriptFolders(project);
  const typed = args.text('hub');
  const named = [workDir, project.root].map((from) => resolveTyped(typed, from));
  const folder =
    typed === ''
      ? (folders.find((other) => isInside(other, workDir)) ?? folders[0])
      : folders.find((other) => named.includes(other) && isFolder(other) && project.settings.hubs.length > 0);
  if (folder === undefined) return false;
  if (project.fault) throw project.fault;
  const commandPath = freePath(call);
  const { script, addedHub } = writePlainScript(project, folder, commandPath, args.text('lang') as Language);
  out.note(`wrote ${shortPath(script, out.display)}`);
  if (addedHub !== undefined) out.note(`added "hubs = ${addedHub}" to ${shortPath(project.file, out.display)}`);
  project.read();
  out.tip(stepHint('to run it', commandPath));
  return true;
}

async function create(call: BuiltinCall): Promise<void> {
  const { args, project, catalog } = call;
  checkNewPath(args.text('path'));
  if (!project || !(await createPlainScript(call, project))) await createModule(call);
  catalog.close();
}

async function createProject({ workDir, out, catalog, project }: BuiltinCall): Promise<void> {
  const { writeTicatfile } = await import('./new-project.js');
  const builtins = catalog.everything().builtins.entries('commands', '');
  const tasks = await writeTicatfile(workDir, new Set(builtins.flatMap(({ name, abbrs }) => [name, ...abbrs])));
  out.note(...newProjectLines(shortPath(`${workDir}/Ticatfile`, out.display), tasks));
  if (project && isInside(project.root, workDir))
    out.warn(`in this folder it now hides ${shortPath(project.file, out.display)}`);
  out.tip(commandHint('to list its commands'));
}

export const authoringCommands: Declaration[] = [
  {
    path: 'hub.check',
    help: 'find what is wrong in a hub, or in all; strict=true fails on warnings too',
    args: ['path|p', SCAN, 'strict = false'],
    run: check,
  },
  {
    path: 'hub.new',
    help: 'write a Ticatfile here, with the tasks of any package.json, Makefile or justfile',
    run: createProject,
  },
  {
    path: 'cmd.new',
    help: 'write a working script: one file in a project, else a module with its meta file',
    args: ['path|p!', 'hub', 'lang = bash (enum: bash|python|js)'],
    run: create,
  },
];
