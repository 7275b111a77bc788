import { createInterface } from 'node:readline';
import { asTicatError, attempt } from '../base/errors.js';
import { MIB, readTextIfAny, writeAtomic } from '../base/files.js';
import type { Stop } from '../base/stop.js';
import { splitLines } from '../base/text.js';
import type { OutputCall } from '../builtins/services.js';
import { parseFlowText } from '../flow/parse.js';
import { reportError } from '../view/errors.js';
import { withHelpFlag } from './check.js';
import { complete } from './complete.js';
import { prepareRun } from './prepare-run.js';
import { executeRun } from './run-flow.js';
import type { Workspace } from './workspace.js';

const HISTORY_LENGTH = 500;

/** A new reader for each line, so that the modules in between get the terminal as it normally is. Undefined at Ctrl-D. */
function readLine(
  workspace: Workspace,
  { env, out }: OutputCall,
  history: string[],
  stop: Stop,
): Promise<string | undefined> {
  const { domain } = workspace.configuration;
  const reader = createInterface({
    input: process.stdin,
    output: process.stderr,
    history: [...history],
    historySize: HISTORY_LENGTH,
    completer(line: string): [string[], string] {
      const { word, candidates } = complete(line, workspace, env);
      return [candidates.length === 1 && !/[.=/]$/.test(candidates[0]!) ? [`${candidates[0]} `] : candidates, word];
    },
  });
  return new Promise<string | undefined>((resolve, reject) => {
    const unlisten = stop.onRequest(reject);
    reader.once('close', () => resolve(void unlisten()));
    reader.once('SIGINT', () => {
      process.stderr.write('\n');
      resolve('');
    });
    reader.question(`${out.display.programName}${domain === undefined ? '' : ` ${domain}`}> `, resolve);
  }).finally(() => reader.close());
}

/** Each line is a run of its own, and all of them share the env. */
export async function interact(workspace: Workspace, call: OutputCall): Promise<void> {
  const { env, out, stop } = call;
  const historyFile = `${workspace.data.root}/history`;
  const history = splitLines(readTextIfAny(historyFile, 16 * MIB) ?? '')
    .filter(Boolean)
    .reverse();
  const { defaults } = env.base;
  out.tell('Type a flow. Tab completes; exit or Ctrl-D leaves.');
  for (;;) {
    const line = (await readLine(workspace, call, history, stop))?.trim();
    if (line === undefined) return out.tell('');
    if (line === 'exit' || line === 'quit') return;
    if (line === '') continue;
    if (line !== history[0]) history.unshift(line);
    attempt(() =>
      writeAtomic(historyFile, `${history.slice(0, HISTORY_LENGTH).reverse().join('\n')}\n`, { durable: false }),
    );
    try {
      // Files may have been edited since the last line.
      workspace.project?.read();
      workspace.catalog.close();
      await executeRun(
        workspace,
        await prepareRun(workspace, { flow: withHelpFlag(parseFlowText(line), workspace.commands), env, stop }),
      );
    } catch (error) {
      reportError(out, asTicatError(error), { secrets: env.secrets });
    }
    env.base.defaults = defaults;
    if (stop.reason?.signal === 'SIGINT') stop.reset();
    stop.throwIfRequested();
  }
}
