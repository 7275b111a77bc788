import { commandHint, hintText, type Hint } from '../base/hints.js';
import { count } from '../base/text.js';
import type { ConflictReport, HubContent } from '../hub/browse.js';
import type { HubSource } from '../hub/source.js';
import type { Display } from './display.js';
import { wrap } from './layout.js';
import { firstLine } from './listing.js';
import { shortPath } from './paths.js';
import { bold, dim, red, yellow } from './style.js';

export interface HubJson extends HubContent {
  name: string;
  origin: HubSource['origin'];
  /** The root of the project, if it is one of the project's. */
  project: string | null;
  folder: string;
  ref: string | null;
  scan: HubSource['scan'];
  enabled: boolean;
  /** False if its folder has gone. */
  present: boolean;
  help: string;
  /** For a sub-repo: the hub that lists it. */
  parent: string | null;
  conflicts: Omit<ConflictReport, 'hubs'>[];
}

const CONFLICT_WORDS = {
  path: 'is defined more than once',
  abbreviation: 'is short for more than one name',
  builtin: "is a builtin, so the hub's command cannot be called",
};
const MOST_SHOWN = 10;

function firstFew<T>(items: T[], { programName }: Display, linesOf: (item: T) => string[]): string[] {
  const more = commandHint(`  and ${items.length - MOST_SHOWN} more; for all of them`, 'hub.check');
  return [
    ...items.slice(0, MOST_SHOWN).flatMap(linesOf),
    ...(items.length > MOST_SHOWN ? [hintText(more, programName)] : []),
  ];
}

/** What is amiss with a hub. `scanAll` is the line that has every folder searched. */
export function troubleLines(hub: HubJson, scanAll: Hint, display: Display): string[] {
  const missing = `  ${red('its folder is missing')}`;
  const canClone = hub.origin === 'git' || hub.origin === 'config';
  const ifMissing = canClone ? commandHint(`${missing}; to clone it`, 'hub.update') : missing;
  return [
    ...(hub.present ? [] : [hintText(ifMissing, display.programName)]),
    ...(hub.passedOver > 0
      ? [
          `  ${yellow(count(hub.passedOver, 'meta file'))} skipped, in folders with no marker; to search those too:`,
          `    ${hintText(scanAll, display.programName)}`,
        ]
      : []),
    ...firstFew(hub.brokenFiles, display, (file) => [
      hintText(
        commandHint(`  ${yellow('broken:')} ${shortPath(file, display)}; for the cause`, 'hub.check'),
        display.programName,
      ),
    ]),
    ...firstFew(hub.conflicts, display, ({ kind, path, files }) => [
      `  ${yellow('conflict:')} ${path} ${CONFLICT_WORDS[kind]}`,
      ...files.map((file) => `    ${shortPath(file, display)}`),
    ]),
  ];
}

export function hubName({ name, ref }: Pick<HubJson, 'name' | 'ref'>, display: Display): string {
  return shortPath(name, display) + (ref === null ? '' : `#${ref}`);
}

export function hubLines(hub: HubJson, scanAll: Hint, display: Display): string[] {
  const kind = {
    git: 'git',
    local: 'linked folder',
    config: 'from the config',
    packages: 'installed packages',
    flows: 'saved flows',
    project: hub.name === hub.folder ? 'folder' : 'Ticatfile',
  }[hub.origin];
  const facts = [
    hub.project === null ? kind : `this project's ${kind === 'git' ? 'git hub' : kind}`,
    hub.enabled ? count(hub.commands, 'command') : yellow('disabled'),
    ...(hub.origin === 'project' ? [] : [`scan=${hub.scan}`]),
    ...(hub.parent === null ? [] : [`listed by ${hub.parent}`]),
  ];
  return [
    bold(hubName(hub, display)),
    ...(hub.help === '' ? [] : wrap(firstLine(hub.help), display.width, '  ')),
    ...wrap(facts.join(', '), display.width, '  '),
    ...(hub.folder === hub.name || hub.origin === 'project' ? [] : [`  ${dim(shortPath(hub.folder, display))}`]),
    ...troubleLines(hub, scanAll, display),
  ];
}
