import { failure } from '../../../base/errors.js';
import type { Manifest } from '../format/manifest.js';
import type { Phase, Script } from '../format/packing.js';
import type { Transaction } from '../store/transaction.js';
import type { PackageTask } from '../task.js';
import { runLua } from './lua.js';
import { scriptVariables, type ScriptSetting } from './program.js';
import { runShell, type ScriptFailure } from './shell.js';

export interface ScriptedPackage {
  manifest: Manifest;
  use: string[];
  scripts: Script[];
  /** One version of it is taking the place of another. */
  isUpgrade: boolean;
}

/** Runs a package's scripts of one phase, in the order of its packing list, up to the first that fails. */
export async function tryPhase(
  phase: Phase,
  { manifest, use, scripts, isUpgrade }: ScriptedPackage,
  transaction: Transaction,
  task: PackageTask,
): Promise<ScriptFailure | undefined> {
  const waiting = scripts.filter((script) => script.phase === phase);
  const setting: ScriptSetting = {
    variables: scriptVariables(transaction.root, manifest, use, isUpgrade),
    task,
    onStart: (pid) => transaction.scriptStarted(pid),
  };
  for (let script = waiting[0]; script; script = waiting[0]) {
    task.stop.throwIfRequested();
    transaction.beforeScripts();
    if (script.language === 'lua') {
      waiting.shift();
      const why = await runLua(script, setting);
      if (why) return { script, why };
    } else {
      const firstLua = waiting.findIndex(({ language }) => language === 'lua');
      const neighbours = waiting.splice(0, firstLua < 0 ? waiting.length : firstLua);
      const failed = await runShell(neighbours, setting, () => transaction.scratch());
      if (failed) return failed;
    }
  }
  return undefined;
}

/** The same, and a script that fails is an error. */
export async function runPhase(
  phase: Phase,
  scripted: ScriptedPackage,
  transaction: Transaction,
  task: PackageTask,
): Promise<void> {
  const failed = await tryPhase(phase, scripted, transaction, task);
  if (!failed) return;
  const { script, why } = failed;
  throw failure('program-failed', `its ${phase} script from @${script.keyword} ${why}`, {
    details: script.language === 'lua' ? [`for a Lua script, / is ${transaction.root}`] : [],
    hints: ['the installed packages are as they were', 'to go without its scripts, add scripts=false'],
  });
}
