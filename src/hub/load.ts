import path from 'node:path';
import { refusal, type Location, type TicatError } from '../base/errors.js';
import { fileOverLimit, readStart, readText, statIfAny } from '../base/files.js';
import { decodeText, hasExtension } from '../base/text.js';
import { isMarker, type Action, type Command } from '../command/command.js';
import { HEADER_LIMIT, parseHeader } from '../meta/header.js';
import {
  commandPathOf,
  isFlowFile,
  isMetaFile,
  META_FILE_LIMIT,
  parseCommandFile,
  subjectOf,
} from '../meta/meta-file.js';
import type { ParsedMeta } from '../meta/fields.js';
import type { Problem } from '../meta/sections.js';
import type { CommandSpec } from '../meta/spec.js';
import type { LoadedCommand } from './commands-file.js';
import type { HubSource } from './source.js';

function scriptOf(spec: CommandSpec, metaFile: string): string | undefined {
  const subject = isMetaFile(metaFile) ? subjectOf(metaFile) : undefined;
  const stats = subject === undefined ? undefined : statIfAny(subject);
  if (!spec.cmd) return stats?.isFile() ? subject : undefined;
  const cmd = spec.cmd.text.replaceAll('\\', '/');
  const besideMeta = path.resolve(path.dirname(metaFile), cmd);
  if (subject === undefined || !stats?.isDirectory()) return besideMeta;
  const inFolder = path.resolve(subject, cmd);
  return !statIfAny(inFolder) && statIfAny(besideMeta) ? besideMeta : inFolder;
}

function actionOf({ run, plain }: CommandSpec, file: string | undefined, metaFile: string): Action {
  if (run) return { kind: 'inline', code: run, metaFile };
  if (file === undefined) return { kind: 'none' };
  if (hasExtension(file, '.uc')) return { kind: 'rules', file };
  return { kind: plain ? 'plain' : 'script', file };
}

function twoScripts({ run }: CommandSpec, script: string | undefined): Problem[] {
  if (!run || script === undefined) return [];
  const message = `this command has both a run and the script ${path.basename(script)}`;
  return [{ line: run.line, code: 'conflict', fatal: true, message, fix: 'keep one, or call the script from the run' }];
}

type CommandHome = Pick<HubSource, 'root' | 'name' | 'project' | 'drafts'>;

/** Makes a command of what was read at `at`, which is in a meta file, a flow file or a Ticatfile. */
export function loadCommand(
  hub: CommandHome,
  { spec, problems }: ParsedMeta,
  at: Location,
  script = scriptOf(spec, at.file),
): LoadedCommand {
  const { name, root, project } = hub;
  return {
    command: { ...spec, at, action: actionOf(spec, script, at.file), hub: name, root: project ?? root, project },
    problems: [...problems, ...twoScripts(spec, script)],
  };
}

/** `file` is relative to `root`. Undefined if it has no header. */
export function readHeader(root: string, file: string): ReturnType<typeof parseHeader> {
  const start = readStart(`${root}/${file}`, HEADER_LIMIT);
  if (!start.includes('/')) return undefined;
  // A character that is cut in two would make all the text look like another encoding.
  const isCut = start.length === HEADER_LIMIT && !start.includes(0);
  return parseHeader(decodeText(isCut ? start.subarray(0, start.lastIndexOf('\n') + 1) : start), commandPathOf(file));
}

/** The commands of one file, as it is now. */
export function loadCommandFile(hub: CommandHome, file: string): LoadedCommand[] {
  const absolute = `${hub.root}/${file}`;
  if (!isMetaFile(file) && !isFlowFile(file)) {
    const header = readHeader(hub.root, file);
    return header ? [loadCommand(hub, header, { file: absolute, line: header.line }, absolute)] : [];
  }
  const draft = hub.drafts?.get(file);
  if (draft !== undefined && draft.length > META_FILE_LIMIT) throw fileOverLimit(absolute, META_FILE_LIMIT);
  return parseCommandFile(draft ?? readText(absolute, META_FILE_LIMIT), file).map((meta) =>
    loadCommand(hub, meta, { file: absolute, line: meta.line }),
  );
}

export function problemError({ code, message, fix, line, column, endColumn }: Problem, file?: string): TicatError {
  return refusal(code, message, {
    at: file === undefined ? undefined : { file, line, column, endColumn },
    hints: [fix],
  });
}

/** `isBranch` tells whether commands lie under it, which gives a command with nothing to run its purpose. */
export function usableCommand({ command, problems }: LoadedCommand, isBranch: () => boolean): Command {
  const errorOf = (problem: Problem, lead = ''): TicatError =>
    problemError({ ...problem, message: lead + problem.message }, command.at?.file);
  const broken = problems.find(({ fatal }) => fatal);
  if (broken) throw errorOf(broken);
  const typos = problems.filter(({ isTypo }) => isTypo);
  const unknown = typos[0] ?? problems.find(({ code }) => code === 'unknown-name');
  if (!unknown) return command;
  return isMarker(command) && !isBranch()
    ? { ...command, fault: errorOf(unknown, `${command.path} has nothing to run: `) }
    : { ...command, warnings: typos.map((typo) => errorOf(typo)) };
}
