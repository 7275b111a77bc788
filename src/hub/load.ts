import path from 'node:path';
import { refusal } from '../base/errors.js';
import { readText, statIfAny } from '../base/files.js';
import { isFlowFile, META_FILE_LIMIT, parseCommandFile, subjectOf } from '../meta/meta-file.js';
import type { ParsedMeta } from '../meta/parse.js';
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

/** The commands of one file, as it is now. */
export function loadCommandFile(hub: Pick<HubSource, 'root' | 'name'>, file: string): ParsedMeta[] {
  const absolute = `${hub.root}/${file}`;
  return parseCommandFile(readText(absolute, META_FILE_LIMIT), file).map(({ spec, problems, line }) => ({
    spec: Object.assign(spec, { at: { file: absolute, line }, script: scriptOf(spec, absolute), hub: hub.name }),
    problems,
  }));
}

export function usableSpec({ spec, problems }: ParsedMeta): CommandSpec {
  const broken = problems.find(({ fatal }) => fatal);
  if (broken)
    throw refusal(broken.message, { at: spec.at && { file: spec.at.file, line: broken.line }, hints: [broken.fix] });
  return spec;
}
