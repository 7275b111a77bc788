import path from 'node:path';
import { errorMessage, failure, TicatError } from '../../../base/errors.js';
import { openGit } from '../../../base/git.js';
import { hintText } from '../../../base/hints.js';
import { maskUrl } from '../../../base/http.js';
import type { Stop } from '../../../base/stop.js';

/** Where a branch or tag of a remote stands. */
export interface Tip {
  name: string;
  commit: string;
  isTag: boolean;
}

/** Hides the password, or a lone token, of each URL in a text. */
export function maskUrls(text: string): string {
  return text.replace(/https?:\/\/\S+/gi, maskUrl);
}

export function sameUrl(a: string, b: string): boolean {
  const plain = (url: string): string =>
    url
      .replace(/^(?:file:\/\/)?(\/.*)/, (_, local: string) => path.normalize(local))
      .replace(/^(https?:\/\/)[^/]*@/, '$1')
      .replace(/\/*(\.git)?\/*$/, '');
  return plain(a) === plain(b);
}

/** Git in one folder. */
export class Repo {
  constructor(
    readonly folder: string,
    private readonly config: string[],
    private readonly stop: Stop,
  ) {}

  async ask(...args: string[]): Promise<string> {
    try {
      return (await (await openGit(this.folder, { stop: this.stop, config: this.config })).raw(args)).trimEnd();
    } catch (error) {
      this.stop.throwIfRequested();
      if (error instanceof TicatError) throw error;
      const said = maskUrls(errorMessage(error))
        .split('\n')
        .filter((line) => line.trim() !== '' && !line.startsWith('hint:'));
      throw failure('git', `git ${args.find((word) => !word.startsWith('-'))} failed`, { details: said.slice(0, 6) });
    }
  }

  /** Undefined where git answers by failing. */
  askIfAny(...args: string[]): Promise<string | undefined> {
    return this.ask(...args).catch(() => void this.stop.throwIfRequested());
  }

  commitOf(ref: string): Promise<string | undefined> {
    return this.askIfAny('rev-parse', '--verify', '--quiet', `${ref}^{commit}`);
  }

  async countCommits(...range: string[]): Promise<number> {
    return Number(await this.ask('rev-list', '--count', ...range, '--'));
  }

  /** The keys of the repo's own config, or of a file in that format. */
  async settings(file?: string): Promise<Map<string, string>> {
    const listing = await this.ask(
      'config',
      ...(file === undefined ? ['--local'] : ['--file', file]),
      '--null',
      '--list',
    );
    return new Map(listing.split('\0').map((item) => item.split('\n', 2) as [string, string]));
  }

  /** Asks the remote, and writes nothing. With no name, the tip of its default branch. */
  async remoteTip(url: string, name: string | undefined): Promise<Tip> {
    const refs = name === undefined ? ['HEAD'] : [`refs/heads/${name}`, `refs/tags/${name}^{}`, `refs/tags/${name}`];
    const listing = await this.ask('ls-remote', '--symref', '--', url, ...refs).catch((error: TicatError) => {
      throw (
        this.stop.reason ??
        failure('network', `cannot reach ${maskUrls(url)}`, {
          details: [...error.details.slice(0, 2), ...error.hints.map((hint) => hintText(hint))],
          hints: ['check the address and your access to it'],
        })
      );
    });
    const rows = listing.split('\n').map((line) => line.split('\t'));
    const [commit, ref] =
      refs
        .map((wanted) => rows.find(([value, other]) => other === wanted && !value!.startsWith('ref:')))
        .find(Boolean) ?? [];
    const found = name ?? /^ref: refs\/heads\/([^-].*)\tHEAD$/m.exec(listing)?.[1];
    if (commit && found) return { name: found, commit, isTag: ref!.startsWith('refs/tags/') };
    throw failure(
      'not-found',
      name === undefined ? 'the remote has no default branch' : `the remote has no branch or tag ${name}`,
      {
        hints: ['name one that it has: GIT URL DEST REMOTE BRANCH'],
      },
    );
  }
}
