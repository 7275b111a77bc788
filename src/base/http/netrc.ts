export interface NetrcEntry {
  machine: string;
  login?: string;
  password?: string;
}

const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** The `machine` entries of a .netrc file. Its `default` entry names no server, so it is left out. */
export function parseNetrc(source: string): NetrcEntry[] {
  const text = source.replace(/\r\n?/g, '\n');
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    position += match?.[0].length ?? 0;
    return match;
  };
  const nextWord = (): string | undefined => {
    take(/\s*/y);
    const [bare, quoted] = take(/"((?:[^"\\\n]|\\.)*)"|\S+/y) ?? [];
    return quoted?.replace(/\\(.)/g, (_, letter: string) => ESCAPES[letter] ?? letter) ?? bare;
  };

  const entries: NetrcEntry[] = [];
  let entry: NetrcEntry | undefined;
  for (let word = nextWord(); word !== undefined; word = nextWord()) {
    const keyword = word.toLowerCase();
    if (keyword.startsWith('#')) take(/.*/y);
    else if (keyword === 'macdef') take(/[^]*?(?:\n\n|$)/y);
    else if (keyword === 'default') entry = undefined;
    else if (keyword === 'machine') entries.push((entry = { machine: nextWord()?.toLowerCase() ?? '' }));
    else if (keyword === 'account') nextWord();
    else if (keyword === 'login' || keyword === 'password') {
      const value = nextWord();
      if (entry) entry[keyword] = value;
    }
  }
  return entries;
}
