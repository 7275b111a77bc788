// One signature covers the index and the sums, and through the sums every archive. ssh-keygen makes and checks it.
import fs from 'node:fs';
import path from 'node:path';
import { failure, refusal } from '../../../base/errors.js';
import { sharedStdin } from '../../../base/stdin.js';
import type { Stop } from '../../../base/stop.js';
import { which } from '../../../base/which.js';
import { withScratchFolder } from '../archive/stage.js';

export const SIGNATURE = '.packages.sig';

/** Keeps a signature that the key made for anything else, such as a commit, from counting. */
const NAMESPACE = 'ticat-packages';
const SIGNER = 'publisher';

/** The texts of a repository's two lists. */
export interface Lists {
  index: string;
  sums: string;
}

interface KeygenResult {
  ok: boolean;
  stdout: string;
  stderr: string;
}

const signedText = ({ index, sums }: Lists): string => `${index}\0${sums}`;

/** With no input, it has the terminal, to ask for a passphrase. */
async function sshKeygen(action: string, args: string[], input: string | undefined, stop: Stop): Promise<KeygenResult> {
  const program = which('ssh-keygen');
  if (!program)
    throw refusal('missing-program', 'a signed repository needs ssh-keygen, which is not on PATH', {
      hints: ['install OpenSSH 8.2 or later, then run this again'],
    });
  const { execa } = await import('execa');
  const { failed, stdout, stderr } = await execa(program, ['-Y', action, '-n', NAMESPACE, ...args], {
    ...(input === undefined ? { stdin: sharedStdin() } : { input }),
    reject: false,
    cancelSignal: stop.abortSignal(),
  });
  stop.throwIfRequested();
  return { ok: !failed, stdout, stderr };
}

/** `keyFile` is a private key, or a public one whose private half is in ssh-agent. */
export function sign(lists: Lists, keyFile: string, stop: Stop): Promise<Buffer> {
  return withScratchFolder(async (folder) => {
    const file = path.join(folder, 'lists');
    fs.writeFileSync(file, signedText(lists));
    const { ok, stderr } = await sshKeygen('sign', ['-q', '-f', keyFile, file], undefined, stop);
    if (ok) return fs.readFileSync(`${file}.sig`);
    throw failure('program-failed', 'ssh-keygen could not sign with this key', {
      at: { file: keyFile },
      details: stderr
        .split(/\r?\n/)
        .filter((line) => /^[^@]/.test(line))
        .slice(-6),
      hints: ['name a private key that only you can read, or a public one that ssh-agent holds'],
    });
  });
}

/** Whether one of the keys signed exactly these lists. */
export function isSignedBy(keys: string[], lists: Lists, signature: Buffer, stop: Stop): Promise<boolean> {
  return withScratchFolder(async (folder) => {
    const [signers, file] = [path.join(folder, 'signers'), path.join(folder, 'signature')];
    fs.writeFileSync(signers, keys.map((key) => `${SIGNER} ${key}\n`).join(''));
    fs.writeFileSync(file, signature);
    return (await sshKeygen('verify', ['-f', signers, '-I', SIGNER, '-s', file], signedText(lists), stop)).ok;
  });
}

/** The fingerprint of whichever key signed exactly these lists; undefined if the signature does not fit them. */
export function signerOf(lists: Lists, signature: Buffer, stop: Stop): Promise<string | undefined> {
  return withScratchFolder(async (folder) => {
    const file = path.join(folder, 'signature');
    fs.writeFileSync(file, signature);
    const { ok, stdout } = await sshKeygen('check-novalidate', ['-s', file], signedText(lists), stop);
    return ok ? (/SHA256:\S+/.exec(stdout)?.[0] ?? 'an unknown key') : undefined;
  });
}
