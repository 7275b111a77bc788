import path from 'node:path';
import { refusal } from '../base/errors.js';
import { readText, statIfAny } from '../base/files.js';
import type { Action, Command } from '../command/command.js';
import { isFlowFile, META_FILE_LIMIT, parseCommandFile, subjectOf } from '../meta/meta-file.js';
import type { Problem } from '../meta/sections.js';
import { locate, type CommandSpec } from '../meta/spec.js';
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

export function usableCommand({ command, problems }: LoadedCommand): Command {
  const broken = problems.find(({ fatal }) => fatal);
  if (broken) throw refusal('syntax', broken.message, { at: locate(command, broken.line), hints: [broken.fix] });
  return command;
}
