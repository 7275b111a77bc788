import fs from 'node:fs';
import path from 'node:path';
import {
  ABSENT,
  globMatcher,
  installedAs,
  isLocal,
  linesOf,
  PROVIDED,
  UNKNOWN,
  type Asker,
  type Manager,
} from './manager.js';

const FORMAT = '%{NAME} %{VERSION} %{RELEASE} %{ARCH} %{EPOCHNUM}[\\t%{PROVIDENAME}]\\n';

interface RpmPackage {
  name: string;
  /** NAME, NAME.ARCH, NAME-[EPOCH:]VERSION[-RELEASE[.ARCH]]; the last is the fullest. */
  forms: string[];
  provides: string[];
}

function readPackage(line: string): RpmPackage {
  const [head = '', ...provides] = line.split('\t');
  const [name = '', version, release, architecture, epoch = '0'] = head.split(' ');
  const versions = [version, `${version}-${release}`, `${version}-${release}.${architecture}`];
  const versioned = versions.flatMap((text) => [`${name}-${text}`, `${name}-${epoch}:${text}`]);
  return { name, forms: [name, `${name}.${architecture}`, ...versioned], provides };
}

/** The ids and titles of the installed groups and environments, in lower case. */
async function installedGroups(program: string, asker: Asker): Promise<string[]> {
  // dnf 4 prints "   Title (id)". dnf 5 knows no --ids, prints a table, and lists environments apart.
  const older = await asker.try(program, 'group', 'list', '--installed', '--hidden', '--ids');
  const lines = older.ok
    ? linesOf(older.stdout)
    : [
        ...(await asker.lines(program, 'group', 'list', '--installed', '--hidden')),
        ...(await asker.lines(program, 'environment', 'list', '--installed')),
      ];
  const pattern = older.ok ? /^ +(.+) \(([^()]+)\)(?: \[.*\])?$/ : /^(\S+) +(.*\S) +yes$/;
  return lines.flatMap((line) => pattern.exec(line.trimEnd().toLowerCase())?.slice(1) ?? []);
}

export const dnf: Manager = {
  name: 'dnf',
  programs: ['dnf'],
  install: ['install', '-y'],
  remove: ['remove', '-y'],
  ofSystem: true,
  root: true,

  async survey(program, asker) {
    const installed = (await asker.lines('rpm', '-qa', '--qf', FORMAT)).map(readPackage);
    let groups: string[] | undefined;
    return async (word) => {
      // A module stream, or a range of versions.
      if (/^@.*[:/]|[<>]/.test(word)) return UNKNOWN;
      if (word.startsWith('@')) {
        groups ??= await installedGroups(program, asker);
        return installedAs(groups.includes(word.replace(/^@\^?/, '').toLowerCase()) ? word : undefined);
      }
      if (word.endsWith('.rpm') && (isLocal(word) || word.includes('://'))) {
        const wanted = readPackage((await asker.lines('rpm', '-qp', '--qf', FORMAT, word)).at(-1) ?? '');
        return installedAs(installed.find(({ forms }) => forms.at(-1) === wanted.forms.at(-1))?.name);
      }
      // Any other path asks for the package that has this file.
      if (path.isAbsolute(word)) return installedAs(fs.existsSync(word) ? word : undefined);
      const spec = word.replace(/==?/, '-');
      const matches = await globMatcher(spec);
      if (installed.some(({ forms }) => forms.some(matches))) return installedAs(spec);
      return installed.some(({ provides }) => provides.includes(word)) ? PROVIDED : ABSENT;
    };
  },
};
