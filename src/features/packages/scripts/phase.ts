import { failure } from '../../../base/errors.js';
import type { Manifest } from '../format/manifest.js';
import type { Phase, Script } from '../format/packing.js';
import { SCRIPTS_ENDED } from '../store/layout.js';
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
  const endFile = transaction.full(SCRIPTS_ENDED);
  const noteEnd = (): void => transaction.afterScripts();
  for (let script = waiting[0]; script; script = waiting[0]) {
    task.stop.throwIfRequested();
    transaction.beforeScripts();
    if (script.language === 'lua') {
      waiting.shift();
      const why = await runLua(script, setting).finally(noteEnd);
      if (why) return { script, why };
    } else {
      const firstLua = waiting.findIndex(({ language }) => language === 'lua');
      const neighbours = waiting.splice(0, firstLua < 0 ? waiting.length : firstLua);
      const failed = await runShell(neighbours, setting, () => transaction.scratch(), endFile).finally(noteEnd);
      if (failed) return failed;
    }
  }
  return undefined;
}

/** Shell code that may leave a variable, a function, a setting or a working folder to the scripts after it. */
const SETS_STATE = /[=(]|(^|[\s;&|{])(\.|alias|cd|eval|exec|export|for|read|set|source|trap|umask|unset)\s/;

/** The scripts from one that failed, or from an earlier one in its shell whose state it may need. */
export function scriptsToRepeat(scripts: Script[], failed: Script): Script[] {
  const ofPhase = scripts.filter(({ phase }) => phase === failed.phase);
  const position = ofPhase.indexOf(failed);
  const shellStart = ofPhase.findLastIndex(({ language }, index) => language === 'lua' && index <= position) + 1;
  return ofPhase.slice(
    ofPhase.findIndex(({ text }, index) => index === position || (index >= shellStart && SETS_STATE.test(text))),
  );
}

/** The same as `tryPhase`, and a script that fails is an error. */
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
