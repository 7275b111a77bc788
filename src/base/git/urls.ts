import path from 'node:path';
import { MASK } from '../secrets.js';

/** Hides the password, or a lone token, of each URL in a text. */
export function maskUrls(text: string): string {
  return text.replace(/(https?:\/\/)([^\s/:]*:)?[^\s/]*@/gi, `$1$2${MASK}@`);
}

export function sameUrl(a: string, b: string): boolean {
  const plain = (url: string): string =>
    url
      .replace(/^(?:file:\/\/)?(\/.*)/, (_, local: string) => path.normalize(local))
      .replace(/^(https?:\/\/)[^/]*@/, '$1')
      .replace(/(?<!\/)\/*(\.git\/*)?$/, '');
  return plain(a) === plain(b);
}

/** Git keeps a repo from naming submodules on this machine. One that is on this machine itself may. */
export function settingsForUrl(url: string): string[] {
  return url.startsWith('file://') || path.isAbsolute(url) ? ['protocol.file.allow=always'] : [];
}
