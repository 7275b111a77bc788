import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { asTicatError } from '../../../base/errors.js';
import { installedPath } from '../../../base/installation.js';
import type { Script } from '../format/packing.js';
import type { PackageTask } from '../task.js';
import { fileFunctions, type HostFunction } from './lua-files.js';
import type { ScriptFailure, ScriptVariables } from './phase.js';

const INSTRUCTIONS_PER_TURN = 200_000;

/** Each script gets a Lua of its own. */
export async function runLua(
  script: Script,
  variables: ScriptVariables,
  task: PackageTask,
): Promise<ScriptFailure | undefined> {
  const { LuaEventMasks, LuaFactory, LuaMultiReturn, LuaReturn } = await import('wasmoon');
  const factory = new LuaFactory(undefined, { ...process.env, ...variables });
  const wasm = await factory.getLuaModule();
  const { global } = await factory.createEngine({ enableProxy: false });

  const host: Record<string, unknown> = {};
  const emit: HostFunction = (stream, hex) =>
    void task.write(stream === 'stderr' ? stream : 'stdout', Buffer.from(hex, 'hex'));
  for (const [name, work] of Object.entries({
    ...fileFunctions(variables.PKG_ROOTDIR, variables.PKG_PREFIX, wasm.module.FS),
    emit,
  })) {
    host[name] = (first: unknown, second: unknown) => {
      if (typeof first !== 'string' || (work.length > 1 && typeof second !== 'string'))
        return LuaMultiReturn.of(undefined, `bad argument to '${name}' (string expected)`);
      try {
        return work(first, String(second)) ?? true;
      } catch (error) {
        return LuaMultiReturn.of(undefined, `${first}: ${asTicatError(error).message}`);
      }
    };
  }
  try {
    global.set('arg', script.args);
    global.set('pkg_name', variables.PKG_NAMEBASE);
    global.set('pkg_prefix', variables.PKG_PREFIX);
    global.set('pkg_rootdir', variables.PKG_ROOTDIR);
    const thread = global.newThread();
    thread.loadString(fs.readFileSync(installedPath('share', 'lua', 'runtime.lua'), 'utf8'), '=runtime');
    const args = [host, script.text, script.keyword];
    for (const arg of args) thread.pushValue(arg);

    // Lua runs on this thread, so it must pause now and then for Ctrl-C and time-outs to be heard.
    const pauseLua = (state: number): void => {
      if (state === thread.address && wasm.lua_isyieldable(state)) wasm.lua_yieldk(state, 0, 0, null);
    };
    wasm.lua_sethook(
      thread.address,
      wasm.module.addFunction(pauseLua, 'vii'),
      LuaEventMasks.Count,
      INSTRUCTIONS_PER_TURN,
    );
    let { result } = thread.resume(args.length);
    while (result === LuaReturn.Yield) {
      await nextTurn();
      task.stop.throwIfRequested();
      ({ result } = thread.resume());
    }
    thread.assertOk(result);
    const [code, message] = thread.getStackValues() as unknown as [number, string?];
    return code === 0 ? undefined : { script, why: message ? `failed: ${message}` : `exited with ${code}` };
  } finally {
    global.close();
  }
}
