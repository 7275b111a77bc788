import { ABSENT, installedAs, linesOf, PROVIDED, type Asker, type Manager } from './manager.js';

/** `pacman -Qi` wraps no line when it has no terminal, and parts the names by two spaces. */
async function providedNames(program: string, asker: Asker): Promise<Set<string>> {
  const lists = (await asker.lines(program, '-Qi')).flatMap((line) => /^Provides +: (.*)/.exec(line)?.[1] ?? []);
  return new Set(lists.flatMap((list) => list.split(/ +/)).map((item) => item.replace(/=.*/, '')));
}

/** It exits with 1 for a name that is no group. */
async function membersOf(group: string, program: string, asker: Asker): Promise<string[]> {
  const pairs = linesOf((await asker.try(program, '-Sg', group)).stdout).map((line) => line.split(' '));
  return pairs.flatMap(([name, member]) => (name === group && member !== undefined ? member : []));
}

export const pacman: Manager = {
  name: 'pacman',
  programs: ['pacman'],
  install: ['-S', '--needed', '--noconfirm'],
  remove: ['-R', '--noconfirm'],
  ofSystem: true,
  root: true,

  async survey(program, asker) {
    const listing = await asker.lines(program, '-Q');
    const versions = new Map(listing.map((line) => line.split(' ', 2) as [string, string]));
    let provided: Set<string> | undefined;
    return async (word) => {
      const [, name = '', operator = '', version = ''] = /^(?:[^/]*\/)?([^<>=]*)([<>=]*)(.*)$/.exec(word)!;
      const meetsVersion = async (): Promise<boolean> =>
        operator === '' || (await asker.try(program, '-T', name + operator + version)).ok;
      if (versions.has(name)) {
        // A version with no release stands for any release.
        const isMet = operator === '=' ? `${versions.get(name)}-`.startsWith(`${version}-`) : await meetsVersion();
        return installedAs(isMet ? name : undefined);
      }
      provided ??= await providedNames(program, asker);
      if (provided.has(name)) return (await meetsVersion()) ? PROVIDED : ABSENT;
      const members = await membersOf(name, program, asker);
      const present = members.filter((member) => versions.has(member));
      return present.length === 0 ? ABSENT : { isThere: present.length === members.length, removeAs: name };
    };
  },
};
