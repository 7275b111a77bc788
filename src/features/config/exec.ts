import fs from 'node:fs';
import { formatLocation, refusal, type Location } from '../../base/errors.js';
import { Catalogue } from './catalogue.js';
import { extendChain } from './chain.js';
import { callClass, plainOptions, returnedSections, scriptOf } from './classes.js';
import type { Faults } from './faults.js';
import { parseSections } from './ini-file.js';
import { sectionsOfMakeConf } from './make-conf.js';
import { checkSection } from './schema.js';
import { lowerCased, STRUCTURAL, type Merged, type Option, type ConfigSection } from './section.js';
import { existingPath, pathItemsOf, readConfigText } from './values.js';

const EXEC = { classes: { '': ['include'], 'make.conf': ['include', 'location'] }, fallback: '' } as const;

/** Reads a file, and runs its exec sections and theirs in turn. No other section is looked into. */
export async function openCatalogue(file: string, faults: Faults, cacheFolder?: string): Promise<Catalogue> {
  const catalogue = new Catalogue(faults);
  const included = new Map<string, { chain: string[]; at: Location }>();

  async function bring(sections: ConfigSection[], chain: string[]): Promise<void> {
    catalogue.add(sections);
    for (const section of sections.filter((each) => catalogue.typeOf(each) === 'exec')) {
      await faults.guard(async () => execute(await catalogue.merge(section), chain));
    }
  }

  async function execute(section: Merged, chain: string[]): Promise<void> {
    const script = scriptOf(section.options);
    const checked = script ? undefined : checkSection(catalogue, section, EXEC);
    for (const named of pathItemsOf(lowerCased(section.options).get('include')))
      await faults.guard(() => include(named, chain));
    if (script) {
      const longer = extendChain(chain, `[${section.name}] ${script.value}`, 'classes', script.at);
      await bring(
        returnedSections(
          script,
          (await callClass(script, plainOptions(section.options, [...STRUCTURAL, 'include']))) ?? {},
        ),
        longer,
      );
    } else if (checked?.kind === 'make.conf') {
      catalogue.add(await sectionsOfMakeConf(checked, faults));
    }
  }

  async function include(named: Option, chain: string[]): Promise<void> {
    const target = existingPath(named, 'file to include');
    const longer = extendChain(chain, target, 'include', named.at);
    const earlier = included.get(target);
    if (earlier) {
      const details = [
        `first at ${formatLocation(earlier.at)}: ${earlier.chain.join(' -> ')}`,
        `and now: ${longer.join(' -> ')}`,
      ];
      throw refusal('conflict', `${target} is included twice`, {
        at: named.at,
        details,
        hints: ['remove one of the two'],
      });
    }
    included.set(target, { chain: longer, at: named.at });
    await bring(await parseSections(readConfigText(target), target, faults, cacheFolder), longer);
  }

  const text = readConfigText(file);
  // A link in the data folder may lead to a team's checkout, and the paths in the file are meant from there.
  const real = fs.realpathSync.native(file);
  await bring(await parseSections(text, real, faults, cacheFolder), [real]);
  await catalogue.refuseMisspelt('exec');
  return catalogue;
}
