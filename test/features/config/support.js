import { expect } from 'chai';
import { openDataFolder } from '../../../src/base/data-folder.ts';
import { formatLocation, TicatError } from '../../../src/base/errors.ts';
import { hintText } from '../../../src/base/hints.ts';
import { checkConfig } from '../../../src/features/config/check.ts';
import { loadConfig } from '../../../src/features/config/index.ts';
import { sandbox } from '../../support/sandbox.js';

/** Sections from `{ name: 'a = 1; b = 2' }`, with each option on a line of its own. */
export function conf(sections) {
  return Object.entries(sections)
    .map(([name, body]) => `[${name}]\n${body.split('; ').join('\n')}\n`)
    .join('');
}

/** A config file in a folder with a space in its name, next to a `hub` folder and these files. */
export function configured(text, files = {}) {
  const all = {
    'ticat.conf': typeof text === 'string' || Buffer.isBuffer(text) ? text : conf(text),
    'hub/.keep': '',
    ...files,
  };
  const box = sandbox(Object.fromEntries(Object.entries(all).map(([name, content]) => [`my team/${name}`, content])));
  const folder = box.path('my team');
  const request = (domain) => ({ file: `${folder}/ticat.conf`, domain, data: openDataFolder(box.data) });
  const relative = (words) => words.replaceAll(`${folder}/`, '');
  const place = (at) => at && relative(formatLocation(at));
  const tell = (error) =>
    relative([`${place(error.at)}: ${error.message}`, ...error.details, ...error.hints].join('\n'));
  const load = (domain) => loadConfig(request(domain));
  return {
    box,
    folder,
    request,
    place,
    load,
    values: async (domain) => Object.fromEntries((await load(domain)).values),
    /** What a run is refused with, as text. */
    async refusal(domain) {
      const error = await load(domain).then(
        () => undefined,
        (thrown) => thrown,
      );
      expect(error).to.be.instanceOf(TicatError).and.include({ exitCode: 2 });
      return tell(error);
    },
    async check() {
      const { errors, warnings } = await checkConfig(request());
      return {
        errors: errors.map(tell),
        warnings: warnings.map(({ at, message }) => `${place(at)}: ${hintText(message)}`),
      };
    },
  };
}

export const DEFAULT_DOMAIN = 'type = domain; default = true';
