import path from 'node:path';
import { refusal, type TicatError } from '../base/errors.js';
import { readText, statIfAny } from '../base/files.js';
import { isMarker, type Action, type Command } from '../command/command.js';
import { isFlowFile, META_FILE_LIMIT, parseCommandFile, subjectOf } from '../meta/meta-file.js';
import type { Problem } from '../meta/sections.js';
import type { CommandSpec } from '../meta/spec.js';
import type { HubSource } from './source.js';

function scriptOf(spec: CommandSpec, metaFile: string): string | undefined {
  const subject = isFlowFile(metaFile) ? undefined : subjectOf(metaFile);
  const stats = subject === undefined ? undefined : statIfAny(subject);
  if (!spec.cmd) return stats?.isFile() ? subject : undefined;
  const cmd = spec.cmd.text.replaceAll('\\', '/');
  const besideMeta = path.resolve(path.dirname(metaFile), cmd);
  if (subject === undefined || !stats?.isDirectory()) return besideMeta;
  const inFolder = path.resolve(subject, cmd);
  return !statIfAny(inFolder) && statIfAny(besideMeta) ? besideMeta : inFolder;
}

function actionOf(file: string | undefined): Action {
  if (file === undefined) return { kind: 'none' };
  return { kind: /\.uc$/i.test(file) ? 'rules' : 'script', file };
}

export interface LoadedCommand {
  command: Command;
  problems: Problem[];
}

/** The commands of one file, as it is now. */
export function loadCommandFile(hub: Pick<HubSource, 'root' | 'name'>, file: string): LoadedCommand[] {
  const absolute = `${hub.root}/${file}`;
  return parseCommandFile(readText(absolute, META_FILE_LIMIT), file).map(({ spec, problems, line }) => ({
    command: { ...spec, at: { file: absolute, line }, action: actionOf(scriptOf(spec, absolute)), hub: hub.name },
    problems,
  }));
}

/** `isBranch` tells whether commands lie under it, which gives a command with nothing to run its purpose. */
export function usableCommand({ command, problems }: LoadedCommand, isBranch: () => boolean): Command {
  const errorOf = ({ code, message, fix, line, column, endColumn }: Problem, lead = ''): TicatError =>
    refusal(code, lead + message, {
      at: command.at && { file: command.at.file, line, column, endColumn },
      hints: [fix],
    });
  const broken = problems.find(({ fatal }) => fatal);
  if (broken) throw errorOf(broken);
  const typos = problems.filter(({ isTypo }) => isTypo);
  const unknown = typos[0] ?? problems.find(({ code }) => code === 'unknown-name');
  if (!unknown) return command;
  return isMarker(command) && !isBranch()
    ? { ...command, fault: errorOf(unknown, `${command.path} has nothing to run: `) }
    : { ...command, warnings: typos.map((typo) => errorOf(typo)) };
}
