import { basename, join } from 'node:path';
import { refusal, type TicatError } from '../base/errors.js';
import { isFolder, statIfAny } from '../base/files.js';
import { commandHint, type Hint } from '../base/hints.js';
import { closest } from '../base/suggest.js';
import { stepHint } from '../flow/hints.js';
import { commandPathOf, isMetaFile, SCRIPT_EXTENSIONS } from '../meta/meta-file.js';
import { isUnder, joinPath, parentOf, segmentOf } from '../meta/names.js';
import { resolveName } from '../tree/conflicts.js';
import type { MaskLine } from '../tree/names.js';
import { abbrsOf, type Claim, type Lookup, type NameTree } from '../tree/tree.js';
import { claimFile, IndexedHub, type Source } from './indexed-hub.js';
import { readFolder } from './listing.js';
import type { HubSource } from './source.js';

const MOST_MISSING_HUBS = 3;

export function contested(
  message: string,
  claims: Claim<Source>[],
  hint: Hint = commandHint('rename one of them, or turn one hub off', 'hub.disable', 'HUB'),
): TicatError {
  return refusal('conflict', message, {
    details: [...new Set(claims.map(claimFile))].map((file) => ({ at: { file } })),
    hints: [hint],
  });
}

export function masked(path: string, at: MaskLine | undefined): TicatError {
  if (at?.error) return at.error;
  return refusal('masked', `${path} is masked`, {
    at,
    hints: [commandHint('list it in a package.unmask file, or use another domain; to see them', 'config.domains')],
  });
}

/** What to type to have all of a hub's folders searched. */
export function scanAllHint({ origin, name, root }: HubSource, label = ''): Hint {
  const all = { name: 'scan', value: 'all' };
  if (origin === 'git') return stepHint(label, 'hub.add', name, all);
  if (origin === 'local') return stepHint(label, 'hub.add.local', { name: 'path', value: root }, all);
  const advice =
    origin === 'config' ? `set scan=all in the config section [${name}]` : "add (scan all) to the package's MANIFEST";
  return label === '' ? advice : `${label}: ${advice}`;
}

function inSkippedFolder(path: string, hubs: IndexedHub[]): TicatError | undefined {
  for (const hub of hubs) {
    const [file, folder] = hub.scan().skipped.find(([other]) => isUnder(commandPathOf(other), path)) ?? [];
    if (file === undefined) continue;
    return refusal('unknown-command', `${path} is in a folder that is not searched`, {
      at: { file: `${hub.source.root}/${file}` },
      hints: [
        `mark the folder with an empty ${folder}.ticat beside it`,
        scanAllHint(hub.source, 'or search every folder'),
      ],
    });
  }
  return undefined;
}

function isScript(file: string): boolean {
  const stats = statIfAny(file);
  const isExecutable = ((stats?.mode ?? 0) & 0o111) !== 0;
  return (
    stats?.isFile() === true && (isExecutable || SCRIPT_EXTENSIONS.some((extension) => file.endsWith(`.${extension}`)))
  );
}

/** A script that would be this command if it had a meta file. */
function undescribedScript(path: string, hubs: IndexedHub[]): Hint[] {
  const scripts = hubs.flatMap((hub) =>
    hub
      .scan()
      .folders.filter(([folder]) => commandPathOf(`${folder}/`) === parentOf(path))
      .map(([folder]) => join(hub.source.root, folder))
      .flatMap((folder) => readFolder(folder).map(({ name }) => `${folder}/${name}`))
      .filter((file) => joinPath(parentOf(path), segmentOf(basename(file))) === path)
      .filter((file) => !isMetaFile(file) && isScript(file) && !statIfAny(`${file}.ticat`)),
  );
  const [file] = scripts;
  if (file === undefined) return [];
  if (hubs.some((hub) => hub.scan().headers && file.startsWith(`${hub.source.root}/`)))
    return [`${basename(file)} has no header; the comment lines "/// ticat" and "///" make it a command`];
  const label = `${basename(file)} has no meta file; an empty one makes it a command`;
  return [{ label, program: 'touch', words: [`${file}.ticat`] }];
}

/** Hubs that may have had the command. */
function missingHubs(hubs: IndexedHub[]): Hint[] {
  const missing = hubs.map(({ source }) => source).filter(({ root }) => !isFolder(root));
  return missing.slice(0, MOST_MISSING_HUBS).map(({ origin, name, root }) => {
    if (origin === 'config')
      return commandHint(
        `the folder of ${name} is missing: a repo of the configuration has not been fetched yet`,
        'config.sync',
      );
    if (origin === 'git') return commandHint(`the folder of the hub ${name} is missing; to clone it`, 'hub.update');
    return stepHint(`the folder of the hub ${root} is missing; put it back, or turn the hub off`, 'hub.disable', root);
  });
}

/** A misspelt heading makes one command's lines a part of the command above it. */
function brokenTicatfile(hubs: IndexedHub[]): Hint[] {
  const isBroken = hubs.some((hub) => hub.source.commandsFile && hub.scan().files[0]?.broken);
  return isBroken ? [commandHint('the Ticatfile has a mistake; to see it', 'hub.check')] : [];
}

function likelyPaths({ path: parent, rest }: Lookup<Source>, tree: NameTree<Source>): string[] {
  const [missed = '', ...after] = rest;
  const isVisible = (path: string): boolean => {
    const found = tree.lookup(path);
    return found.node !== undefined && found.rest.length === 0 && resolveName(found.node).holders.length > 0;
  };
  const spellings = tree
    .children(parent)
    .flatMap((node) => [node.name, ...abbrsOf(node).filter((abbr) => abbr.length > 2)]);
  const corrected = closest(missed, spellings)
    .map((name) => [name, ...after].reduce(joinPath, parent))
    .filter(isVisible);
  if (corrected.length > 0 || parent !== '') return [...new Set(corrected.map((path) => tree.lookup(path).path))];
  // Perhaps the right name, with a branch left out or spelt with spaces.
  const all = [...tree.descendants('')].map(({ path }) => path);
  const sameName = all.filter((path) => path.endsWith(`.${rest.join('.')}`));
  return (sameName.length > 0 ? sameName : closest(rest.reduce(joinPath, parent), all)).slice(0, 3).filter(isVisible);
}

export function unknownCommand(
  typed: string,
  found: Lookup<Source>,
  { hubs, trees }: { hubs: IndexedHub[]; trees: { commands: NameTree<Source> } },
): TicatError {
  const skipped = inSkippedFolder(found.rest.reduce(joinPath, found.path), hubs);
  if (skipped) return Object.assign(skipped, { correction: { word: typed } });
  const likely = likelyPaths(found, trees.commands);
  const hints: Hint[] = likely.length > 0 ? [`did you mean ${likely.join(' or ')}?`] : [];
  const causes = [
    ...undescribedScript(found.rest.reduce(joinPath, found.path), hubs),
    ...missingHubs(hubs),
    ...brokenTicatfile(hubs),
  ];
  if (/^[^=]+=/.test(typed)) hints.push(commandHint('to set a key, put it in braces', '{key=value}', 'COMMAND'));
  else if (typed.startsWith('--')) hints.push(commandHint('flags go first, before any block', typed, 'COMMAND'));
  else if (typed === process.env.HOME) hints.push("the shell expanded a bare ~; quote it: '~'");
  else if (causes.length > 0) hints.push(...causes);
  else if (found.path !== '') hints.push(stepHint('see what is there', 'cmds', found.path));
  else if (likely.length === 0 && !hubs.some((hub) => hub.scan().files.length > 0))
    hints.push(commandHint('no hub has commands yet; add one', 'hub.add.local', 'path=FOLDER'));
  else if (likely.length === 0) hints.push(stepHint('search for it', 'find', typed));
  return refusal('unknown-command', `unknown command "${typed}"`, {
    hints,
    correction: { word: typed, meant: likely },
  });
}
