import { refusal } from '../../../base/errors.js';
import { httpGetBytes, maskUrl } from '../../../base/http.js';
import { digest, mayReplace, readLicence, type Licence } from '../checksums.js';
import { LARGEST_FILE } from '../disk/real-files.js';
import { planContent, planRemoval, type ManagedFile } from '../managed-file.js';
import { isFresh, type SourceRecord } from '../memory.js';
import { placeFor, readPlace, type Place } from '../places.js';
import type { Directive, Host, Wish } from './directive.js';

interface Download extends Pick<SourceRecord, 'etag' | 'lastModified'> {
  content: Buffer;
}

interface WebWish extends Wish {
  url: string;
  place: Place;
  licence: Licence;
  /** Kept, so that the server is asked once however often the rule is inspected. */
  download?: Download;
}

interface WebFacts extends ManagedFile {
  url: string;
  content?: Buffer;
}

function nameIn(url: string): string {
  const name = new URL(url).pathname.split('/').at(-1)!;
  return process.getBuiltinModule('node:querystring').unescape(name);
}

/** With `held`, a version that is on the disk, the server is asked for a newer one only. */
async function download(url: string, held: Download | undefined, { programs, stop }: Host): Promise<Download> {
  const conditions = {
    ...(held?.etag && { 'if-none-match': held.etag }),
    ...(held?.lastModified && { 'if-modified-since': held.lastModified }),
  };
  // Many servers label a .gz file with Content-Encoding: gzip, though it is to stay compressed.
  const raw = /\.t?gz$/i.test(nameIn(url));
  const options = { headers: conditions, raw, stop, limit: LARGEST_FILE, variables: programs.environment() };
  const { status, headers, bytes } = await httpGetBytes(url, options);
  if (status !== 304) return { content: bytes, etag: headers.etag, lastModified: headers['last-modified'] };
  if (!held)
    throw refusal('network', 'the server answered 304 to a request with no condition', {
      hints: ['check the address'],
    });
  return held;
}

export const web: Directive<WebWish, WebFacts> = {
  usage: 'URL DEST [force | update CHECKSUM...]',
  least: 2,
  most: Infinity,
  through: 'files',

  read([url = '', dest, ...mode], folder) {
    if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
      throw refusal('bad-value', `"${maskUrl(url)}" is not an http or https address`, {
        hints: ['write it as WEB URL DEST; for a local file, use COPY'],
      });
    const place = readPlace(dest!, folder);
    return { subject: place.path, url, place, licence: readLicence(mode, 'update') };
  },

  destination: ({ url, place }, { disk }) => placeFor(nameIn(url), place, disk),

  async inspect(want, host, destination) {
    const { disk, manner, memory, settings } = host;
    const { url, licence } = want;
    const dest = disk.look(destination);
    const present = dest.kind === 'file' ? disk.content(dest) : undefined;
    // Remembered by the file alone, so that a rule can move on to the address of a newer version.
    const last = memory.recall('WEB', dest.path);
    const from = digest('sha256', url);
    const isAsWritten = present !== undefined && last?.sha256 === digest('sha256', present);
    const held = isAsWritten && last.from === from ? { ...last, content: present } : undefined;
    if (held && (manner.reverse || isFresh(last, settings.ages.url)))
      return { url, dest, present, content: present, standing: 'same' };
    const licensed = present
      ? mayReplace(licence, () => present)
      : licence.force && dest.kind === 'link' && disk.follow(dest.path).kind !== 'folder';
    if (manner.reverse && (!present || licensed)) return { url, dest, present, standing: 'licensed' };

    const { content, etag, lastModified } = (want.download ??= await download(url, held, host));
    const earlier = held ? 'known' : isAsWritten && !manner.reverse ? 'written' : undefined;
    const standing = present?.equals(content) ? 'same' : (earlier ?? (licensed ? 'licensed' : 'foreign'));
    return {
      url,
      dest,
      present,
      content,
      standing,
      remember: () => memory.note('WEB', dest.path, { sha256: digest('sha256', content), from, etag, lastModified }),
    };
  },

  apply: (seen) => planContent(seen, seen.content!, { model: 0o666 }, `fetch ${maskUrl(seen.url)}`),

  reverse: planRemoval,
};
