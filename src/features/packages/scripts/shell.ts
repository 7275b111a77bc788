import fs from 'node:fs';
import { shellQuote } from '../../../base/text.js';
import type { Script } from '../format/packing.js';
import { runInTree, type ScriptSetting } from './program.js';

export interface ScriptFailure {
  script: Script;
  why: string;
}

/**
 * Runs scripts merged into one shell, so that a later one sees what an earlier one set.
 * Still each must succeed, and one that ends with `exit 0` does not cancel those after it.
 * The shell writes `endFile` as it exits, which tells when that was even if ticat has been killed.
 */
export async function runShell(
  scripts: Script[],
  setting: ScriptSetting,
  scratchFile: () => string,
  endFile: string,
): Promise<ScriptFailure | undefined> {
  for (let first = 0; first < scripts.length;) {
    const [merged, progress] = [scratchFile(), scratchFile()];
    const parts = scripts
      .slice(first)
      .map(
        ({ text }, index) =>
          `echo ${first + index} >| ${shellQuote(progress)}\neval ${shellQuote(text)}\ncase $? in 0) ;; *) exit ;; esac\n`,
      );
    fs.writeFileSync(progress, String(first));
    const noteEnd = `trap ${shellQuote(`true 2>&- >| ${shellQuote(endFile)} || true`)} EXIT\n`;
    fs.writeFileSync(merged, noteEnd + parts.join(''));
    const code = await runInTree(['/bin/sh', '-c', `. ${shellQuote(merged)}`, setting.variables.PKG_NAMEBASE], setting);
    const reached = Math.max(first, Number(fs.readFileSync(progress, 'utf8')));
    if (code !== 0) return { script: scripts[reached]!, why: `exited with ${code}` };
    first = reached + 1;
  }
  return undefined;
}
