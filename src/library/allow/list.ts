// Which commands a list of patterns allows.

function matcherOf(pattern: string): RegExp {
  const literals = pattern.split(/\*+/).map((text) => text.replace(/[\\^$.|?+()[\]{}]/g, '\\$&'));
  return new RegExp(`^${literals.join('.*')}$`);
}

/** Patterns are held against real paths, never against what was typed. A `*` is any text, dots too. */
export class AllowList {
  private readonly matchers: RegExp[];

  constructor(readonly patterns: readonly string[]) {
    this.matchers = patterns.map(matcherOf);
  }

  /** A builtin must be named in full, since some are as good as a shell. */
  has(path: string, isBuiltin: boolean): boolean {
    return isBuiltin ? this.patterns.includes(path) : this.matchers.some((matcher) => matcher.test(path));
  }
}
