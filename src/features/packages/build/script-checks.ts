import fs from 'node:fs';
import { refusal, type Location, type TicatError } from '../../../base/errors.js';
import { runProgram } from '../../../base/process/run.js';
import { withScratchFolder } from '../archive/stage.js';
import type { Manifest } from '../format/manifest.js';
import type { Script } from '../format/packing.js';
import { findLuaSyntaxError, runLua } from '../scripts/lua.js';
import { scriptVariables } from '../scripts/program.js';
import type { PackageTask } from '../task.js';
import type { PackingList } from './packing-list.js';

const PARSE_EACH = 'n=0; while [ -e "$n" ]; do /bin/sh -n "$n" || { echo "$n"; exit 1; }; n=$((n + 1)); done';

/** Runs the keywords' own checks on the stage folder, and refuses a script that could never run. */
export async function checkScripts(
  list: PackingList,
  dir: string,
  manifest: Manifest,
  task: PackageTask,
): Promise<void> {
  const variables = scriptVariables(dir, manifest, [], false);
  for (const { at, ...script } of list.checks) {
    const why = await runLua(script, { variables, task });
    if (why)
      throw refusal('bad-value', `the check of @${script.keyword} ${why}`, { at, hints: ['correct its arguments'] });
  }
  const distinct = (language: Script['language']): Script[] => {
    const scripts = list.scripts.filter((script) => script.language === language);
    return [...new Map(scripts.toReversed().map((script) => [script.text, script])).values()].reverse();
  };
  const broken = (await findLuaSyntaxError(distinct('lua'))) ?? (await findShellSyntaxError(distinct('sh'), task));
  if (broken) throw syntaxError(...broken, list.scriptsAt.get(broken[0]));
}

function syntaxError({ phase, keyword }: Script, why: string, at: Location | undefined): TicatError {
  return refusal('syntax', `the ${phase} script from @${keyword} cannot be parsed: ${why}`, {
    at,
    hints: [`correct this line, or ${keyword}.ucl`],
  });
}

async function findShellSyntaxError(scripts: Script[], task: PackageTask): Promise<[Script, string] | undefined> {
  if (scripts.length === 0) return undefined;
  return withScratchFolder(async (folder) => {
    scripts.forEach(({ text }, index) => fs.writeFileSync(`${folder}/${index}`, `${text}\n`));
    const said = { stdout: '', stderr: '' };
    const code = await runProgram({
      argv: ['/bin/sh', '-c', PARSE_EACH],
      cwd: folder,
      mode: 'background',
      stop: task.stop,
      onOutput: (stream, data) => (said[stream] += Buffer.from(data).toString()),
    });
    const script = code === 0 ? undefined : scripts[parseInt(said.stdout)];
    const [why = ''] = said.stderr.split('\n', 1);
    return script && [script, why.replace(/^\d+: (line )?\d+: /, '')];
  });
}
