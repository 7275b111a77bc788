import { refusal } from '../base/errors.js';
import { asFileName } from '../base/files.js';
import type { GitSource } from '../base/git/update.js';
import { quickHash } from '../base/hash.js';
import { commandHint } from '../base/hints.js';
import { maskUrlPasswords } from '../base/secrets.js';

const OWNER_AND_NAME = /^\w[\w.-]*\/\w[\w.-]*$/;
const URL_FORM = /^(?:(?:https?|ssh|git):\/\/(?:[^\s/]*@)?([\w[][^\s/]*)|file:\/\/)\/(.+)$/i;
const SCP_FORM = /^(?:\w[\w.-]*@)?(\w[\w.-]*):(?![-:]|\/\/)(.+)$/;
const REF = /^[^\s\-~^:?*[\\][^\s~^:?*[\\]*$/;

export interface Address extends GitSource {
  /** The same for every way of spelling one repository. */
  identity: string;
}

/** Only known forms pass, so that an address can never be a git option or a `transport::command`. */
export function parseAddress(typed: string, branch = ''): Address {
  const hash = typed.indexOf('#');
  const written = (hash < 0 ? typed : typed.slice(0, hash)).trim();
  const ref = branch || (hash < 0 ? '' : typed.slice(hash + 1).trim()) || undefined;
  const url = OWNER_AND_NAME.test(written) ? `https://github.com/${written}` : written;
  const [, host = 'file', repoPath] = URL_FORM.exec(url) ?? SCP_FORM.exec(url) ?? [];
  if (repoPath === undefined || /\p{Cc}/u.test(url)) {
    throw refusal('bad-value', `"${maskUrlPasswords(written)}" is not a git address`, {
      hints: [
        'write owner/name, https://host/path, git@host:path or file:///path',
        commandHint('for a folder on this machine', 'hub.add.local', 'path=FOLDER'),
      ],
    });
  }
  if (ref !== undefined && (!REF.test(ref) || ref.includes('..'))) {
    throw refusal('bad-value', `"${ref}" is not a branch, tag or commit`, {
      hints: ['write ADDRESS#BRANCH, or ADDRESS branch=BRANCH'],
    });
  }
  return { url, ref, identity: `${host.toLowerCase()}/${repoPath.replace(/^\/+|(\.git\/*|(?<!\/)\/+)$/g, '')}` };
}

/** One folder name, whatever the address holds. */
export function cloneFolderName({ identity }: Address): string {
  return `${asFileName(identity.split('/').slice(-2).join('-')).slice(-80).replace(/^\.+/, '')}-${quickHash(identity).toString(36)}`;
}
