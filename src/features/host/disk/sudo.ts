// The file work of a `%` rule, as plain commands that GNU, BSD and BusyBox all have. Every path is absolute.
import path from 'node:path';
import { failure } from '../../../base/errors.js';
import { removeTree, writeAtomic } from '../../../base/files.js';
import { sharedStdin } from '../../../base/stdin.js';
import type { FileChange } from '../plan.js';
import type { Programs } from '../programs.js';
import { LARGEST_FILE, missing, type DiskEntry, type Files } from './real-files.js';
import { draftBeside } from './write.js';

const KINDS: Record<string, DiskEntry['kind']> = { '-': 'file', d: 'folder', l: 'link' };

export function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** `scratch` is a private folder, where content waits for root to fetch it. */
export async function changeFileAsRoot(
  change: FileChange,
  was: DiskEntry,
  programs: Programs,
  scratch: string,
): Promise<void> {
  const sudo = (...argv: string[]): Promise<void> => programs.run(['sudo', ...argv]);
  if (change.kind === 'remove')
    return was.kind === 'folder' && !change.backup
      ? sudo('rmdir', change.path)
      : sudo('rm', change.backup ? '-rf' : '-f', change.path);
  if (change.kind === 'mode') return sudo('chmod', change.mode.toString(8), change.path);
  if (change.kind === 'folder')
    return sudo('mkdir', '-p', ...(change.mode === undefined ? [] : ['-m', change.mode.toString(8)]), change.path);
  if (was.kind === 'missing') await sudo('mkdir', '-p', path.dirname(change.path));
  if (change.kind === 'link') return sudo('ln', '-sfn', '--', change.target, change.path);
  const staged = draftBeside(path.join(scratch, 'content'));
  const draft = draftBeside(change.path);
  const owner = change.owner ? ['-o', String(change.owner.uid), '-g', String(change.owner.gid)] : [];
  writeAtomic(staged, change.content);
  try {
    await sudo('install', '-m', change.mode.toString(8), ...owner, staged, draft);
    await sudo('mv', '-f', draft, change.path).catch(async (error: unknown) => {
      await sudo('rm', '-f', draft);
      throw error;
    });
  } finally {
    removeTree(staged);
  }
}

/** The mode that `ls -l` writes as `rwsr-xr-x`. */
function readMode(letters: string): number {
  const plain = [...letters].reduce((mode, letter) => mode * 2 + Number(/[a-z]/.test(letter)), 0);
  return [2, 5, 8].reduce(
    (mode, index, rank) => mode | (/[st]/i.test(letters.charAt(index)) ? 0o4000 >> rank : 0),
    plain,
  );
}

export async function filesAsRoot(env: NodeJS.ProcessEnv): Promise<Files> {
  const { execaSync } = await import('execa');
  const ask = (...argv: string[]): Buffer | undefined => {
    const result = execaSync('sudo', ['env', 'LC_ALL=C', ...argv], {
      env,
      stdin: sharedStdin(),
      encoding: 'buffer',
      stripFinalNewline: false,
      maxBuffer: LARGEST_FILE,
      reject: false,
    });
    if (!result.failed) return Buffer.from(result.stdout);
    const said = Buffer.from(result.stderr ?? [])
      .toString()
      .trim();
    if (/^ls: .*No such file or directory$/s.test(said)) return undefined;
    throw failure('program-failed', `could not read ${argv.at(-1)} through sudo`, {
      details: said === '' ? [] : [said],
      hints: ['check that you may use sudo'],
    });
  };
  return {
    entry(file) {
      const [letters, , uid, gid, size] = ask('ls', '-ldn', file)?.toString().split(/\s+/) ?? [];
      if (letters === undefined) return missing(file);
      const kind = KINDS[letters.charAt(0)] ?? 'special';
      const target = kind === 'link' ? ask('readlink', file)?.toString().slice(0, -1) : undefined;
      return {
        path: file,
        kind,
        mode: readMode(letters.slice(1, 10)),
        size: Number(size),
        owner: { uid: Number(uid), gid: Number(gid) },
        target,
      };
    },
    content: (entry) => ask('cat', entry.path)!,
    names: (folder) => (ask('ls', '-A', folder.path)?.toString().split('\n') ?? []).filter((name) => name !== ''),
  };
}
