import { setImmediate as nextTurn } from 'node:timers/promises';
import type { LuaFactory } from 'wasmoon';
import { asTicatError, errorMessage } from '../../../base/errors.js';
import { LUA_ENGINE, readShipped } from '../../../runtime/shipped.js';
import type { Script } from '../format/packing.js';
import { findProgram, ProgramRequests } from './lua-exec.js';
import { fileFunctions, type HostFunction } from './lua-files.js';
import type { ScriptSetting } from './program.js';

export type LuaScript = Pick<Script, 'keyword' | 'text' | 'args'>;

const INSTRUCTIONS_PER_TURN = 200_000;

/** It gets no variables, since it takes only Latin-1 ones: `os.getenv` asks the host. */
async function newFactory(): Promise<LuaFactory> {
  return new (await import('wasmoon')).LuaFactory(LUA_ENGINE);
}

/** Each script gets a Lua of its own. Returns how it failed, if it did. */
export async function runLua(script: LuaScript, setting: ScriptSetting): Promise<string | undefined> {
  const { LuaEventMasks, LuaMultiReturn, LuaReturn } = await import('wasmoon');
  const { variables, task } = setting;
  const factory = await newFactory();
  const wasm = await factory.getLuaModule();
  const { global } = await factory.createEngine({ enableProxy: false });
  const programs = new ProgramRequests(setting);
  const functions = {
    ...fileFunctions(variables.PKG_ROOTDIR, variables.PKG_PREFIX, wasm.module.FS),
    ...processFunctions(script, setting, programs),
  };
  const host = withLuaErrors(functions, (message) => LuaMultiReturn.of(undefined, message));
  try {
    global.set('arg', script.args);
    const thread = global.newThread();
    thread.loadString(readShipped('share/lua/runtime.lua'), '=runtime');
    const args = [host, script.text, script.keyword];
    for (const arg of args) thread.pushValue(arg);

    // Lua runs on this thread, so it must pause now and then for Ctrl-C and time-outs to be heard.
    const pauseLua = (state: number): void => {
      if (state === thread.address && wasm.lua_isyieldable(state)) wasm.lua_yieldk(state, 0, 0, null);
    };
    const hook = wasm.module.addFunction(pauseLua, 'vii');
    wasm.lua_sethook(thread.address, hook, LuaEventMasks.Count, INSTRUCTIONS_PER_TURN);
    let { result } = thread.resume(args.length);
    while (result === LuaReturn.Yield) {
      await nextTurn();
      await programs.runRequested();
      task.stop.throwIfRequested();
      ({ result } = thread.resume());
    }
    thread.assertOk(result);
    const [code, message] = thread.getStackValues() as unknown as [number, string?];
    if (code === 0) return undefined;
    return message ? `failed: ${message}` : `exited with ${code}`;
  } finally {
    global.close();
  }
}

/** The first of these scripts that does not compile, and why. */
export async function findLuaSyntaxError<S extends LuaScript>(scripts: S[]): Promise<[S, string] | undefined> {
  if (scripts.length === 0) return undefined;
  const { global } = await (await newFactory()).createEngine({ enableProxy: false });
  try {
    for (const script of scripts) {
      try {
        global.loadString(script.text, `=${script.keyword}`);
        global.pop();
      } catch (error) {
        return [script, errorMessage(error).split('\n', 1)[0] ?? ''];
      }
    }
    return undefined;
  } finally {
    global.close();
  }
}

function processFunctions(
  { keyword }: LuaScript,
  { variables, task }: ScriptSetting,
  programs: ProgramRequests,
): Record<string, HostFunction> {
  return {
    emit: (stream, hex) => void task.write(stream === 'stderr' ? stream : 'stdout', Buffer.from(hex, 'hex')),
    getenv(name) {
      const value = Object.hasOwn(variables, name) ? variables[name] : process.env[name];
      return typeof value === 'string' && value;
    },
    request_program(words) {
      const [written = '', ...args] = Buffer.from(words, 'hex').toString().split('\0');
      const program = findProgram(written, variables.PKG_ROOTDIR);
      if (program) programs.request([program, ...args]);
      // Keywords seldom look at the result, so nobody would learn of it.
      else task.warn(`${variables.PKG_NAMEBASE}: @${keyword} cannot run ${written}: there is no such program`);
      return program !== undefined;
    },
    run_requested: () => programs.runRequestedNow(),
    exit_code: () => programs.exitCode,
  };
}

/** As is usual in Lua, a function that fails returns nil and a message. */
function withLuaErrors(
  functions: Record<string, HostFunction>,
  failed: (message: string) => unknown,
): Record<string, unknown> {
  const guarded = Object.entries(functions).map(([name, work]): [string, unknown] => [
    name,
    (...args: unknown[]) => {
      const texts = args.slice(0, work.length).filter((arg) => typeof arg === 'string');
      if (texts.length < work.length) return failed(`bad argument to '${name}' (string expected)`);
      const [first = '', second = ''] = texts;
      try {
        return work(first, second) ?? true;
      } catch (error) {
        return failed(`${first}: ${asTicatError(error).message}`);
      }
    },
  ]);
  return Object.fromEntries(guarded);
}
