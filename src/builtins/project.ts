// The builtins that are about the project as a whole.
import fs from 'node:fs';
import { refusal } from '../base/errors.js';
import { writeAtomic } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { listProject } from '../hub/browse.js';
import type { Project } from '../project/project.js';
import { reportError } from '../view/errors.js';
import { listedJson } from '../view/listing.js';
import { shortPath } from '../view/paths.js';
import { projectPage } from '../view/project-page.js';
import type { BuiltinCall, Declaration } from './declare.js';

/** What bare `ticat` shows in a project. */
export function showProject(project: Project, { catalog, out, countHubs }: BuiltinCall): Promise<void> {
  const { root, file, fault, settings } = project;
  if (fault) reportError(out, fault, { isWarning: true });
  const commands = listProject(catalog);
  const about = { root, file, help: settings.help, error: fault?.message ?? null };
  const json = { version: out.display.version, hubs: countHubs() ?? null };
  return out.show({ ...json, project: { ...about, commands: commands.map(listedJson) } }, () =>
    projectPage({ ...about, needsLocking: project.needsLocking }, commands, out.display),
  );
}

function trust({ args, project, catalog, out }: BuiltinCall): void {
  if (!project)
    throw refusal('not-found', 'there is no project here', {
      hints: [commandHint('change to its folder, or name it', '--project', 'FOLDER', 'hub.trust')],
    });
  const name = shortPath(project.root, out.display);
  if (args.flag('revoke')) {
    fs.rmSync(project.trustFile, { force: true });
    out.note(`a name that both ${name} and your hubs have is refused again`);
  } else {
    writeAtomic(project.trustFile, `${project.root}\n`);
    out.note(`in ${name}, the project's commands now win over your own`);
  }
  catalog.close();
}

export const projectCommands: Declaration[] = [
  {
    path: 'hub.trust',
    help: "let this project's commands win over your own of the same name",
    args: ['revoke = false'],
    run: trust,
  },
];
