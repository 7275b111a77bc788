import type { SimpleGit } from 'simple-git';
import { refusal } from './errors.js';
import type { Stop } from './stop.js';
import { which } from './which.js';

// Inside a git hook these are set, and would point every command at the hook's repo.
const LOCATES_A_REPO =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|COMMON_DIR|NAMESPACE|PREFIX|CONFIG_PARAMETERS)$/;

export interface GitOptions {
  stop?: Stop;
  /** `key=value` settings of ticat's own choosing, never a user's text. */
  config?: string[];
}

/** The one way to git. simple-git drops GIT_* variables unless told otherwise; the user's own (ssh command, proxy) must reach git. */
export async function openGit(folder: string, { stop, config = [] }: GitOptions = {}): Promise<SimpleGit> {
  if (!which('git'))
    throw refusal('missing-program', 'git is not on PATH', { hints: ['install git, then run this again'] });
  const { simpleGit } = await import('simple-git');
  return simpleGit({
    baseDir: folder,
    config,
    abort: stop?.abortSignal(),
    allowConfig: config.map((setting) => setting.slice(0, setting.indexOf('='))),
    allowEnvironment: Object.keys(process.env).filter((name) => !LOCATES_A_REPO.test(name)),
    // Left alone, simple-git takes a failure that printed nothing on stderr for a success.
    errors: (error, { exitCode, stdOut }) =>
      error ?? (exitCode === 0 ? undefined : Buffer.concat([...stdOut, Buffer.from(`git exited with ${exitCode}`)])),
  });
}
