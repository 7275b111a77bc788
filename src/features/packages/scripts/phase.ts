import { failure } from '../../../base/errors.js';
import type { Phase, Script } from '../format/packing.js';
import type { Installed } from '../store/records.js';
import type { Transaction } from '../store/transaction.js';
import type { PackageTask } from '../task.js';
import { runLua } from './lua.js';
import { runShell } from './shell.js';

export interface ScriptFailure {
  script: Script;
  why: string;
}

export interface ScriptVariables extends Record<string, string> {
  PKG_ROOTDIR: string;
  PKG_PREFIX: string;
  PKG_NAMEBASE: string;
}

/** Runs a package's scripts of one phase, in the order of its packing list. */
export async function runPhase(
  phase: Phase,
  { manifest, use, scripts }: Pick<Installed, 'manifest' | 'use' | 'scripts'>,
  transaction: Transaction,
  task: PackageTask,
): Promise<void> {
  const waiting = scripts.filter((script) => script.phase === phase);
  const variables: ScriptVariables = {
    PKG_ROOTDIR: transaction.root,
    PKG_PREFIX: manifest.prefix,
    PKG_NAMEBASE: manifest.name,
    PKG_SUBPACKAGE: manifest.subpackage ?? '',
    PKG_VARIANT: manifest.variant ?? '',
    USE: use.join(' '),
  };
  while (waiting.length > 0) {
    task.stop.throwIfRequested();
    transaction.beforeScripts();
    const firstLua = waiting.findIndex(({ language }) => language === 'lua');
    const failed =
      firstLua === 0
        ? await runLua(waiting.shift()!, variables, task)
        : await runShell(waiting.splice(0, firstLua < 0 ? waiting.length : firstLua), variables, transaction, task);
    if (failed) {
      const hints = ['the installed packages are as they were', 'to go without its scripts, add scripts=false'];
      throw failure('program-failed', `its ${phase} script from @${failed.script.keyword} ${failed.why}`, { hints });
    }
  }
}
