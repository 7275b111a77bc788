import { declaresWork, writes, type CommandSpec } from '../meta/spec.js';

/** As much of a command as listing and searching need. */
export interface Summary {
  path: string;
  abbrs: string[][];
  help: string;
  tags: string[];
  /** False for a marker. */
  runs: boolean;
  hidden?: true;
  /** Its env keys, as `cluster|c.name|n`. */
  keys: string[];
  /** The keys that it is there to write. */
  provides: string[];
  /** The keys that its args write, on the way to other work. */
  passesOn: string[];
  /** Further words to find it by: args, OS commands, its flow. */
  words: string;
}

export function summarize(spec: CommandSpec, hasScript = false): Summary {
  // Nobody should be told to run `destroy` because one of its args sets the key that they lack.
  const usesArgs = (spec.flow ?? spec.run ?? spec.needs) !== undefined || hasScript;
  const provided = [...spec.keyUses.filter(writes), ...spec.val2env, ...(usesArgs ? [] : spec.arg2env)].map(
    ({ key }) => key,
  );
  const words: string[] = [];
  for (const { name, abbrs } of spec.args) words.push(name, ...abbrs);
  for (const { program } of spec.deps) words.push(program);
  for (const lines of [spec.needs, spec.flow]) lines?.forEach(({ text }) => words.push(text));
  const summary: Summary = {
    path: spec.path,
    abbrs: spec.abbrs,
    help: spec.help,
    tags: spec.tags,
    runs: hasScript || declaresWork(spec),
    keys: spec.keySpellings
      .filter((spellings) => !spellings.some(([name]) => name?.includes('[[')))
      .map((spellings) => spellings.map((names) => names.join('|')).join('.')),
    provides: provided.concat(Object.values(spec.timerKeys)),
    passesOn: usesArgs ? spec.arg2env.map(({ key }) => key) : [],
    words: words.join(' '),
  };
  // Not as a spread among the fields: that is slow, and a scan comes here for every command.
  if (spec.hidden) summary.hidden = true;
  return summary;
}

function folded(text: string): string {
  const lower = text.toLowerCase();
  return /[^\n -~]/.test(lower) ? lower.normalize('NFD').replace(/[\u0300-\u036f]/g, '') : lower;
}

/** A quick test of a summary's JSON, which passes whatever `search` would keep. JSON leaves letters and digits as they are. */
export function mayMatch(query: string): (json: string) => boolean {
  const parts = folded(query).match(/[a-z\d]+/g) ?? [];
  return (json) => {
    const text = folded(json);
    return parts.every((part) => text.includes(part));
  };
}

/** Keeps what holds every word, whatever its case and accents. Matches in names come first, then those in help, then the rest. */
export function search<T extends { summary: Summary }>(items: readonly T[], query: string): T[] {
  const words = folded(query).split(/\s+/).filter(Boolean);
  const ranks: [T[], T[], T[]] = [[], [], []];
  const holdsAll = (text: string): boolean => words.every((word) => text.includes(word));
  for (const item of items) {
    const { path, abbrs, help, tags, keys, words: more } = item.summary;
    const names = `${path} ${abbrs.join(' ')}`;
    let described = `${names} ${help}`;
    for (const tag of tags) described += ` @${tag}`;
    const keyNames = keys.join('\n').replace(/\|[^.\n]*/g, '');
    if (!holdsAll(folded(`${described} ${more} ${keyNames}`))) continue;
    ranks[holdsAll(folded(names)) ? 0 : holdsAll(folded(described)) ? 1 : 2].push(item);
  }
  return ranks.flat();
}
