import { refusal, type Location } from '../../base/errors.js';
import { commandHint } from '../../base/hints.js';
import { unquote } from '../../base/text.js';
import type { PackageIdentity } from '../../hub/package-settings.js';
import type { Faults } from './faults.js';
import { nameTest, segmentsOf, versionedAtom, type CommandPattern } from './patterns.js';
import { entryLines, type Profile } from './profile.js';
import type { Option, Options } from './section.js';
import { addUp, wordsOf } from './stack.js';
import { existingPath, filesIn, isPresent, pathItemsOf } from './values.js';

/** A line of a visibility file. */
export interface Entry extends CommandPattern {
  pattern: string;
  at: Location;
  /** The flags or keywords after the pattern. */
  words: string[];
  /** It has a version, so it is about packages alone. */
  isAtom: boolean;
  /** It is from a profile, which serves repos of every kind. */
  isShared: boolean;
  matchesPackage: (pkg: PackageIdentity) => boolean;
}

export interface Rules {
  mask: Entry[];
  unmask: Entry[];
  keywords: Entry[];
  use: Entry[];
  /** Absent when anything may be installed. */
  allowed?: { entries: Entry[]; at: Location };
}

/** What the entries of a file may name. */
export type Subject = 'commands' | 'packages' | 'both';

/** The rules of some profile folders, and then of the files that a section's options name. */
export async function readRules(
  { folders, replaced }: Pick<Profile, 'folders' | 'replaced'>,
  options: Options,
  subject: Subject,
  faults: Faults,
): Promise<Rules> {
  const read = async (name: string, takesWords: boolean): Promise<Entry[]> => {
    const shared = (name === 'package.mask' ? [...replaced, ...folders] : folders)
      .map((folder) => `${folder}/${name}`)
      .filter(isPresent);
    if (shared.length === 0 && !options.has(name)) return [];
    const own = await faults.each(pathItemsOf(options.get(name)), (item) => [
      existingPath(item, `${name} file`, [commandHint('if a repo brings it, fetch that first', 'config.sync')]),
    ]);
    const lines = await faults.each([...shared, ...own], (target) => filesIn(target).flatMap(entryLines));
    return faults.each(takesWords ? lines : addUp(lines, ({ value }) => value), async (line) => {
      const isShared = shared.some((file) => line.at.file.startsWith(file));
      return [{ ...(await parseEntry(line, takesWords || isShared ? 'both' : subject, takesWords)), isShared }];
    });
  };
  const named = options.get('allowed_merges');
  const inProfile = folders.map((folder) => `${folder}/allowed_merges`).find(isPresent);
  const allowedAt = named?.value ? named.at : inProfile && { file: inProfile };
  return {
    mask: await read('package.mask', false),
    unmask: await read('package.unmask', false),
    keywords: await read('package.keywords', true),
    use: await read('package.use', true),
    allowed: allowedAt ? { entries: await read('allowed_merges', false), at: allowedAt } : undefined,
  };
}

const FORMS: Record<Subject, string> = {
  commands: 'a command path or glob, like db.drop or db.*',
  packages: 'an atom, like name, >=name-1.2 or =name-1.2*',
  both: 'a command path or glob, like db.*, or an atom, like >=name-1.2',
};

/** An entry that could never match is refused: a mask that does nothing is worse than none. */
async function parseEntry(
  { value, at }: Option,
  subject: Subject,
  takesWords: boolean,
): Promise<Omit<Entry, 'isShared'>> {
  const [first = '', ...words] = wordsOf(value);
  const pattern = unquote(first);
  if (words.length > 0 && !takesWords)
    throw refusal('syntax', `"${value}" is more than one entry`, {
      at,
      hints: ['write one entry a line, and start a comment with #'],
    });
  const atom = subject === 'commands' ? undefined : versionedAtom(pattern);
  const common = { pattern, at, words, segments: segmentsOf(pattern), isAtom: atom !== undefined };
  if (atom) return { ...common, matchesCommand: () => false, matchesPackage: atom };

  const lacksOperator = subject === 'packages' && /-\d+(\.\d+)+\*?$/.test(pattern);
  if (
    lacksOperator ||
    (subject === 'packages' && pattern.includes('@')) ||
    /^[<>=~!.]|[/;"']|[.,]$|\.\.|^$/.test(pattern)
  ) {
    throw refusal('syntax', `cannot read the entry "${pattern}"`, {
      at,
      hints: [lacksOperator ? `did you mean =${pattern}?` : `write ${FORMS[subject]}`],
    });
  }
  const matches = await nameTest(pattern);
  return { ...common, matchesCommand: matches, matchesPackage: ({ name }) => matches(name.normalize()) };
}
