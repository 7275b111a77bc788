import type { Location } from '../../base/errors.js';
import type { Merged, Options, ConfigSection, SectionType } from './section.js';
import { addUpIncrementals } from './stack.js';

const isDefaultKey = (key: string): boolean => key.toLowerCase() === 'default';

/** A section and its parents. Its values are worked out when they are read, so a long chain costs no more than its size. */
export class MergedSection implements Merged {
  readonly name: string;
  readonly at: Location;
  private made: Options | undefined;

  constructor(
    readonly written: ConfigSection,
    /** Strongest first. */
    readonly parents: readonly MergedSection[],
    readonly type: SectionType | undefined,
  ) {
    this.name = written.name;
    this.at = written.at;
  }

  get options(): Options {
    return (this.made ??= this.makeOptions());
  }

  get layers(): Options[] {
    const seen = new Set<MergedSection>();
    const layers: Options[] = [];
    const pending: (MergedSection | ConfigSection)[] = [this];
    for (let next = pending.pop(); next; next = pending.pop()) {
      if (!(next instanceof MergedSection)) layers.push(next.options);
      else if (!seen.has(next)) {
        seen.add(next);
        pending.push(next.written);
        for (const parent of next.parents) pending.push(parent);
      }
    }
    return layers;
  }

  /** Itself and its ancestors, strongest first. It adds them to `seen`, and goes past none that is in there. */
  lineage(seen = new Set<MergedSection>(), follows?: (parent: MergedSection) => boolean): MergedSection[] {
    const found: MergedSection[] = [];
    const pending: MergedSection[] = [this];
    for (let next = pending.pop(); next; next = pending.pop()) {
      if (seen.has(next)) continue;
      seen.add(next);
      found.push(next);
      for (const parent of next.parents.toReversed()) if (follows?.(parent) !== false) pending.push(parent);
    }
    return found;
  }

  private makeOptions(): Options {
    const own = this.written.options;
    const [only, second] = this.parents;
    const inherited = !second && !own.has('incrementals') ? only?.made : undefined;
    const parts = inherited
      ? [inherited, own]
      : this.lineage()
          .map(({ written }) => written.options)
          .reverse();
    const options = new Map(parts.flatMap((part) => [...part]));
    if (this.type === 'domain') {
      // A domain that inherits from the default one does not become a second default.
      const sources = this.lineage(undefined, ({ type }) => type !== 'domain');
      for (const key of [...options.keys()].filter(isDefaultKey))
        if (!sources.some(({ written }) => written.options.get(key) === options.get(key))) options.delete(key);
    }
    addUpIncrementals(options, () => this.layers, inherited && own);
    return options;
  }
}
