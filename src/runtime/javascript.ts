// Users' JavaScript: modules, and the classes of a configuration.
import path from 'node:path';
import { IS_EXECUTABLE } from './build.js';
import { bun } from './bun.js';
import { shippedPath } from './shipped.js';

/** As the executable's first word, it makes that run a JavaScript file as `node` would. */
export const RUN_JS_FLAG = '--run-js';

/** The words that go before a JavaScript file to run it. */
export const JS_RUNNER = IS_EXECUTABLE ? [process.execPath, RUN_JS_FLAG] : [process.execPath];

type Exports = Record<string, unknown>;

export function importFile(file: string): Promise<Exports> {
  if (IS_EXECUTABLE) return import(file) as Promise<Exports>;
  const bridge = shippedPath('share', 'import-file.cjs');
  return (process.getBuiltinModule('node:module').createRequire(bridge)(bridge) as typeof importFile)(file);
}

/** For the executable: makes the file this process's program. */
export async function runAsMain(file: string, args: string[]): Promise<void> {
  const script = path.resolve(file);
  process.argv = [process.execPath, script, ...args];
  // So that child_process.fork() comes back here.
  process.execArgv = [RUN_JS_FLAG];
  bun().main = script;
  // ticat's own build puts off compiling to machine code, which suits only short runs.
  bun().unsafe.setJITPolicy(1);
  await import(script);
}
