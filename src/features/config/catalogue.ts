import { attempt, refusal, type TicatError } from '../../base/errors.js';
import { closest, didYouMean } from '../../base/suggest.js';
import { extendChain, LONGEST_CHAIN } from './chain.js';
import { callClass, plainOptions, returnedSections, scriptOf } from './classes.js';
import { Faults } from './faults.js';
import {
  asType,
  literal,
  lowerCased,
  STRUCTURAL,
  TYPES,
  type Merged,
  type Option,
  type Options,
  type Section,
  type SectionType,
  type Stack,
} from './section.js';
import { combine, stackOf } from './stack.js';
import { choiceOf, commentHint, itemsOf } from './values.js';

/** A section's name, and the line that gives it; a name from the command line has no line. */
export type Reference = Pick<Option, 'value'> & Partial<Pick<Option, 'at'>>;

const fold = (name: string): string => name.normalize().toLowerCase();

/** Every section by name. A section is merged with what it inherits, and so checked, only when it is asked for. */
export class Catalogue {
  private readonly byName = new Map<string, Section>();
  private readonly merged = new Map<Section, Merged>();
  private readonly generated = new Map<Section, Section[]>();

  constructor(readonly faults: Faults) {}

  /** Each replaces a section of the same name. */
  add(sections: Section[]): void {
    for (const section of sections) this.byName.set(section.name, section);
    this.merged.clear();
  }

  get sections(): Section[] {
    return [...this.byName.values()];
  }

  /** One option, own or inherited, with no checks: enough to sort sections that may never be used. */
  peek(section: Section, key: string, passesOn?: (parent: Section) => boolean): Option | undefined {
    let seen: Set<Section> | undefined;
    const search = (from: Section, depth: number): Option | undefined => {
      const own = from.options.get(key) ?? (key === 'default' ? lowerCased(from.options).get(key) : undefined);
      if (own || !from.options.has('inherit') || depth >= LONGEST_CHAIN || seen?.has(from)) return own;
      (seen ??= new Set()).add(from);
      const names = attempt(() => itemsOf(from.options.get('inherit')));
      for (const { value } of Array.isArray(names) ? names : []) {
        const parent = this.written(value);
        const inherited = parent && passesOn?.(parent) !== false ? search(parent, depth + 1) : undefined;
        if (inherited) return inherited;
      }
      return undefined;
    };
    return search(section, 0);
  }

  typeOf(section: Section): SectionType | undefined {
    return asType(this.peek(section, 'type')?.value);
  }

  ofType(type: SectionType): Section[] {
    return this.sections.filter((section) => this.typeOf(section) === type);
  }

  /** Where every section of a type counts, passing over one whose type is misspelt would change the run unseen. */
  async refuseMisspelt(type: SectionType): Promise<void> {
    for (const section of this.byName.values()) {
      const given = section.options.get('type');
      if (given && !asType(given.value) && closest(given.value.replace(/\s.*/s, ''), TYPES).includes(type))
        await this.faults.guard(() => this.merge(section));
    }
  }

  /** The section of that name, or else the one that differs from it only in case. */
  written(name: string): Section | undefined {
    const exact = this.byName.get(name);
    if (exact) return exact;
    const alike = this.sections.filter((section) => fold(section.name) === fold(name));
    return alike.length === 1 ? alike[0] : undefined;
  }

  /** The section that a name means, which has to be of `type` if that is given. */
  async get(reference: Reference, type?: SectionType, chain: string[] = []): Promise<Merged> {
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

  async merge(section: Section, chain: string[] = [], from = section.at): Promise<Merged> {
    const known = this.merged.get(section);
    if (known) return known;
    const longer = extendChain(chain, section.name, 'inherit', from);
    for (const fault of section.faults ?? []) this.faults.add(fault);
    const parents = await this.faults.each(itemsOf(section.options.get('inherit')), async (name) => [
      heritable(await this.get(name, undefined, longer)),
    ]);
    const { options, layers } = combine([...parents.reverse(), stackOf(section.options)]);
    const type = options.get('type');
    const merged = { name: section.name, at: section.at, type: type && choiceOf('type', type, TYPES), options, layers };
    this.merged.set(section, merged);
    return merged;
  }

  /** A section's final options; those that are written in it, if it is broken. */
  async optionsOf(section: Section): Promise<Options> {
    return ((await new Faults('collect').guard(() => this.merge(section))) ?? section).options;
  }

  /** The sections that the class of a config section returns. It is called once. */
  async generate({ name, options }: Merged, script: Option): Promise<Section[]> {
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

  private async findGenerated(name: string, chain: string[]): Promise<Section | undefined> {
    for (const section of this.ofType('config')) {
      if (!this.peek(section, 'class') || (chain.includes(section.name) && !this.generated.has(section))) continue;
      const merged = await this.merge(
        section,
        chain.filter((link) => link !== section.name),
      );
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

/** A domain that inherits from the default one does not become a second default. */
function heritable(parent: Merged): Stack {
  if (parent.type !== 'domain') return parent;
  return {
    options: new Map([...parent.options].filter(([key]) => key.toLowerCase() !== 'default')),
    layers: parent.layers,
  };
}
