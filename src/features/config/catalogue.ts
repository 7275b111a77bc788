import { attempt, refusal, type TicatError } from '../../base/errors.js';
import { closest, didYouMean } from '../../base/suggest.js';
import { cycleOf } from './chain.js';
import { callClass, plainOptions, returnedSections, scriptOf } from './classes.js';
import { Faults } from './faults.js';
import { MergedSection } from './merged.js';
import {
  asType,
  literal,
  lowerCased,
  STRUCTURAL,
  TYPES,
  type Merged,
  type Option,
  type Options,
  type ConfigSection,
  type SectionType,
} from './section.js';
import { choiceOf, commentHint, itemsOf } from './values.js';

/** A section's name, and the line that gives it; a name from the command line has no line. */
export type Reference = Pick<Option, 'value'> & Partial<Pick<Option, 'at'>>;

const fold = (name: string): string => name.normalize().toLowerCase();

/** Every section by name. A section is merged with what it inherits, and so checked, only when it is asked for. */
export class Catalogue {
  private readonly byName = new Map<string, ConfigSection>();
  /** The sections that one of the same name took the place of. */
  readonly replaced: ConfigSection[] = [];
  private byFoldedName: Map<string, ConfigSection | undefined> | undefined;
  private readonly merged = new Map<ConfigSection, MergedSection>();
  private readonly peeked = new Map<string, Map<ConfigSection, Option | undefined>>();
  private readonly generated = new Map<ConfigSection, ConfigSection[]>();

  constructor(readonly faults: Faults) {}

  /** Each replaces a section of the same name. */
  add(sections: ConfigSection[]): void {
    for (const section of sections) {
      const earlier = this.byName.get(section.name);
      if (earlier) this.replaced.push(earlier);
      this.byName.set(section.name, section);
    }
    this.byFoldedName = undefined;
    this.merged.clear();
    this.peeked.clear();
  }

  get sections(): ConfigSection[] {
    return [...this.byName.values()];
  }

  /** One option, own or inherited, with no checks: enough to sort sections that may never be used. */
  peek(section: ConfigSection, key: string): Option | undefined {
    const own = ownOption(section, key);
    if (own || !section.options.has('inherit')) return own;
    const known = this.peeked.get(key) ?? new Map<ConfigSection, Option | undefined>();
    this.peeked.set(key, known);
    const pending = [section];
    for (let next = pending.pop(); next; next = pending.pop()) {
      if (!known.has(next)) known.set(next, ownOption(next, key));
      if (known.get(next)) continue;
      const parents = this.parentsOf(next).filter((parent) => key !== 'default' || this.typeOf(parent) !== 'domain');
      const unknown = parents.filter((parent) => !known.has(parent));
      if (unknown.length === 0) known.set(next, parents.map((parent) => known.get(parent)).find(Boolean));
      else for (const waiting of [next, ...unknown]) pending.push(waiting);
    }
    return known.get(section);
  }

  /** The written sections that it names in `inherit`, with no checks. */
  parentsOf({ options }: ConfigSection): ConfigSection[] {
    const names = attempt(() => itemsOf(options.get('inherit')));
    return Array.isArray(names) ? names.flatMap(({ value }) => this.written(value) ?? []) : [];
  }

  /** What has been merged so far, parents first. */
  get mergedSections(): MergedSection[] {
    return [...this.merged.values()];
  }

  typeOf(section: ConfigSection): SectionType | undefined {
    return asType(this.peek(section, 'type')?.value);
  }

  ofType(type: SectionType): ConfigSection[] {
    return this.sections.filter((section) => this.typeOf(section) === type);
  }

  /** Where every section of a type counts, skipping one whose type is misspelt would change the run unseen. */
  async refuseMisspelt(type: SectionType): Promise<void> {
    for (const section of this.byName.values()) {
      const given = section.options.get('type');
      if (given && !asType(given.value) && closest(given.value.replace(/\s.*/s, ''), TYPES).includes(type))
        await this.faults.guard(() => this.merge(section));
    }
  }

  /** The section of that name, or else the one that differs from it only in case. */
  written(name: string): ConfigSection | undefined {
    const exact = this.byName.get(name);
    if (exact) return exact;
    return (this.byFoldedName ??= byFoldedName(this.sections)).get(fold(name));
  }

  /** The section that a name means, which has to be of `type` if that is given. */
  async get(reference: Reference, type?: SectionType, chain = new Set<string>()): Promise<MergedSection> {
    const { value: name, at } = reference;
    const section =
      this.written(name) ??
      (type === undefined || type === 'config' ? await this.findGenerated(name, chain) : undefined);
    if (!section) throw this.unknown(reference, type);
    const merged = await this.merge(section, chain, at);
    if (type === undefined || merged.type === type) return merged;
    const hints = merged.type ? this.listing(type) : [`give it the line: type = ${type}`];
    throw refusal('bad-config', `[${section.name}] is a ${merged.type ?? 'group'}, not a ${type}`, {
      at: at ?? section.at,
      hints,
    });
  }

  /** `chain` holds the sections that are waiting for this one. */
  async merge(section: ConfigSection, chain = new Set<string>(), from = section.at): Promise<MergedSection> {
    const known = this.merged.get(section);
    if (known) return known;
    if (chain.has(section.name)) throw cycleOf('inherit', [...chain, section.name], from);
    for (const fault of section.faults ?? []) this.faults.add(fault);
    const names = itemsOf(section.options.get('inherit'));
    chain.add(section.name);
    // Waiting unwinds the stack, which a long chain would overflow.
    await Promise.resolve();
    const parents = await this.faults.each(names, async (name) => [await this.get(name, undefined, chain)]);
    chain.delete(section.name);
    const given = section.options.get('type');
    const type = given ? choiceOf('type', given, TYPES) : parents.find((parent) => parent.type)?.type;
    const merged = new MergedSection(section, parents, type);
    this.merged.set(section, merged);
    return merged;
  }

  /** A section's final options; those that are written in it, if it is broken. */
  async optionsOf(section: ConfigSection): Promise<Options> {
    return (await new Faults('collect').guard(async () => (await this.merge(section)).options)) ?? section.options;
  }

  /** The sections that the class of a config section returns. It is called once. */
  async generate({ name, options }: Merged, script: Option): Promise<ConfigSection[]> {
    const source = this.byName.get(name)!;
    const known = this.generated.get(source);
    if (known) return known;
    this.generated.set(source, []);
    const sections = returnedSections(
      script,
      await callClass(script, plainOptions(options, [...STRUCTURAL, 'profile'])),
    ).map((section) => {
      const type = section.options.get('type')?.value ?? 'config';
      if (asType(type) !== 'config' || section.options.has('class')) {
        throw refusal(
          'bad-config',
          `a config class may return only plain config sections, and [${section.name}] is not one`,
          {
            at: script.at,
            hints: ['to make other sections, use type = exec'],
          },
        );
      }
      return { ...section, options: new Map([...section.options, ['type', literal('config', script)]]) };
    });
    this.generated.set(source, sections);
    return sections;
  }

  private async findGenerated(name: string, chain: Set<string>): Promise<ConfigSection | undefined> {
    for (const section of this.ofType('config')) {
      if (!this.peek(section, 'class') || (chain.has(section.name) && !this.generated.has(section))) continue;
      const merged = await this.merge(section, new Set([...chain].filter((link) => link !== section.name)));
      const script = scriptOf(merged.options);
      const found = script && (await this.generate(merged, script)).find((made) => made.name === name);
      if (found) return found;
    }
    return undefined;
  }

  private listing(type: SectionType): string[] {
    const names = this.ofType(type).map(({ name }) => name);
    if (names.length === 0) return [`no section has type = ${type}`];
    return [`the ${type} sections are: ${names.slice(0, 12).join(', ')}${names.length > 12 ? ', ...' : ''}`];
  }

  private unknown({ value: name, at }: Reference, type?: SectionType): TicatError {
    const names = (type ? this.ofType(type) : this.sections).map((section) => section.name);
    const spaced = at && names.find((known) => known.includes(' ') && known.split(' ').includes(name));
    const hints = spaced ? [`a name that holds spaces needs quotes: "${spaced}"`] : didYouMean(name, names);
    const rest = type ? this.listing(type) : hints.length > 0 ? [] : [`add a [${name}] section, or correct the name`];
    return refusal('not-found', `unknown ${type === 'domain' ? type : 'section'} "${name}"`, {
      at,
      hints: [...commentHint(name), ...hints, ...rest],
    });
  }
}

function ownOption({ options }: ConfigSection, key: string): Option | undefined {
  return options.get(key) ?? (key === 'default' ? lowerCased(options).get(key) : undefined);
}

/** A name that several sections share has none. */
function byFoldedName(sections: ConfigSection[]): Map<string, ConfigSection | undefined> {
  const index = new Map<string, ConfigSection | undefined>();
  for (const section of sections) index.set(fold(section.name), index.has(fold(section.name)) ? undefined : section);
  return index;
}
