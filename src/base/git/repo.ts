// The one way to run git.
import fs from 'node:fs';
import path from 'node:path';
import { errorMessage, failure, refusal, TicatError } from '../errors.js';
import { removeTree } from '../files.js';
import { pasteableWord } from '../hints.js';
import { endProcesses, GRACE_MS, MARK_VARIABLE, signalStep } from '../process/family.js';
import { nestedMark } from '../process/run.js';
import { Stopped, type Stop } from '../stop.js';
import { which } from '../which.js';
import { UNDER_GIT_VARIABLE } from './turns.js';
import { maskUrls } from './urls.js';

// A git hook sets the first kind, which would point every command at the hook's repo.
const MISDIRECTS_GIT =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|(ALTERNATE_)?OBJECT_DIRECTOR(Y|IES)|COMMON_DIR|NAMESPACE|PREFIX|QUARANTINE_PATH|CONFIG|CONFIG_PARAMETERS|\w+_PATHSPECS)$/;

/** The user's settings for access (credentials, proxies, URL rewrites) hold. These would change the result. */
const FIXED_SETTINGS = [
  'advice.detachedHead=false',
  'clone.defaultRemoteName=origin',
  'clone.rejectShallow=false',
  'color.ui=false',
  'core.logAllRefUpdates=true',
  'core.quotePath=false',
  'log.showSignature=false',
  'submodule.recurse=false',
];

/** The keys that `git config` is given to write. */
const WRITTEN_KEYS = ['ticat.*', 'branch.*.remote', 'branch.*.merge', 'core.autocrlf', 'core.eol'];

/** How changes are made as root. */
export interface RootAccess {
  /** The names of the variables to take through sudo, which clears the others. */
  passes: string[];
  /** Runs another program as root. */
  run(argv: string[]): Promise<void>;
}

export interface GitAccess {
  stop: Stop;
  /** All the variables that git gets; by default this process's own. */
  variables?: NodeJS.ProcessEnv;
  /** `key=value` settings of ticat's own choosing, never a user's text. */
  config?: string[];
  root?: RootAccess;
}

export function hasGit(variables: NodeJS.ProcessEnv = process.env): boolean {
  return which('git', variables.PATH ?? '') !== undefined;
}

/** A git command line for the user to paste. */
export function gitLine(folder: string, ...words: string[]): string {
  return ['git', '-C', folder, ...words].map(pasteableWord).join(' ');
}

export function literalPath(relative: string): string {
  return `:(literal)${relative}`;
}

/** Git ran, and ended with an error of its own. */
export class GitFailed extends TicatError {
  constructor(command: string, lines: string[]) {
    super('git', `git ${command} failed`, 1, { details: lines.slice(0, 8) });
  }
}

function explainFailure(args: string[], output: string, folder: string): TicatError {
  // The name of the setting is the one part of this message that git does not translate.
  const [, named] = /--add safe\.directory '?(.*?)'?$/m.exec(output) ?? [];
  if (named !== undefined) {
    const distrusted = named || folder;
    return failure('git', `git will not read ${distrusted}, since it has another owner`, {
      hints: [`if you trust its owner: git config --global --add safe.directory ${pasteableWord(distrusted)}`],
    });
  }
  const lines = maskUrls(output).split(/[\r\n]/);
  const telling = lines.filter((line) => line.trim() !== '' && !/^(Cloning into|hint:|From |done\.)/.test(line));
  return new GitFailed(args.find((word) => !word.startsWith('-')) ?? '', telling);
}

function throughSudo({ passes }: RootAccess, variables: [string, string | undefined][]): string[] {
  const kept = variables.filter(([name]) => passes.includes(name) || name === 'GIT_PROTOCOL_FROM_USER');
  const assignments = kept.map(([name, value]) => `${name}=${value}`);
  return ['sudo', ...(assignments.length > 0 ? ['env', ...assignments] : []), 'git'];
}

/** Git in one folder. */
export class GitRepo {
  constructor(
    readonly folder: string,
    readonly access: GitAccess,
    /** Tells the processes that it starts from all others. */
    readonly mark: string = nestedMark(),
  ) {}

  at(folder: string): GitRepo {
    return new GitRepo(path.resolve(this.folder, folder), this.access, this.mark);
  }

  with({ config = [], ...access }: Partial<GitAccess>): GitRepo {
    const settings = [...(this.access.config ?? []), ...config];
    return new GitRepo(this.folder, { ...this.access, ...access, config: settings }, this.mark);
  }

  /** Returns what git printed, without the last line break. */
  async run(...args: string[]): Promise<string> {
    const { stop, variables } = this.access;
    if (!hasGit(variables))
      throw refusal('missing-program', 'git is not on PATH', { hints: ['install git, then run this again'] });
    stop.throwIfRequested();
    const abort = new AbortController();
    const unlisten = stop.onRequest(({ signal }) => {
      // Git removes its lock files on these, and its helpers (ssh, filters) must end with it.
      if (!signalStep(this.mark, signal === 'SIGKILL' ? signal : 'SIGTERM', {})) abort.abort();
    });
    try {
      return (await this.start(args, abort.signal)).replace(/\n$/, '');
    } catch (error) {
      if (stop.reason) await endProcesses(this.mark, { ask: true, patienceMs: GRACE_MS });
      throw stop.reason ?? explainFailure(args, errorMessage(error), this.folder);
    } finally {
      unlisten();
    }
  }

  /** Undefined where git answers by failing. */
  async tryRun(...args: string[]): Promise<string | undefined> {
    try {
      return await this.run(...args);
    } catch (error) {
      if (error instanceof GitFailed) return undefined;
      throw error;
    }
  }

  /** For a command that is given `-z`. */
  async list(...args: string[]): Promise<string[]> {
    return (await this.run(...args)).split('\0').filter(Boolean);
  }

  commitOf(ref: string): Promise<string | undefined> {
    return this.tryRun('rev-parse', '--verify', `${ref}^{commit}`);
  }

  async countCommits(...range: string[]): Promise<number> {
    return Number(await this.run('rev-list', '--count', ...range, '--'));
  }

  async isAncestor(older: string, newer: string): Promise<boolean> {
    return (await this.countCommits(older, '--not', newer)) === 0;
  }

  /** `source` is how `git config` is told which file to read. */
  async settings(...source: string[]): Promise<Map<string, string>> {
    const entries = await this.list('config', ...source, '--null', '--list');
    return new Map(entries.map((entry) => entry.split('\n', 2) as [string, string]));
  }

  async remove(target: string): Promise<void> {
    if (this.access.root) await this.access.root.run(['rm', '-rf', '--', target]);
    else removeTree(target);
  }

  async rename(from: string, to: string): Promise<void> {
    if (this.access.root) await this.access.root.run(['mv', '--', from, to]);
    else fs.renameSync(from, to);
  }

  private async start(args: string[], abort: AbortSignal): Promise<string> {
    const { variables = process.env, config = [], root } = this.access;
    const { simpleGit } = await import('simple-git');
    const passed = Object.entries({ ...variables, [MARK_VARIABLE]: this.mark, [UNDER_GIT_VARIABLE]: '1' }).filter(
      ([name, value]) => value !== undefined && !MISDIRECTS_GIT.test(name),
    );
    const settings = [...FIXED_SETTINGS, ...config];
    const [binary, ...lead] = root ? throughSudo(root, passed) : ['git'];
    const git = simpleGit({
      baseDir: this.folder,
      binary,
      abort,
      // simple-git refuses variables and settings that are not listed, and the user's own must reach git.
      allowEnvironment: passed.map(([name]) => name),
      allowConfig: [
        ...WRITTEN_KEYS,
        ...settings.map((setting) => setting.split('=')[0]!),
        ...passed.filter(([name]) => name.startsWith('GIT_CONFIG_KEY_')).map(([, key]) => key),
      ],
      unsafe: { allowAbbreviatedOptions: true },
      // Left alone, it takes a git that was killed, or failed in silence, for a success.
      errors: (error, { exitCode, stdErr }) => {
        if (exitCode === 0) return error;
        const ending = exitCode === null ? 'git was ended by a signal' : `git exited with ${exitCode}`;
        return stdErr.length > 0 ? Buffer.concat(stdErr) : Buffer.from(ending);
      },
    });
    // simple-git waits 50 ms for late output from a git that has printed nothing. A closed pipe has none to come.
    git.outputHandler((_, stdout) => stdout.once('end', () => stdout.emit('data', Buffer.alloc(0))));
    const options = settings.flatMap((setting) => ['-c', setting]);
    return git.env(Object.fromEntries(passed)).raw([...lead, ...options, ...args]);
  }
}

/** For asking a remote or cloning it: the settings of a repo that lies around the working folder must play no part. */
export function outsideAnyRepo(access: GitAccess): GitRepo {
  return new GitRepo('/', access);
}

/** An error of git's, under a headline that says what was being done. A stop stays what it is. */
export function restate(error: unknown, headline: string, hint?: string): unknown {
  if (!(error instanceof TicatError) || error instanceof Stopped || error.code === 'missing-program') return error;
  return failure(error.code, headline, {
    details: error instanceof GitFailed ? error.details : [error.message, ...error.details],
    hints: error.hints.length === 0 && hint !== undefined ? [hint] : error.hints,
  });
}
