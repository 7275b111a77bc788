import fs from 'node:fs';
import path from 'node:path';
import { failure, refusal } from '../../base/errors.js';
import { listFolder, makeFolder, resolveTyped, statIfAny } from '../../base/files.js';
import type { Updated } from '../../base/git/update.js';
import { pasteableWord } from '../../base/hints.js';
import { runProgram } from '../../base/process/run.js';
import type { Stop } from '../../base/stop.js';
import { which } from '../../base/which.js';
import { stepHint } from '../../flow/hints.js';
import type { Catalogue } from './catalogue.js';
import { callClass, loadClass, plainOptions, scriptOf } from './classes.js';
import { addressOf, fetchGit } from './git-sync.js';
import { checkSection, optional, required, type Checked } from './schema.js';
import type { Merged, Option } from './section.js';
import { CONFIG_PATH } from './values.js';

const SYNC = { classes: { git: ['uri', 'ref'], rsync: ['uri'], command: ['uri', 'ref', 'command'] } } as const;

/** The repo to fill, and the run that asks for it. */
export interface Target {
  name: string;
  location: string;
  stop: Stop;
  write: (stream: 'stdout' | 'stderr', data: Uint8Array) => void;
}

/** Brings a folder up to date. Git can say from which commit to which. */
export type Fetcher = (target: Target) => Promise<Updated | void>;

/** Checks a sync section. Nothing is fetched until the result is called. */
export async function makeFetcher(catalogue: Catalogue, section: Merged): Promise<Fetcher> {
  const script = scriptOf(section.options);
  if (script) {
    await loadClass(script);
    return async ({ name, location, stop }) => {
      makeFolder(location);
      const stopped = new Promise((_, reject) => stop.onRequest(reject));
      await Promise.race([
        callClass(script, plainOptions(section.options), { name, location, signal: stop.abortSignal() }),
        stopped,
      ]);
    };
  }
  const sync = checkSection(catalogue, section, SYNC);
  if (sync.kind === 'command') {
    const command = optional(sync, 'command') ?? required(sync, 'uri');
    return (target) => runCommand(sync, command, target);
  }
  const uri = required(sync, 'uri');
  if (sync.kind === 'rsync') return (target) => fetchRsync(uri, target);
  const address = addressOf(uri, optional(sync, 'ref'));
  return ({ location, stop }) => fetchGit(address, uri, location, stop);
}

const MIRROR_MARK = '.ticat-mirror';

async function fetchRsync(uri: Option, target: Target): Promise<void> {
  const { location } = target;
  if (!which('rsync'))
    throw refusal('missing-program', 'rsync is not on PATH', {
      at: uri.at,
      hints: ['install rsync, then run this again'],
    });
  const mark = path.join(location, MIRROR_MARK);
  if (!statIfAny(mark) && listFolder(location).length > 0) {
    throw refusal('conflict', `${location} holds files that rsync would delete or replace`, {
      at: uri.at,
      hints: [`give the repo another location, or allow it: touch ${pasteableWord(mark)}`],
    });
  }
  makeFolder(location);
  fs.writeFileSync(mark, '');
  // To rsync, a colon before any slash means another machine.
  const source = /^[^/]*:/.test(uri.value) ? uri.value : resolveTyped(uri.value, uri.folder);
  // Sums, since an edit in the same second can keep both size and time. Changes wait until all has arrived.
  const flags = [
    '--recursive',
    '--links',
    '--safe-links',
    '--perms',
    '--times',
    '--checksum',
    '--delete-after',
    '--delay-updates',
    `--exclude=/${MIRROR_MARK}`,
  ];
  await runFetcher(['rsync', ...flags, '--', source.replace(/([^/:])$/, '$1/'), `${location}/`], uri, {}, target);
}

/** The folder reaches the shell as a variable, quoted to suit its place, so that nothing in its name is taken for code. */
function shellLine({ written, value, folder }: Option): string {
  if (!written.includes(CONFIG_PATH)) return value;
  const line = written.split(CONFIG_PATH).join(folder) === value ? written : written.slice(1, -1);
  return line.replace(/'[^']*'|"(?:\\.|[^"\\])*"|\\.|%\(CONFIG_PATH\)/gs, (piece) => {
    const quote = /^["']/.exec(piece)?.[0] ?? '';
    return piece.split(CONFIG_PATH).join(`${quote}"$CONFIG_PATH"${quote}`);
  });
}

async function runCommand(sync: Checked<string>, command: Option, target: Target): Promise<void> {
  const [URI = '', REF = ''] = ['uri', 'ref'].map((key) => sync.options.get(key)?.value);
  makeFolder(target.location);
  await runFetcher(
    ['sh', '-c', shellLine(command)],
    command,
    { CONFIG_PATH: command.folder, LOCATION: target.location, REPO_LABEL: target.name, URI, REF },
    target,
  );
}

async function runFetcher(
  argv: string[],
  from: Option,
  values: Record<string, string>,
  { name, stop, write }: Target,
): Promise<void> {
  const code = await runProgram({
    argv,
    cwd: from.folder,
    variables: { ...process.env, ...values },
    // In the foreground ssh can ask for a password; the empty input leaves ticat's stdin to the steps.
    mode: 'foreground',
    input: '',
    stop,
    onOutput: (stream, data) => write(stream, Buffer.from(data)),
  });
  if (code === 0) return;
  const program = argv[0] === 'sh' ? 'its command' : argv[0];
  throw failure('program-failed', `could not sync [${name}]: ${program} ended with exit code ${code}`, {
    at: from.at,
    hints: [stepHint('fix the cause, then', 'config.sync', name)],
  });
}
