// Which files of a hub travel: not git's own, not dotenv files, and not what git ignores.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { refusal } from '../base/errors.js';
import { isInside, MIB, removeTree, statIfAny } from '../base/files.js';
import { isInRepo } from '../base/git/checkout.js';
import { queryProgram } from '../base/process/query.js';
import type { Stop } from '../base/stop.js';
import { compareText } from '../base/text.js';
import { sizeOf, type Member } from './archive.js';

const MOST_BYTES = 256 * MIB;
const MOST_FILES = 100_000;
const LIST_IGNORED = ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory'];

export function staysHere(name: string): boolean {
  return /^\.(git|envrc|env(\..*)?)$/i.test(name);
}

/** In a git hook, these would lead to the hook's repo. */
function gitVariables(): NodeJS.ProcessEnv {
  return { ...process.env, GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined };
}

/** Absolute paths; a folder stands for all that is in it. Undefined if git cannot tell, or ignores the folder itself. */
async function askGit(folder: string, stop: Stop, ...options: string[]): Promise<string[] | undefined> {
  const argv = ['git', '-c', 'core.fsmonitor=false', ...options, ...LIST_IGNORED];
  const { ok, stdout } = await queryProgram({ argv, cwd: folder, variables: gitVariables(), stop });
  const paths = stdout.split('\0').flatMap((name) => (name === '' ? [] : [path.resolve(folder, name)]));
  return ok && !paths.includes(folder) ? paths : undefined;
}

/** For a folder that is in no repo, an empty one stands in, so that its .gitignore files count all the same. */
async function askWithoutRepo(folder: string, stop: Stop): Promise<string[]> {
  const repo = fs.mkdtempSync(path.join(os.tmpdir(), 'ticat-'));
  try {
    await queryProgram({ argv: ['git', 'init', '--bare', '--template=', repo], variables: gitVariables(), stop });
    const ignored = await askGit(folder, stop, `--git-dir=${repo}`, `--work-tree=${folder}`);
    if (ignored) return ignored;
  } finally {
    removeTree(repo);
  }
  throw refusal('missing-program', 'only git can tell which files of this folder must not travel, and it did not run', {
    at: { file: `${folder}/.gitignore` },
    hints: ['install git'],
  });
}

class HubWalk {
  readonly members: Member[] = [];
  private bytes = 0;

  constructor(
    private readonly root: string,
    private readonly leftOut: Set<string>,
    private readonly stop: Stop,
  ) {}

  /** `around` has the real paths of the folders that lead here, against a circle of links. */
  async enter(folder: string, around: string[], isCovered: boolean): Promise<void> {
    const real = fs.realpathSync(folder);
    if (around.includes(real)) return;
    const names = fs.readdirSync(folder).sort(compareText);
    const hasOwnRules = around.length === 0 ? isInRepo(folder) : names.includes('.git');
    let ignored = hasOwnRules ? await askGit(folder, this.stop) : undefined;
    if (!ignored && (hasOwnRules || !isCovered) && names.includes('.gitignore'))
      ignored = await askWithoutRepo(folder, this.stop);
    for (const file of ignored ?? []) this.leftOut.add(file);
    for (const name of names) {
      const source = path.join(folder, name);
      const member = staysHere(name) || this.leftOut.has(source) ? undefined : this.memberOf(source);
      if (!member) continue;
      this.add(member);
      if (member.link !== undefined || !member.stats.isDirectory()) continue;
      // git does not look behind a link.
      const isStillCovered = (isCovered || ignored !== undefined) && !fs.lstatSync(source).isSymbolicLink();
      await this.enter(source, [...around, real], isStillCovered);
    }
  }

  /** A link that stays in the hub travels as a link, and any other as what it leads to. */
  private memberOf(source: string): Member | undefined {
    const stats = statIfAny(source);
    if (!stats?.isFile() && !stats?.isDirectory()) return undefined;
    const name = path.relative(this.root, source);
    if (!fs.lstatSync(source).isSymbolicLink()) return { name, source, stats };
    const [target, root] = [fs.realpathSync(source), fs.realpathSync(this.root)];
    if (!isInside(root, target)) return staysHere(path.basename(target)) ? undefined : { name, source, stats };
    return { name, source, stats, link: path.relative(path.dirname(path.join(root, name)), target) || '.' };
  }

  private add(member: Member): void {
    this.bytes += sizeOf(member);
    if (this.members.push(member) <= MOST_FILES && this.bytes <= MOST_BYTES) return;
    const limit = this.bytes > MOST_BYTES ? '256 MiB' : '100,000 files';
    throw refusal('limit', `this folder is over the limit of ${limit} for a hub that travels`, {
      at: { file: this.root },
      hints: ['list what its scripts do not need in a .gitignore; what a step declares as inputs is sent all the same'],
    });
  }
}

/** `leftOut` has further files and folders that stay here. */
export async function hubMembers(root: string, leftOut: readonly string[], stop: Stop): Promise<Member[]> {
  const walk = new HubWalk(root, new Set(leftOut), stop);
  await walk.enter(root, [], false);
  return walk.members;
}
