// The part of Bun's own API that the executable uses. Its Node modules for processes and sockets are slow to load.

interface SpawnOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  stdio?: unknown[];
  detached?: boolean;
}

export interface Subprocess {
  pid: number;
  /** The exit code, which is 128+N after signal N. */
  exited: Promise<number>;
  stdin?: { write(text: string): unknown; end(): unknown };
  kill(signal: NodeJS.Signals): void;
  unref(): void;
}

interface BunApi {
  /** The file that counts as the program, for `require.main` and `import.meta.main`. */
  main: string;
  spawn(argv: string[], options: SpawnOptions): Subprocess;
  spawnSync(argv: string[], options: SpawnOptions): { success: boolean; stdout: Buffer };
  file(fd: number): { stream(): ReadableStream<Uint8Array> };
  unsafe: { setJITPolicy(scale: number): void };
}

/** Only for code that runs where `IS_EXECUTABLE` holds. */
export function bun(): BunApi {
  return (globalThis as unknown as { Bun: BunApi }).Bun;
}
