import fs from 'node:fs';
import { detect, resolveCommand, type Agent } from 'package-manager-detector';
import { errorMessage, refusal } from '../../../base/errors.js';
import { readText, readTextIfAny } from '../../../base/files.js';
import { shellQuote } from '../../../base/text.js';
import { TASK_FILE_LIMIT, type ForeignTask, type TaskFile } from './task.js';

/** JSON has no comments, so people write them as keys like "//" and "# build". */
const COMMENT_KEY = /^\s*(\/\/|#|-|=|$)/;

type Table = Record<string, unknown>;

function asTable(value: unknown): Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Table) : {};
}

function parseJson(text: string, file: string): Table {
  try {
    return asTable(JSON.parse(text));
  } catch (error) {
    const position = /at position (\d+)/.exec(errorMessage(error))?.[1];
    const line = position === undefined ? undefined : text.slice(0, Number(position)).split('\n').length;
    throw refusal('syntax', `this is not JSON: ${errorMessage(error)}`, {
      at: { file, line },
      hints: ['fix it, then run this again'],
    });
  }
}

/** A package of a monorepo has its lock file further up, but not outside the repo. */
async function packageManagerOf(folder: string): Promise<Agent> {
  const found = await detect({
    cwd: folder,
    stopDir: (parent) => fs.existsSync(`${parent}/.git`),
    packageJsonParser: (_, file) => parseJson(readText(file, TASK_FILE_LIMIT), file),
  });
  return found?.agent ?? 'npm';
}

export async function readPackageJson(folder: string): Promise<TaskFile | undefined> {
  const file = `${folder}/package.json`;
  const text = readTextIfAny(file, TASK_FILE_LIMIT);
  if (text === undefined) return undefined;
  const manifest = parseJson(text, file);
  const scripts = asTable(manifest.scripts);
  const descriptions = asTable(manifest['scripts-info']);
  const agent = await packageManagerOf(folder);

  const taskOf = (name: string): ForeignTask => {
    const { command, args } = resolveCommand(agent, 'run', [shellQuote(name), '"$@"'])!;
    const helps = [descriptions[name], scripts[`//${name}`], scripts[`// ${name}`], scripts[name]];
    const hooked = /^(?:pre|post)(.+)/.exec(name)?.[1];
    return {
      name,
      help: helps.find((help) => typeof help === 'string') ?? '',
      call: [command, ...args].join(' '),
      hidden: hooked !== undefined && Object.hasOwn(scripts, hooked),
    };
  };
  const names = Object.keys(scripts).filter((name) => typeof scripts[name] === 'string' && !COMMENT_KEY.test(name));
  return { name: 'package.json', prefix: agent.replace(/[@-].*/, ''), tasks: names.map(taskOf) };
}
