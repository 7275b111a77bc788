import fs from 'node:fs';
import { shellQuote } from '../../../base/text.js';
import type { Script } from '../format/packing.js';
import type { Transaction } from '../store/transaction.js';
import type { PackageTask } from '../task.js';
import type { ScriptFailure, ScriptVariables } from './phase.js';
import { runInTree } from './program.js';

/**
 * Runs scripts merged into one shell, so that a later one sees what an earlier one set.
 * Still each must succeed, and one that ends with `exit 0` does not cancel those after it.
 */
export async function runShell(
  scripts: Script[],
  variables: ScriptVariables,
  transaction: Transaction,
  task: PackageTask,
): Promise<ScriptFailure | undefined> {
  for (let first = 0; first < scripts.length;) {
    const [merged, progress] = [transaction.scratch(), transaction.scratch()];
    const parts = scripts
      .slice(first)
      .map(
        ({ text }, index) =>
          `echo ${first + index} >| ${shellQuote(progress)}\neval ${shellQuote(text)}\ncase $? in 0) ;; *) exit ;; esac\n`,
      );
    fs.writeFileSync(progress, String(first));
    fs.writeFileSync(merged, parts.join(''));
    const code = await runInTree(['/bin/sh', '-c', `. ${shellQuote(merged)}`, variables.PKG_NAMEBASE], {
      root: transaction.root,
      variables,
      task,
      onStart: (pid) => transaction.scriptStarted(pid),
    });
    const reached = Math.max(first, Number(fs.readFileSync(progress, 'utf8')));
    if (code !== 0) return { script: scripts[reached]!, why: `exited with ${code}` };
    first = reached + 1;
  }
  return undefined;
}
